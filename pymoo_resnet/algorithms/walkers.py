"""Memetic's walkers: each cools towards a goal near the front, and then starts again from the archive."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from pymoo.core.population import Population

from pymoo_resnet.algorithms.archive import survivors
from pymoo_resnet.algorithms.elite import Elite
from pymoo_resnet.algorithms.planning import Planning
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.threads import results_of
from pymoo_resnet.kernels.walk import Walk, make_trace
from pymoo_resnet.operators import default_operators
from pymoo_resnet.operators.escort import Leash, escort
from pymoo_resnet.problems.annealers.base import Annealer, Parent
from pymoo_resnet.problems.base import NetworkProblem

_LONGEST_STRETCH = 4e7  # the effort of one walker in one generation
# Where there is an elite: the share of hot walks that breed it, of those that start from a random design (for
# each founder), and of the cold walks that start from a member.
_FOR_ELITE, _FROM_SCRATCH, _POLISHES_ELITE = 0.85, 0.025, 0.4
_NEARLY_COOLED = 0.7
_NEAREST = 10  # the mate in a crossover is another walker, or one of the nearest tenth of the front
_LEAST_PATIENCE = 0.2  # a cooling lasts between this and all of what the annealer allows
_FEWEST_STRETCHES_LEFT = 6  # no stretch may take most of the evaluations left, or the walkers would end hot
_LAST_STRETCH = 50  # evaluations
_UNLIMITED = 1 << 60
# The chances that a walk may not worsen an added objective, and that it must improve it. Otherwise it is free.
_HOLDS, _TIGHTENS = 0.55, 0.25
_MOST_TIGHTENING = 0.1  # of the objective's range


@dataclass
class Walker:
    x: np.ndarray
    goal: np.ndarray
    start_heat: float
    length: float  # the effort of the whole cooling
    progress: float = 0.0
    leash: Leash | None = None  # if the problem has added terms
    joins_elite: bool = False  # once it has cooled
    finds: Sequence[np.ndarray] = ()  # of its last stretch, if it is graduating

    @property
    def is_graduating(self) -> bool:
        return self.joins_elite and self.progress > _NEARLY_COOLED


class Front(NamedTuple):
    """The archive, as walkers see it."""

    pop: Population
    own_F: np.ndarray
    added_F: np.ndarray
    is_feasible: bool

    @classmethod
    def of(cls, problem: NetworkProblem, pop: Population) -> "Front":
        F, own = np.array([individual.F for individual in pop]), problem.columns().own_F
        own_F = _rescored(problem, pop) if None in own else F[:, np.array(own)]
        return cls(pop, own_F, F[:, list(problem.added_objectives.values())], pop[0].feas)

    def within(self, problem: NetworkProblem, leash: Leash | None) -> np.ndarray:
        """The members that keep a leash's caps best, and that no other such member dominates in `own_F`."""
        if leash is None or not len(leash.caps):
            return np.arange(len(self.pop))
        return survivors(self.own_F, leash.excess(self.added_F), problem.search_scale)

    def known(self, problem: NetworkProblem, leash: Leash | None) -> np.ndarray:
        """The points that a walk's finds have to improve on."""
        rows = self.within(problem, leash)
        is_met = self.is_feasible and (leash is None or not leash.excess(self.added_F[rows]).any())
        return self.own_F[rows if is_met else rows[:0]]


def _rescored(problem: NetworkProblem, pop: Population) -> np.ndarray:
    """The problem's own objectives, which a subclass has left out of F. Each member keeps them."""
    if len(new := pop[[individual.get("own_F") is None for individual in pop]]):
        new.set("own_F", problem.own_values(new.get("X"))[0])
    return pop.get("own_F")


def _draw_leash(front: Front, rng: np.random.Generator) -> Leash:
    """Caps on the added objectives, at or a little below the values of a random member."""
    anchor = front.added_F[rng.integers(len(front.added_F))]
    spread = np.ptp(front.added_F, axis=0)
    scale = np.where(spread > 0, spread, np.abs(anchor) + (anchor == 0))
    kind, cut = rng.random(len(anchor)), _MOST_TIGHTENING * scale * rng.random(len(anchor)) ** 2
    return Leash(np.select([kind < _HOLDS, kind < _HOLDS + _TIGHTENS], [anchor, anchor - cut], np.inf), scale)


