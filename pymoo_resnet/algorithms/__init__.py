"""The papers' algorithms, and our own."""

from pymoo_resnet.algorithms.binh import binh_algorithm
from pymoo_resnet.algorithms.catalogue import make_algorithm
from pymoo_resnet.algorithms.hga import HGA
from pymoo_resnet.algorithms.memetic import Memetic
from pymoo_resnet.algorithms.pareto_ea import ParetoEA
from pymoo_resnet.algorithms.prm import PRM

__all__ = ["HGA", "PRM", "Memetic", "ParetoEA", "binh_algorithm", "make_algorithm"]
