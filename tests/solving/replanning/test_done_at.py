"""The time at which a driver really left a stop."""

import numpy as np
import pandas as pd
import pytest

import lensml
from lensml import Break, Instance, VehicleType
from tests.fleets import (
    drawn_constraints,
    drawn_trips_and_breaks,
    random_instance,
    with_trips_and_breaks,
)

# By the plan, the van leaves a at 15, b at 30 and c at 45.
ROAD = Instance(
    names=["yard", "a", "b", "c"],
    coordinates=[[0, 0], [10, 0], [20, 0], [30, 0]],
    demands=[0, 1, 1, 1],
    service_times=5,
    fleet=[VehicleType(count=1)],
)


def replanned(now, done_at, instance=ROAD, **changes):
    orders = instance.replace(done_at=[None, *done_at], under_way=True, **changes)
    result = lensml.solve(orders, initial=[[1, 2, 3]], now=now, iterations=5)
    assert lensml.check(orders, result.schedule, now=now).violations == []
    return result.schedule


@pytest.mark.parametrize(
    ("now", "done_at", "departures"),
    [
        (41, [40, None, None], [0, 40, 55, 70, 100]),
        (62, [40, 60, None], [0, 40, 60, 75, 105]),
        (13, [12, None, None], [0, 12, 27, 42, 72]),
        (26, [None, 24, None], [0, 15, 24, 39, 69]),
    ],
    ids=["late", "late twice", "early", "early after a stop without a time"],
)
def test_the_day_goes_on_from_when_the_driver_left(now, done_at, departures):
    schedule = replanned(now, done_at)
    assert schedule["departure"].tolist() == departures
    assert schedule["status"].tolist().count("done") == sum(each <= now for each in departures)


def test_being_early_marks_no_further_stop_as_done():
    assert replanned(29, [12, None, None])["status"].tolist()[1:3] == ["done", ""]


def test_stops_that_were_served_in_another_order_trade_places():
    schedule = replanned(41, [40, 25, None])
    assert schedule["name"].tolist() == ["yard", "b", "a", "c", "yard"]
    assert schedule["departure"].tolist() == [0, 25, 40, 65, 95]
    assert schedule["distance"].iloc[-1] == 20 + 10 + 20 + 30


def test_a_failed_visit_has_its_time_and_is_made_again():
    schedule = replanned(21, [20, None, None], statuses=[None, "failed", None, None])
    assert schedule[schedule["kind"] == "failed"]["departure"].tolist() == [20]
    assert sorted(schedule[schedule["kind"] == "customer"]["name"]) == ["a", "b", "c"]


def test_the_time_of_a_failure_is_not_that_of_another_vehicles_second_attempt():
    vans = [VehicleType(count=1, shift=(0, 31)), VehicleType(count=1, shift=(22, 999))]
    windows = [[0, 999], [30, 999]]
    orders = Instance(coordinates=[[0, 0], [10, 0]], service_times=5, fleet=vans, under_way=True)
    failed = orders.replace(statuses=[None, "failed"], done_at=[None, 20], time_windows=windows)
    noon = lensml.solve(failed, initial=lensml.schedule(orders, [[1]]), now=21, iterations=2)
    later = lensml.solve(failed, initial=noon.schedule, now=25, iterations=2).schedule
    assert later[later["kind"] == "customer"]["departure"].tolist() == [37]


def test_a_break_that_there_was_no_time_for_is_still_owed():
    van = VehicleType(count=1, breaks=[Break(duration=20, windows=[(16, 60)])])
    orders = ROAD.replace(fleet=[van], time_windows=[[0, 999], [0, 10], [45, 99], [0, 999]])
    schedule = replanned(31, [15, 30, None], orders)
    (rest,) = schedule[schedule["kind"] == "break"].itertuples()
    assert 30 <= rest.start <= 60
    assert schedule[schedule["name"] == "b"]["departure"].tolist() == [30]


def test_a_table_takes_clock_times():
    stops = {"name": ["yard", "a", "b"], "x": [0, 10, 20], "y": 0, "ready": ["08:00", None, None]}
    plan = lensml.schedule(lensml.read_instance(pd.DataFrame(stops), speed=60), [[1, 2]])
    noon = pd.DataFrame(stops | {"Done at": [None, "08:40", None]})
    orders = lensml.read_instance(noon, speed=60, under_way=True)
    result = lensml.solve(orders, initial=plan, now="08:45", iterations=2)
    assert result.schedule["arrival"].iloc[2] == pd.Timedelta("08:50:00")


@pytest.mark.parametrize(
    ("done_at", "statuses", "message"),
    [
        ([None, 50, None, None], None, "'a' has the done_at 50, which is later than now, 41"),
        ([None, 20, None, None], [None, "open", None, None], "'a' is open, but has a done_at"),
        ([3, None, None, None], None, "depot 'yard' is no customer"),
    ],
)
def test_refusals(done_at, statuses, message):
    with pytest.raises(lensml.InputError, match=message):
        lensml.solve(ROAD.replace(done_at=done_at, statuses=statuses), initial=[[1, 2, 3]], now=41)


@pytest.mark.parametrize("seed", range(30))
def test_any_reported_times_are_kept_and_time_runs_forward(seed):
    instance = random_instance(seed, 8, drawn_constraints(seed + 16) - {"forbidden"})
    instance = with_trips_and_breaks(instance, seed, drawn_trips_and_breaks(seed + 8))
    plan, rng = lensml.solve(instance, iterations=3).schedule, np.random.default_rng(seed)
    now = float(np.nan_to_num(plan["departure"].median()))
    done = plan[(plan["kind"] == "customer") & (plan["departure"] < now)]
    done_at, lag = np.full(len(instance.demands), np.nan), rng.uniform(0.7, 1.3)
    done_at[done["row"].astype(int)] = now * (done["departure"] / now) ** lag
    orders = instance.replace(done_at=done_at, under_way=True)
    for _ in range(2):
        plan = lensml.solve(orders, initial=plan, now=now, iterations=3).schedule
        kept = plan[(plan["kind"] == "customer") & plan["row"].isin(done["row"])]
        assert len(kept) == len(done)
        assert kept["departure"].tolist() == pytest.approx(done_at[kept["row"].astype(int)])
        for _, own in plan[plan["kind"] != "unserved"].groupby("vehicle"):
            times = own[["arrival", "start", "departure"]].to_numpy().ravel()
            assert (np.diff(times) >= -1e-9).all()
