"""Memetic's walkers: each cools towards a goal near the front, and then starts again from the archive."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np

from pymoo_resnet.algorithms.memetic.elite import Elite
from pymoo_resnet.algorithms.memetic.packed import Rows
from pymoo_resnet.algorithms.memetic.parts import Parts
from pymoo_resnet.algorithms.memetic.planning import Planning
from pymoo_resnet.kernels.random import streams
from pymoo_resnet.kernels.threads import results_of
from pymoo_resnet.kernels.walk import Walk, make_trace
from pymoo_resnet.operators import default_operators
from pymoo_resnet.search.annealer import Annealer
from pymoo_resnet.search.front import Front
from pymoo_resnet.search.protocols import EliteGuide, EliteMember, PlannerSource
from pymoo_resnet.search.under_terms import TermCaps, walk_under_terms

_LONGEST_STRETCH = 4e7  # the effort of one walker in one generation
_LEAST_PATIENCE = 0.2  # a cooling lasts between this share and all of what the annealer allows
_NEAREST = 10  # the mate in a crossover is another walker, or one of the nearest tenth of the front
_FEWEST_STRETCHES_LEFT = 6  # no stretch may take most of the evaluations left, or the walkers would end hot
_LAST_STRETCH = 50  # evaluations
_UNLIMITED = 1 << 60
_JOINS_ELITE = 0.85  # the share of hot walks whose best design is offered to the elite
_FROM_SCRATCH = 0.025  # for each founder, the share of those that start from a random design
_POLISHES_ELITE = 0.4  # the share of cold walks that start from a member of the elite
_NEARLY_COOLED = 0.7  # from this progress on, a walk that joins the elite remembers its best designs


@dataclass
class Walker:
    x: np.ndarray
    goal: Any
    start_heat: float
    length: float  # the effort of the whole cooling
    progress: float = 0.0
    caps: TermCaps | None = None  # if the problem has added terms
    joins_elite: bool = False  # once it has cooled
    finds: Sequence[np.ndarray] = ()  # of its last stretch, if it `keeps_finds`

    @property
    def has_cooled(self) -> bool:
        return self.progress >= 1

    @property
    def keeps_finds(self) -> bool:
        """The elite wants a walk's best design, even if the archive has a better one."""
        return self.joins_elite and self.progress > _NEARLY_COOLED


