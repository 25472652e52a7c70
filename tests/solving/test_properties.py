"""More freedom never makes the best plan worse, and every option goes with every other."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lensml
from lensml.solving.result import timetable_of
from lensml.vrptw.formats.tables.schedule_writing import write_schedule
from tests import fleets


def with_breaks_on_long_legs(seed):
    """Its legs are long enough for several breaks, which have several windows."""
    rng = np.random.default_rng(seed)
    breaks = [
        lensml.Break(
            duration=int(rng.integers(1, 5)),
            windows=[(a, a + 2) for a in rng.integers(8 + 14 * n, 16 + 14 * n, 2).tolist()],
        )
        for n in range(rng.integers(2, 4))
    ]
    ready = rng.integers(20, 110, 3)
    return lensml.Instance(
        coordinates=[[0, 0], *rng.integers(-45, 45, (3, 2))],
        time_windows=[[0, 260], *np.transpose([ready, ready + 30])],
        fleet=[lensml.VehicleType(count=1, breaks=breaks, duration_cost=seed % 2)],
        partial=True,
    )


def drawn(seed):
    if seed % 2:
        return with_breaks_on_long_legs(seed // 2)
    instance = fleets.random_instance(seed, 4, fleets.drawn_constraints(seed + 16) | {"windows"})
    return fleets.with_trips_and_breaks(instance, seed, fleets.drawn_trips_and_breaks(seed + 8))


def with_breaks(instance, change):
    fleet = [replace(each, breaks=list(map(change, each.breaks))) for each in instance.fleet]
    return instance.replace(fleet=fleet)


def wider_windows(instance):
    wider = instance.time_windows + np.outer(instance.required, [0, 15])
    return with_breaks(
        instance.replace(time_windows=wider),
        lambda rest: replace(rest, windows=[(ready, due + 3) for ready, due in rest.windows]),
    )


def further_windows(instance):
    known = instance.further_windows or {}
    further = {row: [*known.get(row, ()), (150, 170)] for row in np.flatnonzero(instance.required)}
    return with_breaks(
        instance.replace(further_windows=dict(known) | further),
        lambda rest: replace(rest, windows=[*rest.windows, np.add(max(rest.windows), 4)]),
    )


def further_vehicle(instance):
    return instance.replace(fleet=[*instance.fleet, replace(instance.fleet[0], count=1)])


def prices_for_limits(instance):
    fleet = [replace(t, overtime_cost=2 * (t.max_duration < np.inf)) for t in instance.fleet]
    fleet = [replace(each, max_overtime=None) for each in fleet]
    return instance.replace(fleet=fleet, late_costs=3)


def standing(instance):
    result = lensml.solve(instance, iterations=25)
    return int(instance.required[list(result.unserved)].sum()), result.cost


@pytest.mark.parametrize("seed", range(24))
def test_more_freedom_never_makes_the_plan_worse(seed):
    missing, cost = standing(instance := drawn(seed))
    for relax in (wider_windows, further_windows, further_vehicle, prices_for_limits):
        assert standing(relax(instance)) <= (missing, cost + 1e-6), relax.__name__


@pytest.mark.parametrize("seed", range(12))
def test_breaks_on_one_leg_are_as_the_checker_has_them(seed):
    instance = with_breaks_on_long_legs(seed)
    assert standing(instance) == pytest.approx(fleets.brute_force(instance))


@pytest.mark.parametrize("late_cost", [None, 5])
def test_two_breaks_fall_on_one_leg(late_cost):
    """The stop is reached at 60 + 5 + 10, and its window closes then."""
    breaks = [
        lensml.Break(duration=5, windows=[(10, 12), (20, 22)]),
        lensml.Break(duration=10, windows=[(40, 45)]),
    ]
    instance = lensml.Instance(
        coordinates=[[0, 0], [60, 0]],
        time_windows=[[0, 500], [0, 75]],
        late_costs=late_cost,
        fleet=[lensml.VehicleType(breaks=breaks)],
        partial=True,
    )
    result = lensml.solve(instance, iterations=2)
    assert (result.routes, result.cost) == ([[1]], 120)
    assert result.schedule["distance"].tolist() == [0, 10, 35, 60, 120]


OPTIONS = {
    "objective": {"objective": "vehicles"},
    "stops": {"balance": "stops"},
    "duration": {"balance": "duration"},
    "load": {"balance": "load"},
    "initial": {"initial": "plan.csv"},
    "now": {"initial": "plan.csv", "now": 45},
    "selector": {"selector": "default"},
    "workers": {"workers": 2},
    "no search": {"iterations": 0},
}
PAIRS = [
    pair
    for pair in itertools.combinations(OPTIONS, 2)
    if not all("balance" in OPTIONS[name] for name in pair)
]


def with_all_options(seed, names):
    instance = fleets.random_instance(seed, 6, fleets.drawn_constraints(seed + 16))
    instance = fleets.with_trips_and_breaks(instance, seed, fleets.drawn_trips_and_breaks(seed + 8))
    instance = fleets.with_lateness_and_groups(
        instance, seed, fleets.drawn_lateness_and_groups(seed + 7)
    )
    write_schedule("plan.csv", timetable_of(lensml.solve(instance, iterations=2)))
    options = {"iterations": 8} | {k: v for name in names for k, v in OPTIONS[name].items()}
    result = lensml.solve(instance, **options)
    write_schedule("next.csv", timetable_of(result))
    outcome = lensml.check(instance, "next.csv", now=options.get("now"))
    assert not outcome.violations
    assert outcome.cost == pytest.approx(result.cost, rel=0.005)


@pytest.mark.parametrize("seed", range(len(PAIRS)))
def test_every_option_goes_with_every_other(seed):
    with_all_options(seed, PAIRS[seed])


def test_the_fewest_vehicles_for_optional_customers_are_none():
    instance = lensml.Instance(coordinates=[[0, 0], [3, 4], [6, 8]], prizes=[0, 50, 60])
    result = lensml.solve(instance, objective="vehicles", iterations=5)
    assert (result.routes, result.cost) == ([], 110)


def test_stops_are_counted_once_on_an_open_route_with_a_reload():
    van = lensml.VehicleType(count=2, capacity=1, end=None, reloads=[0])
    places = [[0, 0], [1, 0], [2, 0], [-1, 0], [-2, 0]]
    instance = lensml.Instance(coordinates=places, demands=[0, 1, 1, 1, 1], fleet=[van])
    result = lensml.solve(instance, balance="stops", iterations=20)
    assert (result.balance.highest, result.cost) == (2, 8)


def test_a_limit_that_ends_first_is_not_called_infeasible():
    Path("stops.csv").write_text("x,y,demand\n0,0,0\n1,0,2\n2,0,2\n3,0,2\n")
    instance = lensml.read_instance("stops.csv", capacity=3, vehicles=2)
    with pytest.raises(lensml.InfeasibleError, match="the time ran out") as caught:
        lensml.solve(instance, time_limit=0)
    assert "feasible" not in str(caught.value)
