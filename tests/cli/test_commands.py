import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import lensml
from lensml.cli.benchmarks import benchmark
from lensml.domains.routing.selectors import PACKAGED_MODEL
from lensml.learning.model import load_model
from tests.support import RECTANGLE, generated, run


@pytest.fixture(autouse=True)
def _box(_scratch_folder):
    lensml.write_instance("box.vrp", RECTANGLE)


def test_solve_then_check_then_plot():
    solved = json.loads(run("lensml", "solve", "box.vrp", "--iterations", 2, "--json").stdout)
    assert (solved["feasible"], solved["distance"], solved["iterations"]) == (True, 20, 2)
    assert sorted(solved["routes"]) == [[1, 2], [3]]
    assert solved["seconds"] > 0
    checked = json.loads(run("lensml", "check", "box.vrp", "box.lensml.sol", "--json").stdout)
    assert checked == {
        "feasible": True,
        "distance": 20,
        "violations": [],
        "rounding": "exact",
        "cost": 20,
        "unserved": [],
    }
    run("lensml", "plot", "box.vrp", "box.lensml.sol", "--route", 1)
    assert Path("box-route-1.png").read_bytes().startswith(b"\x89PNG")


def test_infeasible_is_status_1():
    lensml.write_solution("bad.sol", [[1, 2]], 0)
    assert (
        "customer 3 is not visited" in run("lensml", "check", "box.vrp", "bad.sol", status=1).stdout
    )
    lensml.write_instance("full.vrp", RECTANGLE.replace(demands=[0, 6, 6, 6]))
    answer = json.loads(run("lensml", "solve", "full.vrp", "--json", status=1).stdout)
    assert not answer["feasible"]
    assert "2 vehicles" in answer["reason"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve nowhere.vrp", "nowhere.vrp: No such file"),
        ("solve box.vrp --selector ML2", "run dvc repro"),
        ("solve box.vrp --selector box.vrp", "box.vrp: this model file is corrupt"),
        ("solve box.vrp --out box.vrp", "would overwrite the instance"),
        ("solve box.vrp --out box.vrp/x.sol", "cannot write"),
        ("solve box.vrp --rounding up", "exact"),
        ("check box.vrp box.vrp", "not a solution"),
        ("collect", "no params.yaml"),
        ("generate --customers 5", "need --out"),
        ("generate --out x --layout round", "uniform"),
    ],
)
def test_bad_input_is_status_2(arguments, message):
    assert message in run("lensml", *arguments.split(), status=2).stderr


def test_benchmark_prints_one_json_object():
    run("lensml", "generate", "--out", "set", "--count", 1, "--customers", 300)
    done = run(
        "lensml", "benchmark", "set", "--iterations", 3, "--runs", 2, "--workers", 1, "--json"
    )
    selectors = json.loads(done.stdout)["selectors"]
    assert [selectors[name]["gap_percent"] for name in ("oracle", "random")] == [0, 100]
    assert {"distance", "gap_percent", "seconds"} < set(selectors["default"])
    assert Path("mlflow.db").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_solve_writes_its_best(number):
    lensml.write_instance("big.vrp", instance := generated(500))
    talkative = "import lensml.cli, lensml.runs.progress as p; p._SECONDS_BETWEEN_LINES = 0.5"
    command = [sys.executable, "-c", f"{talkative}; lensml.cli.main()"]
    command += ["solve", "big.vrp", "--time-limit", "600", "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as solver:
        next(line for line in solver.stderr if line.startswith("Solving"))
        solver.send_signal(number)
        assert solver.wait(60) == 130
    assert lensml.check(instance, lensml.read_solution("big.lensml.sol")).feasible


def test_help_imports_nothing_heavy():
    loaded = run(sys.executable, "-c", "import sys, lensml.cli; print(*sys.modules)").stdout.split()
    assert {"numpy", "numba", "pandas", "mlflow", "pydantic"}.isdisjoint(loaded)


def test_benchmark_loads_a_model_once(monkeypatch, capsys):
    loads = []
    monkeypatch.setattr(
        "lensml.pipeline.selector_lookup.load_any_model",
        lambda path: loads.append(path) or load_model(path),
    )
    options = {"iterations": 1, "runs": 1, "baselines": False, "workers": 1, "log": False}
    Path("own.lens").write_bytes(PACKAGED_MODEL.read_bytes())
    benchmark([Path("box.vrp")], selector=["random"], against=["own.lens"], **options)
    assert len(loads) == 1
    assert "against own" in capsys.readouterr().out.lower()
