"""Single-objective MA-SNDP on SNDlib's own files, beside the best known costs and the release."""

import json
import math
import tempfile
from pathlib import Path

from benchmarks.common import Table, folder, one_to_a_core, spread
from benchmarks.released import release_folder, start_command
from pymoo_resnet.analysis import check_result, solve
from pymoo_resnet.problems import MASNDP

SHORT, LONG = 10, 60
SHORT_SEEDS, LONG_SEEDS, RELEASE_SEEDS = 10, 2, 2


def instances() -> list[Path]:
    return sorted(path for path in folder("sndlib").glob("*.txt") if not path.name.startswith("model"))


def _cost(path: Path, seconds: float, seed: int) -> float:
    result = solve(MASNDP(path, single_objective=True), time=seconds, seed=seed)
    if errors := check_result(result, designs=0).errors:
        raise AssertionError(errors)
    return result.designs[0].objectives["ncost"]


def _released_cost(version: Path, path: Path, seed: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        words = ["solve", "masndp", str(path), "--single-objective", f"--time={SHORT}", f"--seed={seed}", "--out", out]
        process = start_command(version, words, NUMBA_NUM_THREADS="1", NUMBA_CACHE_DIR=str(version / "cache"))
        if (said := process.communicate()[1]) and process.returncode:
            raise AssertionError(said.decode())
        return json.loads(Path(out, "result.json").read_text(encoding="utf-8"))["designs"][0]["objectives"]["ncost"]


def measure() -> Table:
    rows: Table = []
    listed = folder("sndlib") / "best-known.json"
    known = json.loads(listed.read_text(encoding="utf-8")) if listed.exists() else {}
    for path in instances():
        released = ((release_folder(), path, seed) for seed in range(RELEASE_SEEDS))
        costs = {
            f"{SHORT} s": one_to_a_core(_cost, ((path, SHORT, seed) for seed in range(SHORT_SEEDS))),
            f"{LONG} s": one_to_a_core(_cost, ((path, LONG, seed) for seed in range(LONG_SEEDS))),
            f"release 0.1, {SHORT} s": one_to_a_core(_released_cost, released),
        }
        least = min(map(min, costs.values()))
        reference = known.get(path.stem, math.nan)
        rows.append({"instance": path.stem, "known before": f"{reference:,.0f}", "least found": f"{least:,.0f}"})
        for label, values in costs.items():
            rows[-1][label] = spread((cost / known.get(path.stem, least) - 1 for cost in values), "+.1%")
    return rows
