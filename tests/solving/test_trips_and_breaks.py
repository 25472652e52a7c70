"""Pickups, shipments, reloads, releases, setups, further windows, breaks and locks, combined."""

import numpy as np
import pytest

import lensml
from lensml import Break, Instance, VehicleType
from lensml.vrptw.prepared.trips_and_breaks import needs_trips_or_breaks
from tests.fleets import (
    brute_force,
    drawn_constraints,
    drawn_trips_and_breaks,
    random_instance,
    with_trips_and_breaks,
)
from tests.support import (
    assert_a_random_plan_is_mended,
    assert_search_and_checker_agree,
    problem_of,
    routes_of,
)


def drawn(seed, customers, without=frozenset(), types=2):
    features = (
        drawn_constraints(16 + seed) - without if seed % 3 else {"windows", "time_costs"} - without
    )
    return with_trips_and_breaks(
        random_instance(seed, customers, features, types),
        seed,
        drawn_trips_and_breaks(seed) - without,
    )


def outcome(instance, result):
    return int(instance.required[list(result.unserved)].sum()), result.cost


@pytest.mark.parametrize("seed", range(90))
def test_tiny_instances_are_solved_to_optimality(seed):
    instance = drawn(seed, 3 + seed % 2, {"forbidden"})
    result = lensml.solve(instance, iterations=20, seed=seed)
    assert outcome(instance, result) == pytest.approx(brute_force(instance))


@pytest.mark.parametrize(
    ("seed", "details"),
    [
        (0, {"shipments", "pickups"}),
        (1, {"shipments", "breaks", "setups"}),
        (2, {"shipments", "reloads", "releases"}),
        (3, {"shipments", "more_windows", "locks"}),
    ],
)
@pytest.mark.slow
def test_seven_stops_are_solved_to_optimality(seed, details):
    instance = with_trips_and_breaks(random_instance(seed, 7, {"windows"}, types=1), seed, details)
    result = lensml.solve(instance, iterations=30, seed=seed)
    assert outcome(instance, result) == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("seed", range(70))
def test_the_search_and_the_checker_agree(seed):
    instance = drawn(seed, 30, types=3)
    result = lensml.solve(instance, iterations=3, seed=seed)
    assert_search_and_checker_agree(instance, result, seed)
    lensml.write_instance("again.json", instance)
    assert lensml.check(lensml.read_instance("again.json"), result.routes).cost == result.cost


@pytest.mark.parametrize("seed", range(30))
def test_any_plan_is_mended(seed):
    assert_a_random_plan_is_mended(drawn(seed, 12), seed)


@pytest.mark.parametrize("seed", range(30))
def test_vroom_takes_all_that_it_can_express(seed):
    beyond = {"prizes", "max_duration", "time_costs", "forbidden", "reloads", "releases"}
    instance = drawn(seed, 10, beyond | {"durations", "profiles", "setups"})
    instance = instance.replace(setup_times=seed % 2 * 3)
    problem = problem_of(instance, lensml.solve(instance, iterations=0).routes, repair="vroom")
    repair = problem.repair(problem.propose(np.random.default_rng(seed)), seed, 0)
    problem.apply(repair)
    assert not repair.failure
    assert lensml.check(instance, routes_of(problem)).feasible


@pytest.mark.parametrize(
    ("detail", "name"), [("reloads", "reloads"), ("releases", "release times")]
)
def test_vroom_refuses_the_rest_by_name(detail, name):
    instance = with_trips_and_breaks(random_instance(0, 6, set()), 0, {detail})
    with pytest.raises(lensml.InputError, match=f"VROOM cannot express {name}"):
        lensml.solve(instance, repair="vroom", iterations=1)


@pytest.mark.parametrize("seed", range(10, 20))
def test_a_function_gets_every_detail(seed):
    def natively(small, routes, seed):
        assert lensml.check(small, routes).feasible
        return lensml.solve(small, iterations=2).routes

    assert lensml.solve(drawn(seed, 20), repair=natively, iterations=2).failed_repairs == 0


