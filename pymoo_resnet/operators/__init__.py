"""Sampling, crossover, mutation and repair for the two genomes."""

from pymoo_resnet.operators.base import GenomeDuplicateElimination
from pymoo_resnet.operators.capacity import CapacityRepair, MetricCrossover, MetricMutation, MetricSampling
from pymoo_resnet.operators.database import CDEMutation, CDERepair, CDESampling, PathDatabase
from pymoo_resnet.operators.defaults import default_operators
from pymoo_resnet.operators.local_search import LocalSearch
from pymoo_resnet.operators.routes import (
    CCECrossover,
    CCEMutation,
    CCESampling,
    OnePointCrossover,
    PathCrossover,
    RouteCrossover,
    RouteMutation,
    RouteRepair,
)
from pymoo_resnet.operators.spea2 import SPEA2Survival
from pymoo_resnet.operators.topology import EarSampling, TopologyCrossover, TopologyMutation, TopologyRepair
from pymoo_resnet.operators.walks import (
    CommonNodeCrossover,
    PathPool,
    PoolMutation,
    RandomWalkSampling,
    RebuildMutation,
)

__all__ = [
    "CCECrossover",
    "CCEMutation",
    "CCESampling",
    "CDEMutation",
    "CDERepair",
    "CDESampling",
    "CapacityRepair",
    "CommonNodeCrossover",
    "EarSampling",
    "GenomeDuplicateElimination",
    "LocalSearch",
    "MetricCrossover",
    "MetricMutation",
    "MetricSampling",
    "OnePointCrossover",
    "PathCrossover",
    "PathDatabase",
    "PathPool",
    "PoolMutation",
    "RandomWalkSampling",
    "RebuildMutation",
    "RouteCrossover",
    "RouteMutation",
    "RouteRepair",
    "SPEA2Survival",
    "TopologyCrossover",
    "TopologyMutation",
    "TopologyRepair",
    "default_operators",
]
