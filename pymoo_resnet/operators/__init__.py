"""Sampling, crossover, mutation and repair for the two genomes."""

from pymoo_resnet.operators.base import GenomeDuplicateElimination
from pymoo_resnet.operators.defaults import default_operators
from pymoo_resnet.operators.local_search import LocalSearch
from pymoo_resnet.operators.topology import EarSampling, TopologyCrossover, TopologyMutation, TopologyRepair

__all__ = [
    "EarSampling",
    "GenomeDuplicateElimination",
    "LocalSearch",
    "TopologyCrossover",
    "TopologyMutation",
    "TopologyRepair",
    "default_operators",
]
