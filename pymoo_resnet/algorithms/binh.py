"""The algorithms of Binh, Lam, Ha and Ishibuchi (2014): stock pymoo, with their operators and settings."""

from pymoo.core.algorithm import Algorithm
from pymoo.termination import get_termination

from pymoo_resnet import operators
from pymoo_resnet.algorithms.stock import stock_algorithm
from pymoo_resnet.errors import InputError, one_of

# The paper leaves these open. They served its algorithms best on generated instances that the manual does not report.
_GREED = 0.8
_CDE_CROSSOVER = 0.66  # CCE's two crossovers have 0.33 each, and CDE has one


def binh_algorithm(
    base: str = "nsga2",
    encoding: str = "cce",
    *,
    pop_size: int = 300,
    n_gen: int = 300,
    greed: float = _GREED,
    database: operators.PathDatabase | None = None,
) -> Algorithm:
    """Stock NSGA2, SPEA2 or GA, set up as in the MA-SNDP paper.

    Two matings in three are crossed, 3% of the offspring are mutated, and duplicates are not eliminated.

    Parameters
    ----------
    base
        "nsga2", "spea2", or "ga" for `MASNDP(single_objective=True)`.
    encoding
        "cce" or "cde".
    n_gen
        The default termination.
    greed
        The chance that a demand of a first design takes its shortest paths, and not random ones.
    database
        For CDE. By default it holds two working paths for each demand, with two backups each.
    """
    if one_of(encoding, "encoding", ("cce", "cde")) == "cde":
        database = database or operators.PathDatabase()
        sampling, mutation = operators.CDESampling(database, greed=greed), operators.CDEMutation(database)
        crossover = operators.OnePointCrossover(prob=_CDE_CROSSOVER)
    elif database is not None:
        raise InputError('a database is for the encoding "cde"')
    else:
        sampling, mutation = operators.CCESampling(greed=greed), operators.CCEMutation()
        crossover = operators.CCECrossover()
    chosen = {"sampling": sampling, "crossover": crossover, "mutation": mutation, "eliminate_duplicates": False}
    algorithm = stock_algorithm(one_of(base, "base", ("nsga2", "spea2", "ga")), pop_size, chosen)
    algorithm.termination = get_termination("n_gen", n_gen)
    return algorithm
