import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import lensml
from lensml import Instance, VehicleType
from lensml.cli import app
from tests.fleets import (
    drawn_lateness_and_groups,
    drawn_trips_and_breaks,
    random_instance,
    with_lateness_and_groups,
    with_trips_and_breaks,
)

# Around the depot, so that one vehicle is cheapest.
ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
RING = Instance(
    coordinates=[[0, 0], *zip(10 * np.cos(ANGLES), 10 * np.sin(ANGLES), strict=True)],
    demands=[0, 6, 6, *[1] * 10],
    service_times=[0, *[1] * 9, 20, 20, 20],
    fleet=[VehicleType(count=3)],
)
SIDE = 20 * np.sin(np.pi / 12)


def workloads(result, measure):
    """From the schedule, for each vehicle in use."""
    by_vehicle = result.schedule.groupby("vehicle")
    if measure == "duration":
        return (by_vehicle["arrival"].last() - by_vehicle["start"].first()).to_numpy()
    if measure == "load":
        return by_vehicle["load"].first().to_numpy()
    return by_vehicle["kind"].agg(lambda kinds: (kinds == "customer").sum()).to_numpy()


@pytest.mark.parametrize("measure", ["stops", "duration", "load"])
def test_no_vehicle_is_a_tenth_above_the_mean(measure):
    result = lensml.solve(RING, iterations=100, balance=measure)
    own, balance = workloads(result, measure), result.balance
    assert len(own) == 3
    assert own.max() <= 1.1 * own.mean()
    assert balance.holds
    assert (balance.highest, balance.mean) == pytest.approx((own.max(), own.mean()))
    assert balance.cost_without == pytest.approx(20 + 11 * SIDE)
    assert lensml.check(RING, result.routes).cost == result.cost


def test_a_percentage_allows_more():
    result = lensml.solve(RING, iterations=40, balance="stops:50")
    assert sorted(map(len, result.routes)) == [6, 6]
    assert result.cost == pytest.approx(40 + 10 * SIDE)


def test_where_it_cannot_hold_the_plan_is_as_even_as_can_be():
    locked = RING.replace(locks=dict.fromkeys(range(1, 8), 1))
    result = lensml.solve(locked, iterations=60, balance="stops")
    assert (result.balance.holds, max(map(len, result.routes))) == (False, 7)
    partial = lensml.solve(locked, iterations=60, balance="stops", partial=True)
    assert (partial.unserved, partial.balance.highest) == ({}, 7)


def test_an_unlimited_fleet_is_balanced_over_its_routes():
    instance = RING.replace(fleet=[VehicleType(capacity=11)], demands=[0, *[1] * 12])
    assert sorted(map(len, lensml.solve(instance, iterations=40, balance="stops").routes)) == [6, 6]


def test_what_is_done_counts():
    morning = lensml.solve(RING.replace(service_times=1), iterations=10)
    result = lensml.solve(
        RING.replace(service_times=1, demands=None),
        initial=morning.schedule,
        now=25,
        iterations=40,
        balance="stops",
    )
    assert result.routes[0][:3] == morning.routes[0][:3]
    assert list(map(len, result.routes)) == [4, 4, 4]


@pytest.mark.parametrize("seed", range(18))
def test_it_combines_with_all_else_and_leaves_nobody_out(seed):
    instance = with_trips_and_breaks(
        random_instance(seed, 10, {"windows"}), seed, drawn_trips_and_breaks(seed)
    )
    instance, measure = (
        with_lateness_and_groups(instance, seed, drawn_lateness_and_groups(seed)),
        ("stops", "duration", "load"),
    )
    result = lensml.solve(instance, iterations=12, balance=measure[seed % 3])
    assert lensml.check(instance, result.routes).cost == result.cost
    assert len(result.unserved) <= len(lensml.solve(instance, iterations=3).unserved)
    if measure[seed % 3] != "load":
        own = workloads(result, measure[seed % 3])
        assert result.balance.holds == (own.max() <= 1.1 * own.sum() / instance.vehicles + 1e-9)


def test_the_summary_says_what_it_cost():
    lensml.write_instance("ring.json", RING)
    command = ["solve", "ring.json", "--balance", "stops", "--iterations", "40", "--out", "a.sol"]
    text = CliRunner().invoke(app, command).stdout
    assert "Balanced: the highest number of stops is 4, 0.0% above the mean of 4 over 3" in text
    assert f"This costs {40 - 2 * SIDE:.6g} (38.5%) more" in text
    assert json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)["balance"]["holds"]
    assert Path("a.sol").read_text().count("Route") == 3


@pytest.mark.parametrize("text", ["hours", "stops:", "stops:-5", "stops:nan", ""])
def test_an_unknown_goal_is_refused(text):
    with pytest.raises(lensml.InputError, match="balance must be stops, duration or load"):
        lensml.solve(RING, balance=text)
