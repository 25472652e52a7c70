"""Arrays and tours as neural routing code has them."""

import json
from pathlib import Path

import numpy as np
import pytest

import lensml
from tests.support import run

LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]
# Two 5-12-13 triangles, back to back.
WINGS = lensml.Instance(
    coordinates=[[0, 0], [5, 0], [5, 12], [-5, 0], [-5, -12]], demands=[0, 1, 1, 1, 1], capacity=2
)


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist])
def test_thirds_in_32_bits_fill_one_vehicle(form):
    demands = form(np.array([0, 10, 10, 10], np.float32) / 30)
    instance = lensml.Instance(coordinates=LINE, demands=demands, capacity=1)
    assert lensml.solve(instance, iterations=5).distance == 6


@pytest.mark.parametrize("seed", range(40))
def test_scaled_loads_fit_exactly_when_the_whole_numbers_do(seed):
    rng = np.random.default_rng(seed)
    whole = np.append(0, rng.integers(1, 100, 30))
    for spare in (0, -1):
        scale = np.float32(whole.sum() + spare)
        demands = whole.astype(np.float32) * (1 / scale) if seed % 2 else whole.astype("f4") / scale
        instance = lensml.Instance(coordinates=np.zeros((31, 2)), demands=demands, capacity=1)
        assert lensml.check(instance, [range(1, 31)]).feasible == (spare == 0)


def test_capacities_and_times_in_32_bits():
    instance = lensml.Instance(
        coordinates=np.zeros((4, 2)),
        demands=[0, 0.3, 0.3, 0.1],
        capacity=np.float32(0.7),
        service_times=np.float32(0.3),
        time_windows=np.array([[0, 0.9]] * 4, np.float32),
    )
    assert lensml.check(instance, [[1, 2, 3]]).feasible


def test_values_in_64_bits_stay_as_they_are():
    demands = [0, 0.5, 0.25, 0.25000001]
    instance = lensml.Instance(coordinates=LINE, demands=demands, capacity=1)
    assert instance.demands.tolist() == demands
    assert not lensml.check(instance, [[1, 2, 3]]).feasible


@pytest.mark.parametrize(
    "tour", [[[1, 2, 0, 3, 4, 0, 0]], np.array([0, 1, 2, 0, 0, 3, 4]), [[0, 1, 2, 0], [3, 4, 0]]]
)
def test_a_tour_is_split_at_the_depot(tour):
    outcome = lensml.check(WINGS, tour)
    assert (outcome.feasible, outcome.distance) == (True, 60)
    assert lensml.schedule(WINGS, tour)["vehicle"].nunique() == 2
    assert lensml.solve(WINGS, initial=tour, iterations=0).routes == [[1, 2], [3, 4]]
    assert lensml.check(WINGS.replace(vehicles=1, capacity=4), tour).violations == [
        "2 routes, but only 1 vehicles"
    ]


def test_a_tour_in_a_file():
    lensml.write_instance("wings.vrp", WINGS)
    Path("tour.sol").write_text("Route #1: 2 1 0 4 3 0 0\n")
    assert (
        json.loads(run("lensml", "check", "wings.vrp", "tour.sol", "--json").stdout)["cost"] == 60
    )


def test_a_vehicle_that_reloads_drives_the_whole_tour():
    fleet = [lensml.VehicleType(count=2, capacity=2, reloads=[0], fixed_cost=100)]
    assert lensml.check(WINGS.replace(fleet=fleet), [[1, 2, 0, 3, 4]]).cost == 160


def test_the_parts_of_a_tour_go_to_unlike_vehicles_in_order():
    fleet = [lensml.VehicleType(count=1, capacity=each) for each in (1, 3)]
    assert lensml.check(WINGS.replace(fleet=fleet), [1, 0, 2, 3, 4]).feasible
    assert not lensml.check(WINGS.replace(fleet=fleet), [2, 3, 4, 0, 1]).feasible


@pytest.mark.parametrize("name", [None, "kept.vrp", "kept.json"])
def test_an_unlimited_fleet_stays_so_with_more_customers(name):
    small = lensml.Instance(coordinates=LINE[:2], demands=[0, 1], capacity=1)
    if name:
        lensml.write_instance(name, small)
        small = lensml.read_instance(name)
    more = {"coordinates": LINE, "demands": [0, 1, 1, 1]}
    assert len(lensml.solve(small.replace(**more), iterations=1).routes) == 3
    assert small.replace(vehicles=5).replace(**more).vehicles == 5


def test_defaults_grow_with_the_customers():
    small = lensml.Instance(coordinates=LINE[:2])
    assert lensml.solve(small.replace(coordinates=LINE), iterations=1).distance == 6
