"""Traffic under failure: `stress` beside NetGraph and pyNTM, and on a large network."""

import gc
import multiprocessing
import statistics
import time
import timeit
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.common import Table, peak_megabytes, using_threads
from benchmarks.peers import NetGraph, pyntm_loads, scenarios_of, versions_of
from pymoo_resnet import Network, load_network
from pymoo_resnet.analysis import stress
from pymoo_resnet.network import generate_capacity

TOLERANCE = 1e-6  # as a share of the largest load
LARGE = "gabriel/500/0"


def _generated(topology: str) -> Network:
    return generate_capacity(load_network(topology))


def _sizes(network: Network) -> dict[str, object]:
    counts = {"nodes": network.nodes, "demands": network.demands, "scenarios": scenarios_of(network)}
    return {name: f"{len(parts):,}" for name, parts in counts.items()}


def _difference(network: Network, theirs: np.ndarray) -> str:
    """The largest between our loads and a peer's, among all links and scenarios, over the largest load."""
    found = stress(network)
    ours = np.array([found.under(scenario).load for scenario in found.scenarios])
    np.testing.assert_allclose(theirs, ours, rtol=0, atol=TOLERANCE * ours.max())
    return f"{np.abs(theirs - ours).max() / ours.max():.0e}"


def _beside_netgraph(network: Network, rounds: int) -> dict[str, object]:
    peer, ours, theirs = NetGraph(network), [], []
    stress(network)  # loads the kernels
    for _ in range(rounds):
        calls, seconds = timeit.Timer(lambda: stress(network), setup=gc.enable).autorange()
        ours.append(seconds / calls)
        started = time.perf_counter()
        loads = peer.loads()
        theirs.append(time.perf_counter() - started)
    return _sizes(network) | {
        "ours (ms)": f"{1000 * min(ours):.2f}",
        "NetGraph (ms)": f"{1000 * min(theirs):,.0f}",
        "ratio": f"{min(theirs) / min(ours):,.0f}",
        "largest difference": _difference(network, loads),
    }


def netgraph() -> Table:
    versions = versions_of("ngraph", "netgraph-core")
    cases = (load_network("capacity/us"), 10), (_generated("gabriel/100/0"), 2)
    with using_threads(1):
        return [_beside_netgraph(network, rounds) | {"versions": versions} for network, rounds in cases]


def pyntm() -> Table:
    versions, rows = versions_of("pyNTM", "networkx"), []
    for name in ("capacity/polska", "capacity/germany"):
        network = load_network(name)
        failures = Counter(failure.kind for failure in stress(network).routed.failures)
        counts = {f"{kind} failures": count for kind, count in failures.items()}
        difference = _difference(network, pyntm_loads(network))
        rows.append({"network": name, **counts, "largest difference": difference, "versions": versions})
    return rows


def _large_row() -> dict[str, object]:
    stress("capacity/polska")  # loads the kernels
    network, seconds = _generated(LARGE), []
    with using_threads(1):
        for _ in range(3):
            started = time.perf_counter()
            found = stress(network)
            _ = found.links, found.failures
            seconds.append(time.perf_counter() - started)
    return _sizes(network) | {"seconds": f"{statistics.median(seconds):.2f}", "peak MB": round(peak_megabytes())}


def large() -> Table:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return [pool.submit(_large_row).result()]
