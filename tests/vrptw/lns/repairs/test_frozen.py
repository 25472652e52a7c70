"""Frozen arcs: how they are drawn, folded for each repair, and unfolded."""

import json
from itertools import pairwise

import numpy as np
import pytest

import lensml
from lensml.vrptw.lns.repairs.small_instance import SmallInstance
from lensml.vrptw.lns.repairs.vroom import unsupported_by_vroom
from lensml.vrptw.lns.repairs.vroom_plain import plain_problem
from lensml.vrptw.lns.repairs.vroom_problem import VroomPart
from lensml.vrptw.model.vehicles import by_vehicle
from lensml.vrptw.prepared.instance import prepare
from lensml.vrptw.prepared.part import NO_ROWS, Part
from tests.fleets import (
    drawn_constraints,
    drawn_trips_and_breaks,
    random_instance,
    with_trips_and_breaks,
)
from tests.support import RECTANGLE, generated, planted, problem_of, routes_of


def part_of(prepared, routes, frozen=()):
    own = prepared.routes_of(routes)
    return Part(own, NO_ROWS, np.zeros(1, int), len(own), 0, frozen=np.array(frozen, int))


def test_a_fold_is_one_stop_with_the_load_time_and_window_of_its_customers():
    prepared = prepare(RECTANGLE)
    small = SmallInstance(prepared, part_of(prepared, [[1, 2], [3]], [1]))
    folded = small.instance
    assert (small.routes, folded.demands.tolist()) == ([[1], [2]], [0, 9, 6])
    # Customer 1 is served by 10 at the latest, and customer 2 from 20 to 22 at the earliest.
    assert folded.time_windows[1] == pytest.approx([10, 10])
    assert folded.service_times[1] == pytest.approx(12)
    assert folded.matrix.tolist() == [[0, 3, 4], [5, 0, 3], [4, 5, 0]]
    assert (folded.durations, folded.fleet) == (None, None)
    assert [route.stops.tolist() for route in small.unfolded([(1, [2, 1])])] == [[3, 1, 2]]


@pytest.mark.parametrize("seed", range(20))
def test_the_compiled_conversion_gives_vroom_the_same_numbers(seed):
    instance, routes = planted(seed, 9)
    part = part_of(prepared := prepare(instance), routes)
    ends = np.cumsum([len(route.stops) for route in part.routes])
    text, durations, costs = plain_problem(prepared.network, part.customers, part.cuts, ends)
    usual = VroomPart(prepared, part).document()
    matrices = usual["matrices"]["0"]
    assert np.array_equal(durations, matrices["durations"])
    assert np.array_equal(costs if len(costs) else durations, matrices.get("costs", durations))
    for section, entries in json.loads(text.tobytes()).items():
        pairs = list(zip(entries, usual[section], strict=True))
        assert [own for own, _ in pairs] == [{key: its[key] for key in own} for own, its in pairs]


def any_instance(seed):
    if seed % 4 == 0:
        return planted(seed, 25)
    instance = random_instance(seed, 25, drawn_constraints(seed // 2))
    if seed % 4 == 3:
        instance = with_trips_and_breaks(instance, seed, drawn_trips_and_breaks(seed // 4))
    return instance, lensml.solve(instance, iterations=0).routes


def own_solver(instance, routes, seed):
    assert lensml.check(instance, routes).feasible
    return lensml.solve(instance, iterations=1, seed=seed).routes


@pytest.mark.parametrize("repair", ["native", "vroom", "own"])
@pytest.mark.parametrize("seed", range(48))
def test_a_frozen_repair_keeps_its_arcs_and_gains_what_it_says(repair, seed):
    instance, routes = any_instance(seed)
    if repair == "vroom" and unsupported_by_vroom(instance):
        return
    how = {"solver": own_solver} if repair == "own" else {"repair": repair, "native_steps": 200}
    problem = problem_of(instance, routes, neighborhoods="frozen", **how)
    candidate = problem.propose(np.random.default_rng(seed))
    outcome = problem.repair(candidate, seed, 0)
    # VROOM refuses a stop that only a detour reaches in time, frozen or not.
    assert not outcome.failure or ("out of reach" in outcome.failure and instance.matrices)
    problem.apply(outcome)
    after = lensml.check(instance, found := routes_of(problem))
    assert after.feasible
    if after.unserved == (before := lensml.check(instance, routes)).unserved:
        assert before.cost - after.cost == pytest.approx(outcome.gain, abs=1e-6 * before.cost)
    if not (repair == "native" and problem.plan.prepared.trips_and_breaks):
        was, now = ({a: b for r in each for a, b in pairwise(r)} for each in (routes, found))
        kept = set(candidate.frozen.tolist()) - set(after.unserved)
        assert {row: now.get(row) for row in kept} == {row: was[row] for row in kept}


@pytest.mark.parametrize("seed", range(48))
def test_a_folded_instance_prices_a_change_as_the_whole_one_does(seed):
    instance, routes = any_instance(seed)
    problem, seen = problem_of(instance, routes, neighborhoods="frozen"), []
    problem._rebuild = lambda part: seen.append(part) or part.routes
    problem.repair(problem.propose(np.random.default_rng(seed)), seed, 0)
    if not (seen[0].routes and len(seen[0].frozen)):
        return
    prepared, small = problem.plan.prepared, SmallInstance(problem.plan.prepared, seen[0])
    other = lensml.solve(small.instance, iterations=1, seed=seed).routes
    before, after = (lensml.check(small.instance, each) for each in (small.routes, other))
    whole = [
        prepared.as_lists(each) for each in (seen[0].routes, small.unfolded(by_vehicle(other)))
    ]
    really = [lensml.check(instance, each).cost for each in whole]
    if before.unserved == after.unserved:
        assert before.cost - after.cost == pytest.approx(
            really[0] - really[1], abs=1e-7 * really[0]
        )


def test_the_arcs_that_a_move_would_break_stay_loose():
    """Customer 4 lies on the other route's way."""
    south = [[100 * x, 0] if x != 4 else [450, 290] for x in range(1, 8)]
    north = [[100 * x, 300] for x in range(1, 8)]
    instance = lensml.Instance(coordinates=[[0, 150], *south, *north])
    problem = problem_of(instance, [[*range(1, 8)], [*range(8, 15)]], neighborhoods="frozen")
    rng = np.random.default_rng(0)
    frozen = set(np.concatenate([problem.propose(rng).frozen for _ in range(50)]).tolist())
    assert frozen and not frozen & {3, 4}


def test_frozen_candidates_vary_and_their_features_count_the_stops():
    problem = problem_of(generated(400), neighborhoods="frozen", features="frozen")
    drawn = problem.propose_several(np.random.default_rng(0), 10)
    rows = dict(zip(problem.feature_names, problem.describe(drawn).T, strict=True))
    frozen = [len(each.frozen) for each in drawn]
    assert (rows["shape_customers"] - rows["loose_stops"]).tolist() == frozen
    assert len(set(rows["loose_share"])) > 5
