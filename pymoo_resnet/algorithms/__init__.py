"""The papers' algorithms, and our own."""

from pymoo_resnet.algorithms.hga import HGA
from pymoo_resnet.algorithms.memetic import Memetic

__all__ = ["HGA", "Memetic"]
