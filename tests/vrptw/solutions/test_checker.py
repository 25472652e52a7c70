import pickle

import pandas as pd
import pytest

import lensml
from lensml.vrptw.formats.solutions import stated_cost
from tests.support import RECTANGLE


def test_distance_of_a_feasible_solution():
    assert lensml.check(RECTANGLE, [[1, 2], [3], []]) == lensml.Check(3 + 4 + 5 + 4 + 4, [])


@pytest.mark.parametrize(
    ("routes", "violation"),
    [
        ([[2, 1], [3]], "route 1: reaches customer 1 at 26, after its window closes at 10"),
        ([[1], [3, 2]], "route 2: load 11 is above the capacity 10"),
        ([[1, 2]], "customer 3 is not visited"),
        ([[1, 2], [1, 3]], "customer 1 is visited 2 times"),
        ([[1], [2], [3]], "3 routes, but only 2 vehicles"),
        ([[1, 2], [3, 4]], "route 2: there is no customer 4"),
        ([[1, 2], [3, -1]], "route 2: there is no customer -1"),
    ],
)
def test_each_rule(routes, violation):
    assert lensml.check(RECTANGLE, routes).violations == [violation]


def test_a_late_opening_and_an_early_closing_of_the_depot_count():
    shift = RECTANGLE.replace(time_windows=[[10, 23], [0, 99], [0, 99], [0, 99]])
    assert lensml.check(shift, [[1, 2], [3]]).violations == [
        "route 1: reaches the depot at 26, after its window closes at 23"
    ]


def test_a_millisecond_late_is_late_in_epoch_seconds():
    start = 1.7e9
    windows = [[start, start + 99], [start, start + 99], [start, start + 8.999], [0, start + 99]]
    assert not lensml.check(RECTANGLE.replace(time_windows=windows), [[1, 2], [3]]).feasible


@pytest.mark.parametrize(("rounding", "leg"), [("exact", 8**0.5), ("dimacs", 2.8), ("round", 3)])
def test_rounding(rounding, leg):
    one = lensml.Instance(
        coordinates=[[0, 0], [2, 2]], demands=[0, 1], capacity=1, rounding=rounding
    )
    assert lensml.check(one, [[1]]).distance == pytest.approx(2 * leg)


def test_an_instance_is_immutable_and_can_be_sent_to_workers():
    with pytest.raises(AttributeError):
        RECTANGLE.capacity = 1
    with pytest.raises(ValueError, match="read-only"):
        RECTANGLE.demands[1] = 1
    assert pickle.loads(pickle.dumps(RECTANGLE)).demands.tolist() == [0, 4, 5, 6]


def test_every_best_known_cost_is_reproduced(public):
    files = [*public.glob("homberger/*.vrp"), *public.glob("road/*.txt")]
    assert len(files) == 23
    for path in files:
        solution = path.with_suffix(".sol")
        outcome = lensml.check(lensml.read_instance(path, "dimacs"), lensml.read_solution(solution))
        assert outcome.feasible
        assert outcome.distance == pytest.approx(stated_cost(solution), abs=1e-6)


def with_vehicle(**vehicle):
    return RECTANGLE.replace(fleet=[lensml.VehicleType(**vehicle), lensml.VehicleType()])


@pytest.mark.parametrize(
    ("vehicle", "violation"),
    [
        # It must reach 1 by 10, so it leaves at 7 at the latest, and is back at 27.
        ({"max_duration": 19.9}, "duration 20 is above the limit 19.9"),
        ({"max_distance": 11}, "distance 12 is above the limit 11"),
        ({"max_driving": 11}, "driving time 12 is above the limit 11"),
        ({"customers": [1, 3]}, "its vehicle may not serve customer 2"),
        ({"shift": (0, 26)}, "ends at 27, after its shift ends at 26"),
        ({"shift": (8, 99)}, "reaches customer 1 at 11, after its window closes at 10"),
        ({"max_duration": 20, "max_distance": 12, "shift": (7, 27)}, None),
        ({"max_distance": 7, "end": None, "shift": (0, 22)}, None),
    ],
)
def test_each_rule_of_a_vehicle(vehicle, violation):
    found = lensml.check(with_vehicle(count=1, **vehicle), [[1, 2], [3]]).violations
    assert found == [f"route 1: {violation}"] * bool(violation)


def test_the_cost_adds_up():
    costs = {"fixed_cost": 100, "distance_cost": 2, "duration_cost": 3, "driving_cost": 5}
    instance = with_vehicle(count=1, **costs).replace(prizes=[0, 1, 1, 7], speed=2)
    outcome = lensml.check(instance, [[1, 2]])
    # It leaves at 8.5, and is back at 20 + 2 + 2.5.
    assert (outcome.cost, outcome.unserved) == (100 + 2 * 12 + 3 * 16 + 5 * 6 + 7, [3])


def test_each_load_counts_and_a_forbidden_arc_is_named():
    instance = lensml.Instance(
        matrix=[[None, 5, 6], [5, 0, float("inf")], [6, 4, 0]],
        demands=[[0, 0], [1, 2], [1, 2]],
        capacity=[5, 3],
    )
    assert lensml.check(instance, [[1, 2]]).violations == [
        "route 1: load 2/4 is above the capacity 5/3",
        "route 1: the arc from customer 1 to customer 2 is forbidden",
    ]


def test_great_circles():
    quarter = lensml.Instance(coordinates=[[0, 0], [90, 0], [123, 90]], geographic=True)
    assert quarter.distances([0, 1], [1, 2]) == pytest.approx([10007.557] * 2)
    assert lensml.solve(quarter, iterations=1).history["distance"].iloc[-1] == pytest.approx(
        30022.67
    )


def test_times_need_a_stated_unit():
    windows = pd.DataFrame([["0h", "2h"], ["0h", "20min"]]).apply(pd.to_timedelta)
    given = {"matrix": [[0, 30], [30, 0]], "time_windows": windows}
    with pytest.raises(lensml.InputError, match=r"time_windows: these are times.*time_unit"):
        lensml.Instance(**given)
    with pytest.raises(lensml.InfeasibleError, match=r"\[00:00:00, 00:20:00\] cannot be reached"):
        lensml.Instance(**given, time_unit="minutes")
    in_seconds = lensml.Instance(**given, time_unit="seconds", service_times=pd.Timedelta("1min"))
    assert (in_seconds.time_windows[1, 1], in_seconds.service_times[1]) == (1200, 60)
    with pytest.raises(lensml.InputError, match="demands: expected numbers, not times"):
        lensml.Instance(matrix=given["matrix"], demands=windows[0])


@pytest.mark.parametrize(
    ("family", "rounding", "unit"),
    [
        ("depots", "round:1000", 1000),
        ("sites", "round:1000", 1000),
        ("mixed", None, 0.01),
        ("prizes", "dimacs", 10),
    ],
)
def test_every_best_known_cost_of_a_fleet_is_reproduced(public, family, rounding, unit):
    files = list(public.glob(f"fleets/{family}/*.vrp"))
    assert len(files) == 3
    for path in files:
        solution = path.with_suffix(".sol")
        outcome = lensml.check(lensml.read_instance(path, rounding), lensml.read_solution(solution))
        assert outcome.violations == []
        assert outcome.cost * unit == pytest.approx(stated_cost(solution), abs=0.006)
