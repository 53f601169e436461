"""Judging networks, designs and algorithms."""

from pymoo_resnet.analysis.failures import single_failures
from pymoo_resnet.analysis.network_check import check_network
from pymoo_resnet.analysis.optimality import Bound, exact_front, lower_bounds, with_bounds
from pymoo_resnet.analysis.reliability import Resilience, importance, resilience
from pymoo_resnet.analysis.result_check import check_result
from pymoo_resnet.analysis.services import Availability, availability
from pymoo_resnet.analysis.traffic import Stress, stress
from pymoo_resnet.runs import Result, Scale, Study, compare, load_result, load_study, scale_of, solve

__all__ = [
    "Availability",
    "Bound",
    "Resilience",
    "Result",
    "Scale",
    "Stress",
    "Study",
    "availability",
    "check_network",
    "check_result",
    "compare",
    "exact_front",
    "importance",
    "load_result",
    "load_study",
    "lower_bounds",
    "resilience",
    "scale_of",
    "single_failures",
    "solve",
    "stress",
    "with_bounds",
]