def launch(
    problem: NetworkProblem,
    annealer: Annealer,
    front: Front,
    elite: Elite,
    others: list[Walker],
    effort_so_far: float,
    rng: np.random.Generator,
) -> Walker:
    """A walker with a new goal, at the archive's best design for that goal or at a crossover of it.

    Where there is an elite, a walk often starts from that instead, or from a new random design.
    """
    leash = _draw_leash(front, rng) if problem.is_customised else None
    members = front.within(problem, leash)
    goal, distance, heat, most_effort = annealer.aim(front.own_F[members], rng)
    ranked = members[distance.argsort(kind="stable")]
    x = front.pop[ranked[0]].X
    neighbours = ranked[1 : 2 + len(ranked) // _NEAREST]
    if problem.is_bulky:  # each would have to be unpacked
        neighbours = rng.permutation(neighbours)[:1]
    mates = [front.pop[i].X for i in neighbours] + [walker.x for walker in others]
    joins_elite = bool(heat) and keeps_elite(problem, annealer) and rng.random() < _FOR_ELITE
    is_founded = len(elite.members) >= annealer.founders
    if joins_elite and is_founded and rng.random() >= _FROM_SCRATCH * annealer.founders:
        mother, father = elite.draw(rng), elite.draw(rng)
        x, mates, goal = mother.x, [], annealer.guided(goal, mother, father, rng)
    elif joins_elite:
        x, mates = default_operators(problem)["sampling"]._do(problem, 1, random_state=rng)[0], []
    elif not heat and is_founded and rng.random() < _POLISHES_ELITE:
        x = elite.draw(rng).x
    if heat and mates and rng.random() < annealer.crosses:
        parents = np.array([[x], [mates[rng.integers(len(mates))]]])
        child = default_operators(problem)["crossover"]._do(problem, parents, random_state=rng)[0, 0]
        if leash is None or _is_no_worse_a_breach(problem, leash, child, x):
            x = child
    shortest, longest = annealer.cycle_efforts()
    wanted = effort_so_far * annealer.patience * rng.uniform(_LEAST_PATIENCE, 1)
    length = min(max(wanted, shortest), longest, most_effort)
    return Walker(problem.genomes(x)[0], goal, heat, length, leash=leash, joins_elite=joins_elite)


def keeps_elite(problem: NetworkProblem, annealer: Annealer) -> bool:
    """Under a user's terms the breeder's pool does that job. A run on bulky designs has time for too few walks."""
    return annealer.needs_elite and not problem.is_customised and not problem.is_bulky


def graduate(problem: NetworkProblem, annealer: Annealer, walker: Walker, elite: Elite) -> int:
    """Offer the elite the best design of a cooled walker. Return the evaluations that this took."""
    X = np.array([walker.x, *walker.finds])
    F, violation = problem.own_values(X)
    if violation[best := np.lexsort((F[:, 0], violation.clip(0)))[0]] <= 0:
        elite.add(Parent(X[best].copy(), F[best, 0], annealer.traits(X[best]), walker.goal))
    return len(X)


def _is_no_worse_a_breach(problem: NetworkProblem, leash: Leash, child: np.ndarray, parent: np.ndarray) -> bool:
    added_F, violation = problem.added_values(np.array([child, parent]))
    of_child, of_parent = zip(violation, leash.excess(added_F), strict=True)
    return of_child <= of_parent


def stretch_effort(annealer: Annealer, walkers: list[Walker]) -> float:
    """How far each walker goes in this generation."""
    quickest = min((walker.length for walker in walkers if walker.length), default=annealer.cycle_efforts()[0])
    return float(np.clip(quickest / annealer.temperatures, annealer.shortest_stretch, _LONGEST_STRETCH))


def stretch_evals(evals_left: float, n_walkers: int) -> int:
    """The most evaluations for each walker in this generation."""
    each = evals_left / n_walkers
    return int(np.clip(max(each / _FEWEST_STRETCHES_LEFT, min(each, _LAST_STRETCH)), 1, _UNLIMITED))


def walk_stretch(
    problem: NetworkProblem,
    annealer: Annealer,
    front: Front,
    walkers: list[Walker],
    planning: Planning | None,
    limits: tuple[float, int, np.ndarray],
    rng: np.random.Generator,
) -> tuple[list[np.ndarray], int]:
    """Move the walkers within `limits`: effort, evaluations and a stop flag. Return their finds and evaluations.

    A planner takes its turn meanwhile, with as much effort as all of them.
    """
    effort, max_evals, stop = limits
    walks = [
        Walk(w.x, w.goal, w.start_heat * (1 - w.progress), effort, max_evals, stream, stop, make_trace(w.x))
        for w, stream in zip(walkers, streams(rng, len(walkers)), strict=True)
    ]
    known = [front.known(problem, walker.leash) for walker in walkers]
    for index, walker in enumerate(walkers):
        if walker.is_graduating:  # the elite wants its best design, even if that is no record
            known[index] = known[index][:0]
    if problem.is_customised:
        leashes = [walker.leash or _draw_leash(front, rng) for walker in walkers]
        outcomes = escort(problem, walks, [annealer.runner(points) for points in known], leashes)
    else:
        tasks = [partial(_walk, annealer, points, walk) for points, walk in zip(known, walks, strict=True)]
        if planning:  # first, since it is the longest
            designs = [front.pop[i].X for i in front.own_F[:, 0].argsort(kind="stable")]
            turn = walks[0]._replace(effort=effort * len(walks), rng=streams(rng, 1)[0])
            tasks.insert(0, partial(planning, designs, turn))
        outcomes = results_of(tasks)
    for walker, (found, _) in zip(walkers, outcomes[-len(walkers) :], strict=True):
        walker.finds = found if walker.is_graduating else ()
    return [x for found, _ in outcomes for x in found], sum(evals for _, evals in outcomes)


def _walk(annealer: Annealer, known: np.ndarray, walk: Walk) -> tuple[list[np.ndarray], int]:
    found, evals = annealer.runner(known)(walk)
    return list(found), evals
