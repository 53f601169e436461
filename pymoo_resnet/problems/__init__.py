"""The five problems, their designs, and what a user's own terms and problems are built from."""

from pymoo_resnet.problems.batch import Batch
from pymoo_resnet.problems.capacity import CapacityUnderFailure
from pymoo_resnet.problems.design import Design, DesignLink, Route
from pymoo_resnet.problems.improvement import improvement
from pymoo_resnet.problems.masndp import MASNDP
from pymoo_resnet.problems.objectives import Objective
from pymoo_resnet.problems.paths import ResilientPaths
from pymoo_resnet.problems.resilience import ResilienceUnderCost
from pymoo_resnet.problems.routes import RoutesProblem
from pymoo_resnet.problems.scndp import SCNDP
from pymoo_resnet.problems.sndlib_model import sndlib_options
from pymoo_resnet.problems.topology import TopologyProblem

__all__ = [
    "MASNDP",
    "SCNDP",
    "Batch",
    "CapacityUnderFailure",
    "Design",
    "DesignLink",
    "Objective",
    "ResilienceUnderCost",
    "ResilientPaths",
    "Route",
    "RoutesProblem",
    "TopologyProblem",
    "improvement",
    "sndlib_options",
]