class Walkers:
    """All the walkers of a run, with the elite and the planners that work beside them."""

    def __init__(self, annealer: Annealer, parts: Parts, count: int) -> None:
        self.annealer, self.problem = annealer, annealer.problem
        self.parts, self.count = parts, count
        self.members: list[Walker] = []
        self.elite = Elite()
        planners = annealer.make_planners() if isinstance(annealer, PlannerSource) else []
        self.plannings = [Planning(planner) for planner in planners]
        self.effort = 0.0  # spent by each walker so far
        self._stretch = 0.0  # the effort of each in this generation

    @property
    def _guide(self) -> EliteGuide:
        return cast(EliteGuide, self.annealer)

    def warm_up(self, x: np.ndarray) -> None:
        """Load the kernels of the elite and the planners."""
        if self.parts.use_elite:
            self._guide.traits(x)
        for planning in self.plannings:
            planning.planner.warm_up(x)

    def relaunch(self, front: Front, rng: np.random.Generator) -> None:
        """Replace the walkers that have cooled."""
        still_warm = [walker for walker in self.members if not walker.has_cooled]
        self.members = still_warm + [self._launch(front, rng) for _ in range(self.count - len(still_warm))]

    def _launch(self, front: Front, rng: np.random.Generator) -> Walker:
        """A walker with a new goal, at the archive's best design for that goal or at a crossover of it."""
        caps = front.draw_caps(rng) if self.parts.check_terms else None
        rows = front.within(caps)
        goal, distance, heat, most_effort, may_cross = self.annealer.aim(front.own_F[rows], rng)
        ranked = rows[distance.argsort(kind="stable")]
        walker = Walker(front.pop[ranked[0]].X, goal, heat, length=0.0, caps=caps)
        mates = self._mates(front, ranked, rng)
        if self.parts.use_elite:
            self._start_from_elite(walker, rng)
        may_cross &= self.parts.use_crossed_starts and not walker.joins_elite
        if may_cross and heat and mates and rng.random() < self.annealer.crossover_chance:
            self._cross(walker, mates[rng.integers(len(mates))], rng)
        shortest, longest = self.annealer.cooling_efforts()
        wanted = self.effort * self.annealer.patience * rng.uniform(_LEAST_PATIENCE, 1)
        walker.length = min(max(wanted, shortest), longest, most_effort)
        walker.x = self.problem.genomes(walker.x)[0]  # a copy, since the walk changes it
        return walker

    def _mates(self, front: Front, ranked: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
        neighbours = ranked[1 : 2 + len(ranked) // _NEAREST]
        if self.parts.pack_designs:  # each would have to be unpacked
            neighbours = rng.permutation(neighbours)[:1]
        return [front.pop[i].X for i in neighbours] + [walker.x for walker in self.members]

    def _start_from_elite(self, walker: Walker, rng: np.random.Generator) -> None:
        """Most hot walks recombine two members, or start from a random design. Some cold ones polish a member."""
        founders = self._guide.founders
        is_founded = len(self.elite.members) >= founders
        if not walker.start_heat:
            if is_founded and rng.random() < _POLISHES_ELITE:
                walker.x = self.elite.draw(rng).x
        elif rng.random() < _JOINS_ELITE:
            walker.joins_elite = True
            if is_founded and rng.random() >= _FROM_SCRATCH * founders:
                mother, father = self.elite.draw(rng), self.elite.draw(rng)
                walker.x, walker.goal = self._guide.recombine(walker.goal, mother, father, rng)
            else:
                walker.x = default_operators(self.problem)["sampling"]._do(self.problem, 1, random_state=rng)[0]

    def _cross(self, walker: Walker, mate: np.ndarray, rng: np.random.Generator) -> None:
        """Start from a child of the walker's design, unless that breaks the user's terms by more."""
        crossover = default_operators(self.problem)["crossover"]
        child = crossover._do(self.problem, np.array([[walker.x], [mate]]), random_state=rng)[0, 0]
        if walker.caps is not None:
            added_F, violation = self.problem.added_values(np.array([child, walker.x]))
            of_child, of_parent = zip(violation, walker.caps.excess(added_F), strict=True)
            if of_child > of_parent:
                return
        walker.x = child

    def walk(
        self, front: Front, evals_left: float, stop: np.ndarray, rng: np.random.Generator
    ) -> tuple[list[np.ndarray], int]:
        """Move each walker one stretch, in parallel. Return their finds and evaluations.

        Each planner takes its turn meanwhile, with up to as much effort as all of them.
        """
        plannings = [planning for planning in self.plannings if planning.is_due(self.effort, front.is_feasible)]
        self._stretch = effort = self._stretch_effort()
        max_evals = _stretch_evals(evals_left, self.count + len(plannings))
        walks = [
            Walk(w.x, w.goal, float(w.start_heat * (1 - w.progress)), effort, max_evals, stream, stop, make_trace(w.x))
            for w, stream in zip(self.members, streams(rng, self.count), strict=True)
        ]
        known = [front.own_F[:0] if walker.keeps_finds else front.known(walker.caps) for walker in self.members]
        turn = walks[0]._replace(effort=effort * self.count)
        tasks = [  # these come first, since they are the longest
            partial(planning, _by_first_objective(front), turn._replace(rng=streams(rng, 1)[0]))
            for planning in plannings
        ]
        if self.parts.check_terms:
            runners = [self.annealer.runner(points) for points in known]
            caps = [cast(TermCaps, walker.caps) for walker in self.members]
            outcomes = results_of(tasks) + walk_under_terms(self.problem, walks, runners, caps)
        else:
            tasks += [partial(self._run, points, walk) for points, walk in zip(known, walks, strict=True)]
            outcomes = results_of(tasks)
        for walker, (found, _) in zip(self.members, outcomes[-self.count :], strict=True):
            walker.finds = found if walker.keeps_finds else ()
        return [x for found, _ in outcomes for x in found], sum(evals for _, evals in outcomes)

    def _run(self, known: np.ndarray, walk: Walk) -> tuple[list[np.ndarray], int]:
        found, evals = self.annealer.runner(known)(walk)
        return list(found), evals

    def _stretch_effort(self) -> float:
        """Short enough that the quickest cooling passes through all its temperatures."""
        annealer = self.annealer
        lengths = [walker.length for walker in self.members if walker.length]
        quickest = min(lengths, default=annealer.cooling_efforts()[0])
        return float(np.clip(quickest / annealer.temperatures, annealer.shortest_stretch, _LONGEST_STRETCH))

    def cool(self, least_share: float) -> int:
        """Advance each cooling by its stretch, or by `least_share` of what is left of it if that is more.

        Return the evaluations that it took to offer the cooled walkers to the elite.
        """
        self.effort += self._stretch
        evals = 0
        for walker in self.members:
            by_effort = self._stretch / max(walker.length, self._stretch)
            walker.progress += max(by_effort, (1 - walker.progress) * least_share)
            if walker.joins_elite and walker.has_cooled:
                evals += self._offer_to_elite(walker)
        return evals

    def _offer_to_elite(self, walker: Walker) -> int:
        X = np.array([walker.x, *walker.finds])
        costs = self._guide.elite_costs(X)
        if costs[best := costs.argmin()] < np.inf:
            self.elite.add(EliteMember(X[best].copy(), costs[best], self._guide.traits(X[best]), walker.goal))
        return len(X)


def _by_first_objective(front: Front) -> Rows:
    """The members' genomes, best first."""
    return Rows(front.pop[front.own_F[:, 0].argsort(kind="stable")])


def _stretch_evals(evals_left: float, n_sharing: int) -> int:
    """The most evaluations for each walker in this generation."""
    each = evals_left / n_sharing
    return int(np.clip(max(each / _FEWEST_STRETCHES_LEFT, min(each, _LAST_STRETCH)), 1, _UNLIMITED))
