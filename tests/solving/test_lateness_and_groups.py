"""Loading, stays by type, groups, overtime, lateness and rides: by hand, and in random mixes."""

import pytest

import lensml
from lensml import Instance, VehicleType
from tests.fleets import (
    brute_force,
    drawn_constraints,
    drawn_lateness_and_groups,
    drawn_trips_and_breaks,
    random_instance,
    with_lateness_and_groups,
    with_trips_and_breaks,
)
from tests.support import assert_a_random_plan_is_mended, assert_search_and_checker_agree

LINE = {"coordinates": [[0, 0], [10, 0], [20, 0]]}
SHIPMENT = LINE | {"pickups": [0, 1, 0], "demands": [0, 0, 1], "shipments": [(1, 2)]}


def solved(**arguments):
    return lensml.solve(Instance(**arguments), iterations=5)


def test_loading_comes_before_every_trip():
    fleet = [VehicleType(count=1, capacity=1, reloads=[0], duration_cost=1)]
    windows = [[0, 200], [0, 17], [0, 200]]
    result = solved(
        **LINE, demands=[0, 1, 1], service_times=[7, 0, 0], fleet=fleet, time_windows=windows
    )
    assert result.schedule["start"].tolist() == [0, 17, 27, 54, 74]
    assert result.schedule["departure"].tolist() == [7, 17, 34, 54, 74]
    assert result.cost == 60 + 74


def test_the_quicker_crew_is_worth_its_price():
    fleet = [VehicleType(name=name, task_cost=rate) for name, rate in (("one", 1), ("two", 2))]
    result = solved(**LINE, service_times=30, service_by_type={"two": [None, 5, 10]}, fleet=fleet)
    assert (result.cost, result.schedule["vehicle"][0]) == (40 + 2 * 15, "two 1")


def test_one_stop_of_a_group_is_served():
    instance = Instance(**LINE, one_of=[None, "parcel", "parcel"])
    result = lensml.solve(instance, iterations=5)
    assert (result.routes, result.unserved) == ([[1]], {})
    assert "only one of" in lensml.check(instance, [[1, 2]]).violations[0]
    assert "nor is another of its group" in lensml.check(instance, []).violations[0]
    too_early = instance.replace(time_windows=[[0, 99], [0, 5], [0, 99]])
    assert lensml.solve(too_early, iterations=5).routes == [[2]]


def test_overtime_is_paid_until_another_vehicle_is_cheaper():
    def cost(rate):
        fleet = [VehicleType(max_duration=50, overtime_cost=rate)]
        return solved(**LINE, service_times=8, fleet=fleet).cost

    assert (cost(1), cost(10)) == (40 + 6, 60)


def test_lateness_is_paid_up_to_its_limit():
    late = LINE | {"time_windows": [[0, 99], [0, 10], [0, 20]], "service_times": [0, 4, 0]}
    result = solved(**late, late_costs=[0, 0, 2])
    assert (result.cost, result.schedule["late"].sum()) == (40 + 2 * 4, 4)
    assert solved(**late, late_costs=[0, 0, 2], max_late=[None, None, 3]).cost == 60


def test_a_pickup_waits_so_that_its_ride_is_short():
    windows = [[0, 200], [0, 99], [80, 99]]
    fleet = [VehicleType(shift=(0, 200))]
    result = solved(**SHIPMENT, time_windows=windows, max_ride=[None, None, 12], fleet=fleet)
    assert result.schedule["start"][2] - result.schedule["departure"][1] <= 12
    windows[1] = [0, 50]
    tight = Instance(**SHIPMENT, time_windows=windows, max_ride=[None, None, 12], partial=True)
    assert "on board for 30, above its max_ride 12" in lensml.check(tight, [[1, 2]]).violations[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"service_by_type": {"van": 3}}, "there is no vehicle type 'van'"),
        ({"service_by_type": [1, 2, 3]}, "must be a dict"),
        ({"one_of": ["a", "a", None]}, "the depot is no customer"),
        ({"one_of": [None, "a", "a"], "prizes": [0, 5, None]}, "only one has a prize"),
        ({"one_of": [None, "a", "a"], "statuses": ["", "done", "done"]}, "so is another"),
        (SHIPMENT | {"one_of": [None, "a", "a"]}, "is in a shipment"),
        ({"late_costs": [0, 1, 1], "max_late": 0}, "has a late_cost, but its max_late is 0"),
        ({"late_costs": [1, 0, 0]}, "cannot be reached late"),
        ({"late_costs": [0, -1, 0]}, "customer 1: late_cost -1"),
        (
            {"fleet": [VehicleType(max_duration=9, max_overtime=2)]},
            "max_duration 9 and max_overtime 2",
        ),
        ({"max_ride": 5}, "is in no shipment"),
        (SHIPMENT | {"max_ride": 9}, "takes longer than its max_ride"),
        ({"fleet": [VehicleType(overtime_cost=1)]}, "overtime needs a max_duration"),
        (
            {"fleet": [VehicleType(max_duration=90, overtime_cost=1, max_overtime=0)]},
            "its max_overtime is 0",
        ),
    ],
)
def test_contradictions_are_explained(changes, message):
    with pytest.raises(lensml.InputError, match=message):
        Instance(**LINE | changes)


