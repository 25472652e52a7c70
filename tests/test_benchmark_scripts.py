"""The docs' figures come from these scripts, which call internal functions that may change."""

import json
import runpy
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lensml
from lensml.benchmarking.curves import Curves
from lensml.vrptw.formats.instances import read_for_answers
from lensml.vrptw.formats.vroom.answers import Timing
from tests.support import RECTANGLE, REPOSITORY

SCRIPTS = REPOSITORY / "benchmarks"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return lambda name: runpy.run_path(str(SCRIPTS / name))


@pytest.mark.parametrize("name", sorted(path.name for path in SCRIPTS.glob("*.py")))
def test_a_script_finds_all_that_it_imports_and_runs_nothing(load, name):
    load(name)
    assert not list(Path().iterdir())


def test_each_instance_weighs_the_same_in_a_class(load, capsys):
    random = np.array([100, 1e6])[:, None, None] * np.ones((2, 2, 1))
    own = random * np.array([[0.99, 0.97], [0.96, 0.96]])[..., None]
    curves = {
        name: Curves(each, *[each] * (len(Curves._fields) - 1))
        for name, each in (("random", random), ("model", own))
    }
    load("distance_by_class.py")["report"]("all", [curves], slice(None))
    assert capsys.readouterr().out.startswith("all (2 instances): model -3.00% ± ")


def test_the_papers_gap_comes_from_the_last_iteration(load):
    rows = [("oracle", 10), ("random", 20), ("ML5", 17), ("ML5", 19)]
    last = pd.DataFrame(rows, columns=["selector", "distance"]).assign(instance="a", iteration=1)
    frame = pd.concat([last, last.assign(iteration=0, distance=30)])
    assert load("paper_tables.py")["by_instance"](frame).loc["a", "ML5_gap_percent"] == 80


def test_the_papers_vroom_gets_the_instance_as_it_is(load, monkeypatch, capsys):
    """Our own release of VROOM stands in for the paper's."""
    script = load("paper_vroom.py")
    names = script["repair"].__globals__

    def answer_here(problem):
        monkeypatch.setattr("sys.stdin", StringIO(problem))
        script["serve"]()
        return capsys.readouterr().out

    names.update(answer_to=answer_here, VERSION=script["metadata"].version("pyvroom"))
    assert sorted(script["repair"](RECTANGLE, [[1, 3], [2]], 0)) == [[1, 2], [3]]


def test_vroom_prices_our_answer_to_a_city_as_we_do(load):
    script = load("fleets.py")
    problem = script["city"](0, jobs=30, shipments=3)
    (path := Path("city.json")).write_text(json.dumps(problem))
    answers = read_for_answers(path)
    routes = lensml.solve(answers.instance, iterations=1).routes
    ours = json.loads(answers.text(Path("answer.json"), routes, 0, Timing(0, 0)))
    theirs = script["in_plan_mode"](problem, ours, path)
    assert theirs["violations"] == []
    assert theirs["cost"] == pytest.approx(ours["summary"]["cost"], abs=len(routes))


def test_replanning_puts_missing_orders_back_for_nothing(load):
    script, angles = load("replanning.py"), np.linspace(0, 2 * np.pi, 40, endpoint=False)
    circle = lensml.Instance(coordinates=np.transpose([np.cos(angles), np.sin(angles)]))
    scores = script["outcomes"](
        circle, [list(range(1, 40))], script["missing"], script["WAYS"], 0.05, 0
    )
    assert np.array(list(scores)) == pytest.approx(np.zeros((4, 2)), abs=1e-9)


def test_every_search_beside_the_alns_package_improves_each_problem(load):
    script = load("any_problem.py")
    script["with_alns"].__globals__["ITERATIONS"] = 60
    for generate in script["PROBLEMS"].values():
        problem = generate(np.random.default_rng(0))
        costs = [search(problem, 0) for search in script["SEARCHES"].values()]
        assert min(costs) < problem[0].objective() >= max(costs)
