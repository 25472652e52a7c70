"""The docs' figures come from these scripts, which call internal functions that may change."""

import runpy

import pytest

import lensml
from tests.support import REPOSITORY

SCRIPTS = REPOSITORY / "benchmarks"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return lambda name: runpy.run_path(str(SCRIPTS / name))


@pytest.mark.parametrize("name", sorted(path.name for path in SCRIPTS.glob("*.py")))
def test_a_script_finds_all_that_it_imports(load, name):
    assert load(name)["__doc__"]


def test_each_way_of_replanning_is_scored(load):
    script = load("replanning.py")
    (instance,) = script["generated_instances"](1, "test", customers=60)
    routes = lensml.solve(instance, iterations=0).routes
    scores = list(script["outcomes"](instance, routes, script["missing"], script["WAYS"], 0.05, 0))
    assert len(scores) == 4
    assert all(abs(cost) < 50 and 0 <= moved <= 100 for cost, moved in scores)
