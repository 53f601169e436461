"""What all problems have in common: a network, options, integer genomes, and pickling."""

import copy
import dataclasses
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pymoo_resnet import released
from pymoo_resnet.errors import InputError, listing, yes_or_no
from pymoo_resnet.network import Link, Network, load_network
from pymoo_resnet.network.load import NetworkSource
from pymoo_resnet.problems.batch import Batch, LinkTraffic, NotModelledError
from pymoo_resnet.problems.columns import Widths
from pymoo_resnet.problems.description import Description
from pymoo_resnet.problems.design import CapacityRule, Design
from pymoo_resnet.problems.extensible import ExtensibleProblem
from pymoo_resnet.problems.known_front import KnownFront
from pymoo_resnet.problems.objectives import Objective, comparable
from pymoo_resnet.problems.options import Options
from pymoo_resnet.problems.terms import Term
from pymoo_resnet.problems.today import Today

PROBLEMS: dict[str, type["NetworkProblem"]] = {}  # every class that has a `key` of its own
_LARGE_GENOME = 500_000  # genes


class Scores(NamedTuple):
    """A population, as the problem itself judges it."""

    F: np.ndarray
    violation: np.ndarray  # of its own constraint, which holds where this is at most 0
    is_broken: np.ndarray  # the row breaks a rule that the operators keep
    extras: Mapping[str, np.ndarray] = {}


class Remedy(NamedTuple):
    """Other options that work where the given ones were refused, or gave no design."""

    aim: str  # what it does, to follow "To"
    dropped: Collection[str]
    added: Mapping[str, Any]
    command: str = "solve"


