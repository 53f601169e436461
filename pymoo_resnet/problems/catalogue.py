"""The problems by the names that the command line and stored results use."""

from pymoo_resnet.problems.base import NetworkProblem
from pymoo_resnet.problems.masndp import MASNDP
from pymoo_resnet.problems.paths import ResilientPaths
from pymoo_resnet.problems.resilience import ResilienceUnderCost
from pymoo_resnet.problems.scndp import SCNDP

PROBLEMS: dict[str, type[NetworkProblem]] = {
    kind.key: kind for kind in (ResilienceUnderCost, SCNDP, ResilientPaths, MASNDP)
}
