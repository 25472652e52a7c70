"""Re-planning during the day."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lensml
from lensml import Instance, VehicleType
from tests.fleets import (
    drawn_constraints,
    drawn_trips_and_breaks,
    random_instance,
    with_trips_and_breaks,
)
from tests.support import write_schedule

ROAD = {
    "names": ["yard", "a", "b", "c", "new"],
    "coordinates": [[0, 0], [10, 0], [20, 0], [30, 0], [21, 0]],
}


def at_noon(now=15, new=(1, 0), initial=([1, 2, 3],), **vehicle):
    """The van has left at 0, is at a at 10 and at b at 20. `new` is a demand and a pickup."""
    fleet = [
        VehicleType(count=1, capacity=9, name="van", **vehicle),
        VehicleType(count=1, capacity=9, name="spare", fixed_cost=500),
    ]
    instance = Instance(
        **ROAD, demands=[0, 1, 1, 1, new[0]], pickups=[0, 0, 0, 0, new[1]], fleet=fleet
    )
    return lensml.solve(instance, initial=list(initial), now=now, iterations=8)


def test_new_goods_need_a_vehicle_at_the_depot():
    result = at_noon()
    assert (result.routes, result.vehicles, result.cost) == (
        [[1, 2, 3], [4]],
        [1, 2],
        60 + 500 + 42,
    )
    assert result.schedule["departure"].tolist() == [0, 10, 20, 30, 60, 15, 36, 57]


def test_before_it_leaves_the_van_takes_them():
    assert at_noon(now=0).cost == 60


def test_a_pickup_can_join_a_vehicle_under_way_but_only_after_its_next_stop():
    result = at_noon(new=(0, 1))
    assert (result.routes[0][:2], result.cost) == ([1, 2], 60)
    assert at_noon(now=31, new=(0, 1)).cost == 60 + 42  # it is driving home, and goes out again


@pytest.mark.parametrize(("now", "leaves"), [(15, 60), (45, 60), (100, 100)])
def test_a_vehicle_that_may_reload_goes_out_again(now, leaves):
    result = at_noon(now=now, reloads=[0])
    assert (result.routes, result.cost) == ([[1, 2, 3, 0, 4]], 102)
    assert result.schedule["departure"].tolist()[4:] == [leaves, leaves + 21, leaves + 42]


def test_goods_on_board_stay_there_though_another_vehicle_is_nearer():
    fleet = [VehicleType(count=1, start=0), VehicleType(count=1, start=1)]
    instance = Instance(
        coordinates=[[0, 0], [99, 0], [5, 0], [98, 0]], depots=2, demands=[0, 0, 1, 1], fleet=fleet
    )
    assert lensml.solve(instance, initial=[[2, 3]], iterations=8).cost == 12
    assert lensml.solve(instance, initial=[[2, 3]], now=1, iterations=8).routes == [[2, 3]]


def test_a_window_that_has_passed_is_named():
    instance = Instance(**ROAD, time_windows=[[0, 999]] * 4 + [[0, 30]])
    with pytest.raises(lensml.InfeasibleError, match=r"'new'.* from 50 on"):
        lensml.solve(instance, initial=[[1, 2, 3]], now=50)


def test_the_times_of_an_edited_schedule_are_what_happened():
    Path("plan.csv").write_text(
        "vehicle,name,arrival,start,departure\n1,yard,0,0,0\n1,a,12,12,70\n1,gone,80,80,80\n1,b,90,90,90\n1,c,99,99,99\n"
    )
    instance = Instance(**ROAD, time_windows=[[0, 999], [0, 11], *[[0, 999]] * 3], vehicles=1)
    stops = lensml.solve(instance, initial="plan.csv", now=60, iterations=8).schedule
    assert stops["departure"].tolist()[:3] == [0, 70, 80]
    # The stop that it is driving to is cancelled, and only the plan knows a way on from there.
    assert lensml.solve(instance, initial="plan.csv", now=75, iterations=8).schedule[
        "departure"
    ].tolist()[:4] == [0, 70, 80, 90]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"now": 5}, "now needs the plan"),
        ({"now": "12:00", "initial": [[1]]}, "now: .* State the unit"),
        ({"now": "soon", "initial": [[1]]}, "now: 'soon' is not"),
        (
            {"now": 5, "initial": [[], [1]]},
            "vehicle 2 may have set out by now, but is not in the fleet",
        ),
        (
            {"now": 5, "initial": [[1]], "repair": "vroom"},
            "cannot express a plan that is under way",
        ),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lensml.InputError, match=message):
        lensml.solve(Instance(**ROAD, vehicles=1), **options, iterations=1)


def begun(schedule, now):
    """Each vehicle's customers whose service has begun, or that it has left the last stop for."""
    stops = schedule[schedule["kind"] != "break"]
    has_left = stops.groupby("vehicle")["departure"].shift() < now
    return stops[(stops["kind"] == "customer") & (has_left | (stops["start"] < now))]


@pytest.mark.parametrize("seed", range(60))
def test_the_past_stays_and_nothing_else_comes_before_now(seed):
    features = (drawn_constraints(seed) - {"forbidden"}) | {"windows"}
    instance = with_trips_and_breaks(
        random_instance(seed, 14, features), seed, drawn_trips_and_breaks(seed)
    )
    plan = lensml.solve(instance, iterations=0).schedule
    for now in (20.5 + seed % 40, 45.5 + seed):  # the second goes on from the first's times
        result = lensml.solve(instance, initial=plan, now=now, iterations=4, seed=seed)
        fixed, after = begun(plan, now), result.schedule
        kept = after[after["kind"] == "customer"].merge(fixed[["row"]])
        columns = ["vehicle", "row", "arrival", "start", "departure"]
        pd.testing.assert_frame_equal(
            kept[columns], fixed[columns].reset_index(drop=True), check_dtype=False
        )
        assert len(begun(after, now)) == len(fixed)
        assert result.history["distance"].iloc[-1] == pytest.approx(result.cost, rel=1e-6)
        outcome = lensml.check(instance, after, now=now)
        assert (outcome.violations, outcome.cost) == ([], pytest.approx(result.cost))
        plan = after


def test_a_saved_schedule_with_clock_times_goes_on():
    rng = np.random.default_rng(0)
    stops = pd.DataFrame(
        {
            "name": list("Yabcdefghijk"),
            "lat": 52 + rng.random(12) / 5,
            "lon": 5 + rng.random(12) / 5,
        }
    )
    stops = stops.assign(
        demand=[0] + [1] * 11, ready="08:00", due="17:00", service=["0 min"] + ["25 min"] * 11
    )
    instance = lensml.read_instance(stops, capacity=6, speed=30)
    first = lensml.solve(instance, iterations=0)
    for name in ("plan.csv", "plan.xlsx"):
        write_schedule(name, instance, first.routes)
        again = lensml.solve(instance, initial=name, now="9:30", iterations=5)
        now = pd.Timedelta("9.5h")
        assert len(begun(first.schedule, now)) >= 4
        before, after = (begun(each.schedule, now) for each in (first, again))
        as_text = {"index": False, "float_format": "%.9f"}
        assert after[before.columns].to_csv(**as_text) == before.to_csv(**as_text)