def drawn(seed, customers, types=2):
    features = (drawn_constraints(16 + seed) if seed % 3 else {"time_costs"}) - {"forbidden"}
    terms = drawn_lateness_and_groups(seed)
    details = drawn_trips_and_breaks(8 + seed) if seed % 2 else set()
    instance = random_instance(seed, customers, features | {"windows"}, types)
    instance = with_trips_and_breaks(
        instance, seed, details | ({"shipments"} if "rides" in terms else set())
    )
    return with_lateness_and_groups(instance, seed, terms)


def outcome(instance, result):
    return int(instance.required[instance.one_of_each_group(result.unserved)].sum()), result.cost


@pytest.mark.parametrize("seed", range(70))
def test_tiny_mixes_are_solved_to_optimality(seed):
    instance = drawn(seed, 3 + seed // 2 % 2)
    result = lensml.solve(instance, iterations=20, seed=seed)
    assert outcome(instance, result) == pytest.approx(brute_force(instance))


@pytest.mark.parametrize(
    ("seed", "terms"), [(0, {"rides"}), (1, {"lateness", "rides"}), (2, {"lateness", "overtime"})]
)
def test_seven_stops_are_solved_to_optimality(seed, terms):
    instance = with_trips_and_breaks(
        random_instance(seed, 7, {"windows"}, types=1), seed, {"shipments"}
    )
    result = lensml.solve(
        instance := with_lateness_and_groups(instance, seed, terms), iterations=30, seed=seed
    )
    assert outcome(instance, result) == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("seed", range(40))
def test_the_search_and_the_checker_agree(seed):
    instance = drawn(seed, 24, types=3)
    result = lensml.solve(instance, iterations=2, seed=seed)
    assert_search_and_checker_agree(instance, result, seed)
    lensml.write_instance("again.json", instance)
    assert lensml.check(lensml.read_instance("again.json"), result.schedule).cost == result.cost


@pytest.mark.parametrize("seed", range(20))
def test_any_plan_is_mended(seed):
    assert_a_random_plan_is_mended(drawn(seed, 12), seed)


@pytest.mark.parametrize("seed", range(12))
def test_a_function_gets_them_all(seed):
    def natively(small, routes, seed):
        assert lensml.check(small, routes).feasible
        return lensml.solve(small, iterations=2).routes

    assert lensml.solve(drawn(seed, 20), repair=natively, iterations=2).failed_repairs == 0


@pytest.mark.parametrize(
    ("term", "name"),
    [
        ("loading", "loading time at a depot"),
        ("by_type", "service times by vehicle type"),
        ("task_cost", "a cost for service time"),
        ("groups", "groups of alternative stops"),
        ("overtime", "a longest duration or overtime"),
        ("lateness", "lateness at a price"),
        ("rides", "a longest ride"),
    ],
)
def test_the_vroom_repair_refuses_each_by_name(term, name):
    instance = with_trips_and_breaks(random_instance(0, 12, {"windows"}), 0, {"shipments"})
    with pytest.raises(lensml.InputError, match=f"VROOM cannot express {name}"):
        lensml.solve(with_lateness_and_groups(instance, 0, {term}), repair="vroom", iterations=1)
