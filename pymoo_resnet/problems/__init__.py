"""The four problems, and their designs."""

from pymoo_resnet.problems.design import Design, DesignLink, Route
from pymoo_resnet.problems.resilience import ResilienceUnderCost

__all__ = ["Design", "DesignLink", "ResilienceUnderCost", "Route"]
