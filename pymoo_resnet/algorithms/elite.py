"""Good designs that differ from each other, for walkers to start from.

The archive keeps one cheapest design, and walks that all start there seldom leave its valley. The elite keeps a few
more, chosen as in hybrid genetic search (Vidal et al., 2012): for their cost and for their distance from the others.
"""

from dataclasses import dataclass, field

import numpy as np

SIZE = 8
_DIVERSITY = 0.7  # the weight of a member's rank in distance, beside its rank in cost
_ALIKE = 0.02  # a distance below which two members count as one


@dataclass
class Elite:
    """Best first. A design's `traits` are numbers that alike designs share, such as the load on each link."""

    X: list[np.ndarray] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    traits: list[np.ndarray] = field(default_factory=list)

    def add(self, x: np.ndarray, cost: float, traits: np.ndarray) -> None:
        place = int(np.searchsorted(self.costs, cost))
        self.X.insert(place, x.copy())
        self.costs.insert(place, cost)
        self.traits.insert(place, traits / (traits.sum() or 1))
        while len(self.X) > 1 and (worst := self._least_useful()) is not None:
            del self.X[worst], self.costs[worst], self.traits[worst]

    def _least_useful(self) -> int | None:
        """The worse of two that are alike, or if there are too many members the one that ranks last."""
        traits = np.array(self.traits)
        distance = np.abs(traits[:, None] - traits[None]).sum(axis=2) / 2
        to_better = np.where(np.tri(len(traits), k=-1), distance, np.inf).min(axis=1)
        if to_better.min() < _ALIKE:
            return int(to_better.argmin())
        if len(traits) <= SIZE:
            return None
        return int((np.arange(len(traits)) + _DIVERSITY * (-to_better).argsort().argsort()).argmax())

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """The better of two random members."""
        return self.X[rng.integers(len(self.X), size=2).min()]