@pytest.mark.parametrize("seed", range(12))
def test_pickups_that_must_come_last_need_no_trips(seed):
    rng = np.random.default_rng(seed)
    matrix, sizes = rng.uniform(1, 9, (6, 6)), np.append(0, rng.integers(1, 6, 5))
    picks_up = np.arange(6) > 2 + seed % 2
    matrix[np.ix_(picks_up, ~picks_up & (sizes > 0))] = np.inf
    loads = {"demands": sizes * ~picks_up, "pickups": sizes * picks_up, "capacity": 7}
    instance = Instance(matrix=matrix, **loads, vehicles=3, partial=True)
    assert not needs_trips_or_breaks(instance)
    result = lensml.solve(instance, iterations=20, seed=seed)
    assert outcome(instance, result) == pytest.approx(brute_force(instance))
    matrix[5, 1] = 1
    assert needs_trips_or_breaks(instance.replace(matrix=matrix))


LINE = {"coordinates": [[0, 0], [10, 0], [20, 0]]}


def test_a_pickup_waits_until_there_is_room():
    instance = Instance(**LINE, demands=[0, 0, 4], pickups=[0, 4, 0], capacity=4, vehicles=1)
    assert lensml.solve(instance, iterations=2).routes == [[2, 1]]


def test_a_second_trip_waits_for_its_goods():
    fleet = [VehicleType(count=1, capacity=1, reloads=[0])]
    windows = [[0, 200], [0, 15], [0, 200]]
    instance = Instance(
        **LINE, demands=[0, 1, 1], release_times=[0, 0, 50], fleet=fleet, time_windows=windows
    )
    result = lensml.solve(instance, iterations=2)
    assert (result.routes, result.distance) == ([[1, 0, 2]], 60)
    assert result.schedule["kind"].tolist() == ["start", "customer", "reload", "customer", "end"]
    assert result.schedule["departure"].tolist() == [5, 15, 50, 70, 90]


def test_a_break_may_be_taken_on_the_road():
    fleet = [VehicleType(count=1, breaks=[Break(duration=5, windows=[(4, 6)], name="tea")])]
    result = lensml.solve(
        Instance(**LINE, fleet=fleet, time_windows=[[0, 45], [0, 15], [0, 99]]), iterations=2
    )
    assert result.schedule[["name", "start"]].to_numpy().tolist()[:3] == [
        ["0", 0],
        ["tea", 4],
        ["1", 15],
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shipments": [(1, 3)]}, "no row 3"),
        ({"shipments": [(0, 1)]}, "the depot is no customer"),
        ({"shipments": [(1, 1)]}, "customer 1 is in more than one shipment"),
        ({"shipments": [1, 2]}, "must be pairs"),
        ({"shipments": [(1, 2)], "pickups": [0, 3, 0]}, "picks up 3 at customer 1, but its demand"),
        ({"pickups": [1, 0, 0]}, "the depot has a pickup"),
        ({"further_windows": {1: [(9, 3)]}}, r"customer 1: time window \[9, 3\] is reversed"),
        ({"further_windows": {0: [(1, 3)]}}, "the depot has several"),
        ({"locks": {1: 7}}, "no vehicle 7"),
        ({"fleet": [VehicleType(reloads=[2])]}, "the reload must be a depot's row"),
        (
            {"fleet": [VehicleType(shift=(0, 50), breaks=[Break(duration=9, windows=[(60, 70)])])]},
            r"the break in \[60, 70\] does not fit in its shift \[0, 50\]",
        ),
        (
            {"shipments": [(2, 1)], "time_windows": [[0, 99], [0, 25], [0, 99]]},
            "no time for the way between it and customer",
        ),
        (
            {"release_times": [0, 9, 0], "time_windows": [[0, 99], [0, 15], [0, 99]]},
            "after its release at 9",
        ),
    ],
)
def test_bad_input_is_explained(changes, message):
    with pytest.raises(lensml.InputError, match=message):
        Instance(**LINE, **changes)
