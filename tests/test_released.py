"""What each release offered and stored still works. The files under stored/release-* were written by it."""

import gzip
import importlib
import inspect
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from pymoo_resnet import load_network
from pymoo_resnet.analysis import check_result, load_result, load_study, solve
from pymoo_resnet.cli import main
from pymoo_resnet.problems import Objective
from tests.cases import RELEASED, SMALL

FIRST, SECOND = (Path(__file__).parent / "stored" / f"release-{version}" for version in ("0.1", "0.2"))
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda folder: folder.name)


def interface(release):
    """Its names with their arguments, and its commands with their flags."""
    entries = [line.split() for line in (release / "interface.txt").read_text().splitlines() if line[0] != "#"]
    names = [entry for entry in entries if entry[0].startswith("pymoo_resnet")]
    return names, [entry for entry in entries if entry not in names]


def unpickled(release, name):
    stored = pickle.loads(gzip.decompress((release / f"{name}.pickle.gz").read_bytes()))
    return {key: pickle.loads(value) if isinstance(value, bytes) else value for key, value in stored.items()}


@each_release
def test_every_name_keeps_its_arguments_and_their_order(release):
    for name, *arguments in interface(release)[0]:
        module, _, attribute = name.rpartition(".")
        offered = getattr(importlib.import_module(module), attribute)
        if arguments:
            today = inspect.signature(offered).parameters
            in_order = [argument for argument in arguments if not argument.startswith("*")]
            assert list(today)[: len(in_order)] == in_order and {a.lstrip("*") for a in arguments} <= set(today), name


@each_release
def test_every_command_keeps_its_flags(release, capsys):
    for command, *flags in interface(release)[1]:
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert set(flags) <= set(capsys.readouterr().out.split()), command


@pytest.mark.parametrize(("release", "count"), [(FIRST, 12), (SECOND, 14)])
def test_checkpoints_keep_their_values_and_run_on(release, count):
    checkpoints = unpickled(release, "checkpoints")
    assert len(checkpoints) == count
    for name, algorithm in checkpoints.items():
        X, F = algorithm.pop.get("X", "F")
        tolerance = 0.05 if name == "hga" else 1e-12  # it holds estimates
        assert algorithm.problem.evaluate(X, return_values_of=["F"]) == pytest.approx(F, abs=tolerance), name
        before = algorithm.n_gen
        algorithm.run()
        assert algorithm.n_gen > before and np.isfinite(algorithm.opt.get("F")).all(), name


def test_a_checkpoint_of_memetic_keeps_its_breeders_pool():
    algorithm = unpickled(SECOND, "checkpoints")["memetic-breeder"]
    assert algorithm.parts.use_breeder and len(algorithm._breeder.pool.X) > len(algorithm.pop)


def test_pickled_values_of_the_first_release_open_whole():
    values = unpickled(FIRST, "values")
    assert all(repr(value) for value in values.values())
    for result in (values["result"], values["ducts"], load_result(FIRST / "ducts.json")):
        assert not check_result(result).errors and result.table()[1] and not result.designs[0].constraints
    assert len(values["study"].table())


def test_pickled_values_of_the_second_release_open_whole():
    values = unpickled(SECOND, "values")
    assert all(repr(value) for value in values.values())
    for name in (*RELEASED, "improvement"):
        assert (
            not check_result(values[name]).errors
            and values[name].table() == load_result(SECOND / f"{name}.json").table()
        )
    for study in (values["study"], load_study(SECOND / "study")):
        assert study.table().hypervolume.tolist() == pytest.approx(values["hypervolumes"])
    assert "scales" in dir(type(values["study"]))
    assert solve(SMALL["scndp"](), values["unstarted"], evals=50).designs


@pytest.mark.parametrize("name", [*RELEASED, "improvement"])
def test_results_of_the_second_release_keep_their_figures(name):
    result, stored = load_result(SECOND / f"{name}.json"), json.loads((SECOND / f"{name}.json").read_text())
    assert [design.objectives for design in result.designs] == [design["objectives"] for design in stored["designs"]]
    assert not check_result(result).errors


@pytest.mark.parametrize("suffix", ["graphml", "xlsx", "geojson"])
def test_exports_of_the_second_release_read_as_they_did(suffix):
    assert load_network(SECOND / f"improvement.{suffix}") == load_result(SECOND / "improvement.json").network


def test_an_objective_is_still_a_tuple_of_four():
    objective = pickle.loads(pickle.dumps(Objective("up", "availability", True, complement="down")))
    assert (
        tuple(objective) == ("up", "availability", True, False) and objective._replace(label="a").complement == "down"
    )
