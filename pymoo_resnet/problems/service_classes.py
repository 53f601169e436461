"""Which demands have to survive a failure."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network import Demand
from pymoo_resnet.network.components import as_tuple
from pymoo_resnet.problems.options import Form, flag


def _as_classes(value: Any, what: str) -> tuple[Hashable, ...]:
    return (value,) if isinstance(value, str) else as_tuple(value, what)


def _read_classes(text: str) -> tuple[str, ...]:
    return () if text.strip().casefold() == "none" else tuple(name.strip() for name in text.split(",") if name.strip())


CLASSES = Form(_as_classes, "A,B,...|none", _read_classes)
PROTECTED_CLASSES_HELP = "The values of `service_class` whose demands must survive a failure. By default all must."


def is_protected(demands: Sequence[Demand], classes: Sequence[Hashable] | None, notes: list[str]) -> np.ndarray:
    """For each demand, whether its class is among the `classes`, whatever its letter case."""
    if classes is None:
        return np.ones(len(demands), bool)
    own = [None if demand.service_class is None else str(demand.service_class).casefold() for demand in demands]
    known, wanted = set(own), {str(name).casefold(): name for name in classes}
    if unknown := [name for key, name in wanted.items() if key not in known]:
        present = dict.fromkeys(demand.service_class for demand in demands if demand.service_class is not None)
        have = f"The classes are {listing(present)}" if present else "No demand has a service_class"
        raise InputError(f"no demand is of the class {listing(unknown)} ({flag('protected_classes')}). {have}")
    if wanted and None in known:
        notes.append(f"{own.count(None)} demands have no service_class, and so are not protected")
    return np.array([key in wanted for key in own], bool)
