"""Which of Memetic's parts a run uses. This is decided here, once, from the problem and the user's arguments."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from pymoo_resnet.errors import InputError, one_of
from pymoo_resnet.problems import RoutesProblem
from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.search.annealer import SPECIAL_MOVES, annealer_for
from pymoo_resnet.search.protocols import EliteGuide

PARTS = ("walkers", "crossed_starts", "elite", "breeder", "bulk_rerouting")


@dataclass(frozen=True)
class Parts:
    use_walkers: bool
    use_crossed_starts: bool  # a hot walk may start from a crossover
    use_elite: bool
    use_breeder: bool
    use_bulk_rerouting: bool  # among the breeder's mutations
    moves: tuple[str, ...]  # the special moves and planners of the problem's annealer
    check_terms: bool  # a user's terms judge the walkers every few moves
    pack_designs: bool  # genomes are so large that the archive stores them packed

    @property
    def names(self) -> tuple[str, ...]:
        """Those that run, as `Memetic(without=...)` names them."""
        return (*(name for name in PARTS if getattr(self, f"use_{name}")), *self.moves)


def checked_names(without: str | Iterable[str]) -> tuple[str, ...]:
    """The names of parts or special moves. One that a problem lacks is allowed, since a study has several problems."""
    names = without if isinstance(without, Iterable) and not isinstance(without, str) else [without]
    return tuple(one_of(name, "each name in without", (*PARTS, *sorted(SPECIAL_MOVES))) for name in names)


def choose_parts(problem: NetworkProblem, without: Collection[str], *, has_operators: bool) -> Parts:
    """`has_operators` says that the user has given operators, which only the breeder can apply."""
    annealer = None if "walkers" in without else annealer_for(problem, without)
    has_terms, is_large = problem.is_customised, problem.has_large_genome
    if "breeder" in without and has_operators:
        raise InputError("only the breeder applies your operators: leave them out, or keep the breeder")
    if "breeder" in without and annealer is None:
        raise InputError(f"without walkers and the breeder, nothing would search {type(problem).__name__}")
    use_breeder = "breeder" not in without and (has_terms or has_operators or annealer is None)
    # Under a user's terms the breeder's pool keeps the variety. A run on a large genome has time for too few walks.
    suits_elite = isinstance(annealer, EliteGuide) and not has_terms and not is_large
    suits_crossed_starts = annealer is not None and annealer.crossover_chance > 0
    return Parts(
        use_walkers=annealer is not None,
        use_crossed_starts=suits_crossed_starts and "crossed_starts" not in without,
        use_elite=suits_elite and "elite" not in without,
        use_breeder=use_breeder,
        use_bulk_rerouting=use_breeder and isinstance(problem, RoutesProblem) and "bulk_rerouting" not in without,
        moves=annealer.moves if annealer else (),
        check_terms=has_terms,
        pack_designs=is_large,
    )
