"""`break_after`, `max_stops` and `speed_factor`: by hand, against brute force, and under way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lensml
from lensml import Break, Instance, VehicleType
from lensml.vrptw.model.digest import content_digest
from tests.fleets import (
    brute_force,
    drawn_constraints,
    drawn_lateness_and_groups,
    drawn_rules,
    drawn_trips_and_breaks,
    random_instance,
    with_lateness_and_groups,
    with_rules,
    with_trips_and_breaks,
)
from tests.solving.replanning.test_mishaps import (
    BLUE,
    RED,
    day_of,
    left_out,
    orders_of,
    replanned,
)
from tests.support import (
    assert_a_random_plan_is_mended,
    assert_an_unchanged_day_keeps_its_cost,
    assert_search_and_checker_agree,
)

LINE = {"coordinates": [[0, 0], [10, 0], [20, 0]]}
LUNCH = {"break": "45 min", "break_ready": "12:00", "break_due": "13:00", "break_after": "4 h"}


def with_lunch(after, **arguments):
    lunch = Break(duration=30, windows=[(100, 120)], after=after)
    van = VehicleType(count=1, shift=(0, 500), duration_cost=1, breaks=[lunch])
    return Instance(
        **LINE, fleet=[van], **{"time_windows": [[0, 500], [0, 10], [0, 500]]} | arguments
    )


@pytest.mark.parametrize(("after", "duration"), [(None, 130), (39.9, 130), (40, 40), (99, 40)])
def test_a_break_is_due_only_on_a_longer_route(after, duration):
    result = lensml.solve(with_lunch(after), iterations=3)
    assert result.cost == 40 + duration
    assert ("break" in result.schedule["kind"].tolist()) == (duration == 130)


def test_each_break_has_its_own_limit():
    breaks = [Break(duration=5, after=30), Break(duration=7, after=50)]

    def duration(service):
        fleet = [VehicleType(distance_cost=0, duration_cost=1, breaks=breaks)]
        instance = Instance(coordinates=[[0, 0], [10, 0]], service_times=service, fleet=fleet)
        return lensml.solve(instance, iterations=1).cost

    # The first break counts towards the limit of the second.
    assert [duration(each) for each in (10, 11, 25, 26)] == [30, 36, 50, 58]


def test_a_long_route_without_time_for_its_break_is_refused():
    instance = with_lunch(60, service_times=[0, 0, 150], time_windows=[[0, 500], [0, 10], [0, 20]])
    (violation,) = lensml.check(instance, [[1, 2]]).violations
    assert "no time for its break" in violation and "lasts longer than 60" in violation


@pytest.mark.parametrize(("rate", "cost"), [(1, 40 + 60 + 20), (5, 40 + 130)])
def test_lateness_is_paid_where_it_spares_a_dearer_break(rate, cost):
    # Leaving at 20, the van is 20 late at the first stop, and its day lasts 60.
    windows = [[0, 500], [0, 10], [60, 500]]
    instance = with_lunch(60, time_windows=windows, late_costs=[0, rate, 0])
    assert lensml.check(instance, [[1, 2]]).cost == pytest.approx(cost)
    assert lensml.solve(instance, iterations=3).cost == pytest.approx(cost)


def test_stops_count_over_all_trips():
    van = VehicleType(capacity=1, reloads=[0], fixed_cost=100, max_stops=2)
    instance = Instance(
        coordinates=[[0, 0], [1, 0], [2, 0], [3, 0]], demands=[0, 1, 1, 1], fleet=[van]
    )
    assert lensml.solve(instance, iterations=5).cost == 2 * 100 + 12
    assert lensml.check(instance, [[1, 0, 2], [3]]).feasible
    (violation,) = lensml.check(instance, [[1, 0, 2, 0, 3]]).violations
    assert "3 stops are above the limit 2" in violation


@pytest.mark.parametrize(
    ("van", "more", "message"),
    [
        ({"max_stops": 0}, {}, "max_stops must be a whole number of 1 or more"),
        ({"max_stops": 2.5}, {}, "max_stops must be a whole number"),
        ({"max_stops": 1, "count": 1}, {}, "can make 1 stops, but there are 2"),
        (
            {"max_stops": 1},
            {"pickups": [0, 1, 0], "demands": [0, 0, 1], "shipments": [(1, 2)]},
            r"within its max_stops \(1\)",
        ),
        (
            {"breaks": [Break(duration=1, after=-1)]},
            {},
            "break_after must be a number of 0 or more",
        ),
        ({"speed_factor": 80}, {}, "the speed_factor must be from 0.01 to 10"),
    ],
)
def test_what_cannot_be_meant_is_explained(van, more, message):
    with pytest.raises(lensml.InputError, match=message):
        Instance(**LINE, **more, fleet=[VehicleType(**van)])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"break_after": "4 h"}, "there is a break_after, but the break has no length"),
        (LUNCH | {"break_after": "6"}, "6 would be minutes; write 6 h"),
        ({"break": "30 min", "Lunch after": "11:30"}, "it looks like a time of day"),
    ],
)
def test_a_doubtful_break_after_is_refused(cells, message):
    with pytest.raises(lensml.InputError, match=message):
        orders_of(fleet=[RED | cells])


def test_the_columns_are_read():
    second = {"break_2": "15 min", "Break 2 after (h)": 9, "Max drops": 3, "Speed factor": "80%"}
    (van,) = orders_of(fleet=[RED | LUNCH | second], Mill_due="9:00").fleet
    assert [each.after for each in van.breaks] == [240, 540]
    assert (van.max_stops, van.speed_factor) == (3, 0.8)


def test_files_and_digests_do_not_mention_rules_that_are_not_used():
    plain, conditional = with_lunch(None), with_lunch(60)
    lensml.write_instance("plain.json", plain)
    with open("plain.json") as file:
        assert not {'"after":', '"max_stops":'} & set(file.read().split())
    assert content_digest(plain) != content_digest(conditional)


def drawn(seed, customers, types=2):
    features = (drawn_constraints(16 + seed) if seed % 3 else {"time_costs"}) - {"forbidden"}
    instance = random_instance(seed, customers, features | {"windows"}, types)
    instance = with_trips_and_breaks(
        instance, seed, drawn_trips_and_breaks(8 + seed) if seed % 2 else set()
    )
    instance = with_lateness_and_groups(
        instance, seed, drawn_lateness_and_groups(seed) if seed % 4 > 1 else set()
    )
    return with_rules(instance, seed, drawn_rules(seed))


def outcome(instance, result):
    return int(instance.required[instance.one_of_each_group(result.unserved)].sum()), result.cost


@pytest.mark.parametrize("seed", range(60))
def test_tiny_mixes_are_solved_to_optimality(seed):
    instance = drawn(seed, 3 + seed // 4 % 2)
    result = lensml.solve(instance, iterations=20, seed=seed)
    assert outcome(instance, result) == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("seed", range(40))
def test_a_route_costs_the_less_of_a_short_day_and_a_day_with_its_break(seed):
    """Both of those are stated without `after`, so they are worked out by other code."""
    instance = random_instance(seed, 3, {"windows", "time_costs"}, types=1)
    instance = with_lateness_and_groups(instance, seed, {"lateness"} if seed % 2 else set())
    lunch, after = Break(duration=12, windows=[(30, 70)]), 40 + seed
    van = replace(instance.fleet[0], capacity=None, duration_cost=0.5)

    def cost(route, **changes):
        judged = lensml.check(instance.replace(fleet=[replace(van, **changes)]), [route])
        return judged.cost if judged.feasible else np.inf

    for route in ([1], [1, 2], [2, 1], [2, 3], [3, 1], [1, 2, 3], [3, 2, 1]):
        either = min(cost(route, max_duration=after), cost(route, breaks=[lunch]))
        assert cost(route, breaks=[replace(lunch, after=after)]) == pytest.approx(either)


@pytest.mark.parametrize("seed", range(30))
def test_the_search_and_the_checker_agree(seed):
    instance = drawn(seed, 24, types=3)
    result = lensml.solve(instance, iterations=2, seed=seed)
    assert_search_and_checker_agree(instance, result, seed)
    lensml.write_instance("again.json", instance)
    assert lensml.check(lensml.read_instance("again.json"), result.schedule).cost == result.cost


@pytest.mark.parametrize("rule", ["break_after", "max_stops", "speed_factor"])
def test_folded_routes_keep_the_rules(rule):
    instance = with_rules(random_instance(1, 700, {"time_costs"}), 1, {rule})
    fleet = [replace(each, capacity=70, max_stops=each.max_stops // 3) for each in instance.fleet]
    if rule != "max_stops":
        fleet = [replace(each, max_stops=None) for each in fleet]
    result = lensml.solve(instance := instance.replace(fleet=fleet), iterations=30)
    assert result.failed_repairs == 0
    assert_search_and_checker_agree(instance, result, 1)


@pytest.mark.parametrize("seed", range(16))
def test_any_plan_is_mended(seed):
    assert_a_random_plan_is_mended(drawn(seed, 12), seed)


@pytest.mark.parametrize("seed", range(8))
def test_a_function_gets_them_all(seed):
    def natively(small, routes, seed):
        assert lensml.check(small, routes).feasible
        return lensml.solve(small, iterations=2).routes

    assert lensml.solve(drawn(seed, 20), repair=natively, iterations=2).failed_repairs == 0


def test_the_vroom_repair_keeps_what_it_can_express():
    instance = random_instance(0, 24, {"windows"})
    limited = with_rules(instance, 0, {"max_stops", "speed_factor"})
    assert lensml.solve(limited, repair="vroom", iterations=5).failed_repairs == 0
    with pytest.raises(lensml.InputError, match="cannot express breaks that are due only on"):
        lensml.solve(with_rules(instance, 0, {"break_after"}), repair="vroom", iterations=1)


def test_stops_that_are_done_count_towards_the_limit():
    more = "Hut,71,0,,1,,,,\n"
    for most, vans in ((4, {"red"}), (3, {"red", "blue"})):
        replanned("8:10", orders_of(fleet=[RED | {"max_stops": most}, BLUE], more=more))
        assert set(pd.read_csv("plan.csv")["vehicle"]) == vans


def test_a_day_that_grows_long_gets_its_break():
    replanned("8:10", orders_of(fleet=[RED | LUNCH]))
    assert day_of().endswith("Inn 08:40, Yard 10:05")
    replanned("8:10", orders_of(fleet=[RED | LUNCH], more="Hut,130,0,,1,,,,\n"))
    rows = pd.read_csv("plan.csv")
    assert rows.query("kind == 'break'")["start"].str[:5].tolist() == ["12:00"]


def test_a_day_stays_short_once_its_break_has_passed(warnings):
    van = RED | LUNCH | {"break_ready": "7:30", "break_due": "8:00"}
    orders = orders_of(fleet=[van], more="Hut,130,0,,1,,,,\n", partial=True)
    assert list(left_out(orders, replanned("8:10", orders))) == ["Hut"]
    assert "missed its break" not in warnings.text


@pytest.mark.parametrize("seed", range(30))
def test_an_unchanged_day_keeps_its_cost_at_any_time(seed):
    details = [set(), {"shipments"}, {"reloads"}, {"breaks", "reloads"}][seed % 4]
    instance = with_trips_and_breaks(
        random_instance(seed, 10, {"windows", "time_costs"}), seed, details
    )
    instance = with_rules(instance, seed, drawn_rules(seed))
    assert_an_unchanged_day_keeps_its_cost(instance, seed)
