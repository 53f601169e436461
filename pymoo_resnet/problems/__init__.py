"""The four problems, and their designs."""

from pymoo_resnet.problems.design import Design, DesignLink, Route
from pymoo_resnet.problems.masndp import MASNDP
from pymoo_resnet.problems.paths import ResilientPaths
from pymoo_resnet.problems.resilience import ResilienceUnderCost
from pymoo_resnet.problems.scndp import SCNDP

__all__ = ["MASNDP", "SCNDP", "Design", "DesignLink", "ResilienceUnderCost", "ResilientPaths", "Route"]