class NetworkProblem(ExtensibleProblem):
    """The base of all problems.

    Attributes
    ----------
    network
        The input.
    options
        The constructor's other arguments: `type(problem)(problem.network, **problem.options)` is the same
        problem, but for added terms.
    defaults
        A sentence for each value that the input lacked, and what stands in for it.
    """

    key: ClassVar[str]  # its name on the command line and in results
    gene: ClassVar[type[np.signedinteger]]
    options_type: ClassVar[type[Options]] = Options
    is_constrained: ClassVar[bool] = False  # `score` returns a "violation"

    # Other layers read these, and never ask which problem it is.
    title: ClassVar[str] = ""  # in a report; by default the key
    recovery: str = "none"  # this and the next two pass to each decoded `Design`, which explains them
    pictures: tuple[str, ...] = ("topology",)
    capacity_rule: CapacityRule = CapacityRule()
    has_estimates: ClassVar[bool] = False  # F may be an estimate, which decoding draws anew
    paper_algorithm: ClassVar[str | None] = None  # what `make_algorithm` makes of "paper"
    one_objective_option: ClassVar[str | None] = None  # the option that leaves it one objective
    takes_sndlib_model: ClassVar[bool] = False  # it has the options that `sndlib_options` gives

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__doc__:
            entries = cls.options_type.documentation()
            margin = "    " if "\n    {options}" in cls.__doc__ else ""  # Python 3.13 dedents docstrings
            cls.__doc__ = cls.__doc__.replace("{options}", textwrap.indent(entries, margin).lstrip())
        if "key" in vars(cls):
            holder = PROBLEMS.get(cls.key)
            if holder is None or not holder.__module__.startswith("pymoo_resnet."):
                PROBLEMS[cls.key] = cls

    def __init__(self, network: NetworkSource, **options: Any) -> None:
        self._set_up(load_network(network), options)

    def _set_up(self, network: Network, options: Mapping[str, Any]) -> None:
        if not hasattr(self, "key"):
            raise InputError(f"{type(self).__name__} needs a `key`: its name in stored results")
        self.options_type.require_known(options, type(self).__name__)
        self.network, self.options = network, self.options_type(**options)
        self.defaults: list[str] = []
        if any(link.has_build_mark for link in network.links):  # a problem that honours them has made them options
            self.defaults.append("links are marked as required or forbidden, which this problem does not model")
        self._build()
        self._built = dict(vars(self))

    def _build(self) -> None:
        """Derive all else from the network and the options, and end with `_declare`."""
        raise NotImplementedError

    def _declare(self, lower: np.ndarray, upper: np.ndarray, *, constrained: bool) -> None:
        """Some algorithms refuse constraints, so declare none that cannot be violated."""
        if not self.own_objectives:
            self.own_objectives = self._named_objectives
        if not self.own_objectives:
            raise InputError(f"{type(self).__name__} needs `objectives`: a list of `Objective`")
        self._has_own_constraint = bool(constrained or self.is_constrained)
        sizes = {"n_var": len(lower), "n_obj": len(self.own_objectives), "n_ieq_constr": int(self._has_own_constraint)}
        super().__init__(**sizes, xl=lower, xu=upper, vtype=int)
        self._top_gene = int(upper.max())

    def __getstate__(self) -> dict[str, Any]:
        """The network, options and terms, and what pymoo or the user has set since. The rest is built again."""
        attributes = {
            name: value
            for name, value in vars(self).items()
            if not (name in self._built and value is self._built[name])
            and not isinstance(getattr(type(self), name, None), cached_property)
            and name not in ("_built", "_known_columns", "added_terms", "_waived", "known_front")
        }
        attributes |= dict.fromkeys(self.exclude_from_serialization or ()) | {"defaults": self.defaults}
        state = {
            "network": self.network,
            "options": dict(self.options),
            "terms": self.added_terms,
            "waived": None if self._waived is None else tuple(self._waived),
            "attributes": attributes,
        }
        if self.known_front:
            state["known_front"] = self.known_front._asdict()
        return state

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        state = released.problem_state(state)
        self._set_up(state["network"], state["options"])
        if kept := released.defaults_to_keep(state["attributes"].get("defaults", ()), self.defaults):
            self.__dict__.clear()
            self._set_up(state["network"], {**state["options"], **kept})
        if state["waived"] is not None:
            self._waived = Widths(*state["waived"]) if state["waived"] else self._widths()
        self.added_terms: tuple[Term, ...] = state["terms"]
        if "known_front" in state:
            self.known_front = KnownFront(**state["known_front"])
        self.__dict__.update(state["attributes"])

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self), defaults=list(self.defaults))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """What was built never changes, so copies share it. pymoo copies the problem for each step of a history."""
        twin = memo[id(self)] = copy.copy(self)
        twin.__dict__.update(copy.deepcopy(self.__getstate__()["attributes"], memo))
        return twin

    @cached_property
    def links(self) -> Sequence[Link]:
        """The links that a design may use, in the order of a `Batch`'s columns."""
        return self.network.links

    @cached_property
    def link_ends(self) -> np.ndarray:
        return self.network.ends

    @cached_property
    def link_lengths(self) -> np.ndarray:
        return np.array([self.network.length(link) for link in self.links], dtype=float)

    @property
    def has_large_genome(self) -> bool:
        """Whether designs are so large that a population of them is best handled one at a time."""
        return bool(self.n_var > _LARGE_GENOME)

    def genomes(self, X: ArrayLike, *, clip: bool = False) -> np.ndarray:
        """A fresh 2-D copy of `X` in the kernels' type. Genes out of range are an error, or are clipped."""
        try:
            rows = np.atleast_2d(X)
        except ValueError:
            raise InputError(f"a design of this problem has {self.n_var} genes, but the rows of X differ") from None
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise InputError(f"a design of this problem has {self.n_var} genes, but X has shape {rows.shape}")
        if rows.dtype.kind not in "biuf" or (rows.dtype.kind == "f" and not (np.rint(rows) == rows).all()):
            raise InputError(
                "genes are integers, but X holds floats or other values. pymoo's default operators make "
                "floats: pass **default_operators(problem) to the algorithm"
            )
        if rows.size and (rows.min() < 0 or rows.max() > self._top_gene):
            if not yes_or_no(clip, "clip"):
                raise InputError(f"genes lie between 0 and {self._top_gene}; the Repair operator mends others")
            rows = rows.astype(float).clip(0, self._top_gene)
        return np.array(rows, dtype=self.gene, order="C")

    def _for_kernels(self, X: ArrayLike) -> np.ndarray:
        """`X` itself if kernels can safely read and write it, and otherwise `genomes(X)`."""
        is_laid_out = isinstance(X, np.ndarray) and X.dtype == self.gene and X.flags.carray and X.ndim == 2
        rows = np.asarray(X) if is_laid_out else self.genomes(X)
        is_safe = rows.shape[1] == self.n_var and rows.min(initial=0) >= 0 and rows.max(initial=0) <= self._top_gene
        return rows if is_safe else self.genomes(rows)

    def batch(self, X: ArrayLike) -> Batch:
        """The designs in `X` as arrays, such as `used` and `degree`."""
        return Batch(self, X)

    def used_links(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def link_traffic(self, X: np.ndarray) -> LinkTraffic:
        raise NotModelledError(f"the {self.key} problem carries no traffic, so it has no load or capacity")

    def path_sums(self, X: np.ndarray, role: int, weight: np.ndarray) -> np.ndarray:
        """The sum of `weight` over the links of each demand's working or backup path."""
        raise NotModelledError(f"the {self.key} problem has no working and backup paths")

    def availabilities(self, X: np.ndarray) -> np.ndarray:
        """The chance that each demand's working or backup path is whole."""
        raise NotModelledError(f"the {self.key} problem has no working and backup paths")

    def comparable(self, F: np.ndarray) -> np.ndarray:
        """F on the scale where distances between designs make sense."""
        return comparable(F, self.objectives)

    def rank_of(self, design: Design) -> list[float]:
        """A decoded design's row of F."""
        return [-design.objectives[o.name] if o.maximised else design.objectives[o.name] for o in self.objectives]

    def score(self, batch: Batch) -> Mapping[str, ArrayLike]:
        """For a problem of your own: each of its `objectives` by name, with one natural value a design.

        If the class sets `is_constrained`, add "violation", which is at most 0 for a design that is feasible.
        """
        raise NotImplementedError(f"{type(self).__name__} must define score(batch)")

    def _score(self, X: np.ndarray) -> Scores:
        batch = self.batch(X)
        named = self.score(batch)

        def columns(name: str, objective: Objective | None) -> np.ndarray:
            if name not in named:
                raise InputError(f"{type(self).__name__}.score returned no {name!r}")
            return Term(name, lambda _: named[name], objective, 1).columns(batch)

        F = np.hstack([columns(objective.name, objective) for objective in self.own_objectives])
        violation = columns("violation", None)[:, 0] if self.is_constrained else np.zeros(len(X))
        return Scores(F, violation, self._find_broken(X))

    def _find_broken(self, X: np.ndarray) -> np.ndarray:
        """Whether each row breaks a rule that the operators keep."""
        raise NotImplementedError

    def _rule(self) -> str:
        """What a valid design must satisfy, for an error message."""
        raise NotImplementedError

    def own_values(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scores = self._score(self.genomes(X))
        return scores.F, _with_broken(scores)

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        scores = self._score(self.genomes(X))
        out.update(scores.extras, F=scores.F)
        if self._writes_G():
            out["G"] = _with_broken(scores)
        elif scores.is_broken.any():
            raise InputError(
                f"row {scores.is_broken.argmax()} of X is no valid design: {self._rule()}. "
                "Pass repair=default_operators(problem)['repair'] to the algorithm"
            )

    def _is_subclassed(self) -> bool:
        return type(self)._evaluate is not NetworkProblem._evaluate

    @property
    def is_settled(self) -> bool:
        """Whether the designs that Memetic starts from are known to be the best, so that it need not search."""
        return False

    def simplified(self, X: np.ndarray) -> np.ndarray:
        """For a result: designs that are no worse than these in any objective, and are easier to put into practice."""
        return X

    def warm_up(self, X: np.ndarray) -> None:
        """Load the kernels that evaluating other designs than `X` may need."""

    def decode(self, x: ArrayLike | None) -> Design:
        """The design that one row of X stands for, with every objective and added constraint by name."""
        if x is None:
            raise InputError("there is no design to decode: pymoo gives None where a run found nothing feasible")
        X = self.genomes(x)
        if len(X) != 1:
            raise InputError(f"decode takes one design, not {len(X)}: pass one row of X")
        design = dataclasses.replace(
            self._decode(X[0]), recovery=self.recovery, pictures=self.pictures, capacity_rule=self.capacity_rule
        )
        return self._with_added_values(design, X) if self.is_customised else design

    def _decode(self, x: np.ndarray) -> Design:
        raise NotImplementedError

    def _judge(self, x: np.ndarray) -> tuple[dict[str, float], bool]:
        """One design's own objectives by name, and whether it is feasible."""
        F, violation = self.own_values(x[None])
        pairs = zip(self.own_objectives, F[0].tolist(), strict=True)
        return {o.name: 0.0 - value if o.maximised else value for o, value in pairs}, bool(violation[0] <= 0)

    def encode(self, design: Any) -> np.ndarray:
        """The row of X for a design: the inverse of `decode`."""
        raise NotImplementedError

    def recompute_design(self, design: Design) -> Design:
        """What a stored design should hold, for `check_result` to compare it with."""
        return self.decode(self.encode(design))

    @classmethod
    def result_description(cls, network: Network, options: Mapping[str, Any]) -> Description:
        """How to word results. It needs no built problem, which a stored result may be unable to make."""
        return Description(cls.title or getattr(cls, "key", ""))

    @classmethod
    def todays_network(cls, network: Network, options: Mapping[str, Any], designs: Sequence[Design]) -> Today | None:
        """The network as it stands, to show beside a front of one or more `designs`. None if the input does not say."""
        return None

    def why_impossible(self) -> str | None:
        """A sentence that proves that no design is feasible, if a quick test finds one."""
        return None

    def why_infeasible(self, nearest: Design) -> str:
        """Why a search found nothing within the problem's own constraint. `nearest` came closest."""
        if proof := self.why_impossible():
            return proof
        if self.is_constrained:
            return "no design was found whose violation is at most 0. Search for longer"
        overloaded = overloaded_links(nearest)
        where = f": the nearest overloads {listing(overloaded, 5)}" if overloaded else ""
        return f"no design was found that fits the links' capacities{where}. Search for longer, or offer more capacity"

    def why_infeasible_by_bounds(self, reason: str, lower: Sequence[float | None]) -> str:
        """The `reason` why no design was found, with what the `lower` bounds add. A bound of None admits no design."""
        return reason

    @classmethod
    def remedies(cls, network: Network, options: Mapping[str, Any]) -> Iterable[Remedy]:
        """What the command line offers where these options were refused, or gave no design."""
        return ()

    def __repr__(self) -> str:
        constraints = f", constraints={names}" if (names := self.added_constraints) else ""
        return f"{type(self).__name__}({self.network!r}, objectives={[o.name for o in self.objectives]}{constraints})"

    __str__ = __repr__


def overloaded_links(design: Design) -> list[str]:
    return [f"{link.source}-{link.target}" for link in design.links if (link.utilisation or 0) > 1]


def _with_broken(scores: Scores) -> np.ndarray:
    return np.where(scores.is_broken, np.maximum(scores.violation, 0) + 1, scores.violation)
