"""The enumeration of small instances, against brute force in the checker and against VROOM."""

import json
import runpy
from pathlib import Path

import pytest
import vroom

import lensml
from lensml.solving import exact
from lensml.vrptw.formats.instances import read_for_answers
from lensml.vrptw.model.priorities import weights_of
from tests import fleets
from tests.support import REPOSITORY

small_request = runpy.run_path(str(REPOSITORY / "benchmarks/small_requests.py"))["small_request"]


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_the_optimum(seed):
    instance = fleets.random_instance(seed, 4, fleets.drawn_constraints(seed + 16) - {"prizes"})
    instance = fleets.with_trips_and_breaks(
        instance, seed, fleets.drawn_trips_and_breaks(seed) - {"reloads"}
    )
    instance = fleets.with_lateness_and_groups(
        instance, seed, fleets.drawn_lateness_and_groups(seed) - {"groups"}
    )
    outcome = lensml.check(instance, exact.best_plan(instance))
    assert outcome.feasible
    assert (len(outcome.unserved), outcome.cost) == pytest.approx(fleets.brute_force(instance))


@pytest.mark.parametrize("seed", range(60))
def test_vroom_finds_no_better_plan(seed):
    (path := Path("p.json")).write_text(json.dumps(small_request(seed)))
    Path("a.json").write_text(json.dumps(vroom.Input.from_json(path).solve(5, 1).to_dict()))
    instance = (answers := read_for_answers(path)).instance
    plans = exact.best_plan(instance), answers.read(Path("a.json"))[0]
    ours, theirs = (lensml.check(instance, each) for each in plans)
    assert ours.feasible and theirs.feasible
    missed = [weights_of(instance)[list(each.unserved)].sum() for each in (ours, theirs)]
    assert (missed[0], ours.cost) <= (missed[1], theirs.cost + 1e-6)


def test_it_gives_up_on_too_much_work(monkeypatch):
    instance = fleets.random_instance(0, 6, set())
    assert exact.best_plan(instance) is not None
    monkeypatch.setattr(exact, "_MAX_WORK", 10)
    assert exact.best_plan(instance) is None
