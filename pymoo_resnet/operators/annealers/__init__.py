"""Each problem's local search. Private to the package."""

from typing import Any

from pymoo_resnet.operators.annealers.base import Annealer
from pymoo_resnet.operators.annealers.resilience import ResilienceAnnealer

_ANNEALERS = {"resilience": ResilienceAnnealer}

__all__: list[str] = []


def annealer_for(problem: Any) -> Annealer:
    return _ANNEALERS[problem.key](problem)
