"""The columns of F, and how far a design is from meeting its constraints."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pymoo_resnet.errors import InputError, one_of, yes_or_no

EQUALITY_TOLERANCE = 1e-4  # pymoo's own
_LEAST_LOGGED = 1e-12


class _ObjectiveFields(NamedTuple):
    name: str
    label: str
    maximised: bool = False
    logarithmic: bool = False


class Objective(_ObjectiveFields):
    """A column of F. pymoo minimises, so F holds the negative of a `maximised` objective.

    Attributes
    ----------
    label
        For an axis, with its unit.
    logarithmic
        It spans decades, so fronts are drawn and compared in its logarithm.
    complement
        For a probability of working, which lies near 1: the name of 1 minus it, such as "failure". A design's `details`
        may hold that at full precision. Reports read it as downtime. While it is small, pictures and the knee take
        its logarithm.
    is_count
        Its values are whole numbers.
    drawn_as
        In a picture of the front: "axis"; "colour" if it should be the colour among three; or "nothing".
    guides_choice
        Whether being better in it is a reason to prefer a design. If not, it widens the front, but the knee ignores it.
    """

    # These are no part of the tuple, which released programs may unpack as four values.
    complement: str | None = None
    is_count: bool = False
    drawn_as: str = "axis"
    guides_choice: bool = True

    def __new__(
        cls,
        name: str,
        label: str,
        maximised: bool = False,
        logarithmic: bool = False,
        *,
        complement: str | None = None,
        is_count: bool = False,
        drawn_as: str = "axis",
        guides_choice: bool = True,
    ) -> "Objective":
        if complement is not None and not (isinstance(complement, str) and complement and maximised):
            raise InputError(f"the complement of {name} must be a name, and {name} a probability that is maximised")
        signed, logged = yes_or_no(maximised, "maximised"), yes_or_no(logarithmic, "logarithmic")
        objective = super().__new__(cls, name, label, signed, logged)
        objective.complement = complement
        objective.is_count = yes_or_no(is_count, "is_count")
        objective.drawn_as = one_of(drawn_as, "drawn_as", ("axis", "colour", "nothing"))
        objective.guides_choice = yes_or_no(guides_choice, "guides_choice")
        return objective

    def _asdict(self) -> dict[str, Any]:  # type: ignore[misc]
        return super()._asdict() | vars(self)

    def _replace(self, **changes: Any) -> "Objective":  # type: ignore[misc]
        fields = self._asdict() | changes
        changed = tuple.__new__(Objective, [fields.pop(name) for name in self._fields])
        changed.__dict__.update(fields)
        return changed

    def inheriting(self, own: "Objective | None") -> "Objective":
        """A subclass may list a problem's `own` objective again, to label it. What was declared of it still holds."""
        if own is None or (own.name, own.maximised) != (self.name, self.maximised):
            return self
        return self._replace(
            complement=self.complement or own.complement,
            is_count=self.is_count or own.is_count,
            drawn_as=own.drawn_as if self.drawn_as == "axis" else self.drawn_as,
            guides_choice=self.guides_choice and own.guides_choice,
        )


def signs(objectives: Sequence[Objective]) -> np.ndarray:
    """The factors that turn F into natural values, and back."""
    return np.array([-1.0 if objective.maximised else 1.0 for objective in objectives])


def comparable(F: np.ndarray, objectives: Sequence[Objective]) -> np.ndarray:
    """F on the scale where distances and volumes make sense: the logarithm of a logarithmic objective."""
    scaled = np.array(F, dtype=float)
    for column, (objective, sign) in enumerate(zip(objectives, signs(objectives), strict=True)):
        if objective.logarithmic:
            scaled[:, column] = sign * np.log(np.maximum(sign * scaled[:, column], _LEAST_LOGGED))
    return scaled


def total_violation(G: np.ndarray, H: np.ndarray) -> np.ndarray:
    """pymoo's CV for each row: 0 where every constraint holds."""
    return np.maximum(G, 0).sum(axis=1) + np.maximum(np.abs(H) - EQUALITY_TOLERANCE, 0).sum(axis=1)
