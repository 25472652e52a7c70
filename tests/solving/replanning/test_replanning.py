import numpy as np
import pytest

import lensml
from tests.fleets import drawn_constraints, random_instance
from tests.support import RECTANGLE, generated, planted


def line(*places, **more):
    """Customers on a line through the depot, each with a load of 1."""
    arguments = {"demands": [0] + [1] * len(places)} | more
    return lensml.Instance(coordinates=[[x, 0] for x in (0, *places)], **arguments)


def vehicle_by_stop(routes, vehicles):
    return {stop: number for number, route in zip(vehicles, routes, strict=True) for stop in route}


def test_a_new_customer_is_inserted_and_nobody_else_moves():
    instance = line(1, 2, 3, -1, -2, capacity=3)
    result = lensml.solve(instance, initial=[[4, 5], [1, 3]], iterations=0)
    assert ([sorted(route) for route in result.routes], result.cost) == ([[4, 5], [1, 2, 3]], 10)
    assert (result.changes.inserted, result.changes.changed_vehicle) == ([2], [])
    assert lensml.solve(instance, iterations=0).changes is None


def test_unknown_and_repeated_stops_are_dropped_and_like_vehicles_keep_their_numbers():
    instance = line(1, 2, -1, capacity=2)
    result = lensml.solve(instance, initial=[[3], [9], [1, 2, 3]], iterations=3)
    assert (result.changes.dropped, result.vehicles) == (["9", "3"], [1, 3])
    lensml.write_solution("a.sol", result.routes, result.cost)
    again = lensml.solve(instance, initial="a.sol", iterations=3)
    assert (again.vehicles, again.changes.changed_vehicle) == ([1, 3], [])
    assert again.schedule["vehicle"].unique().tolist() == ["1", "3"]


@pytest.mark.parametrize(
    ("more", "vehicle", "culprit"),
    [
        # Waiting for customer 1 makes all the others late.
        ({"time_windows": [[0, 99], [50, 60], [0, 9], [0, 9], [0, 9]]}, {}, 1),
        # Customer 3 is on time only if it comes first.
        ({"time_windows": [[0, 99]] * 3 + [[0, 3], [0, 99]], "service_times": 1}, {}, 3),
        # The load is 2 too high; customer 2 is the lightest that is enough.
        ({"demands": [0, 1, 2, 5, 1]}, {"capacity": 7}, 2),
        ({"demands": [[0, 0], [1, 0], [1, 0], [1, 5], [1, 1]]}, {"capacity": [9, 4]}, 3),
        ({}, {"customers": [1, 3, 4]}, 2),
        ({}, {"max_distance": 7}, 4),
        ({}, {"max_driving": 3, "end": None}, 4),
        ({}, {"shift": (0, 7)}, 4),
        ({"time_windows": [[0, 99], [0, 1], *[[50, 99]] * 3]}, {"max_duration": 20}, 1),
    ],
)
def test_only_the_stop_that_breaks_a_rule_is_taken_off(more, vehicle, culprit):
    fleet = [lensml.VehicleType(count=1, **vehicle), lensml.VehicleType(count=1, fixed_cost=1)]
    result = lensml.solve(
        line(1, 2, 3, 4, fleet=fleet, **more), initial=[[1, 2, 3, 4]], iterations=0
    )
    assert result.changes.mended == [culprit]
    assert [s for s in result.routes[0] if s != culprit] == [s for s in range(1, 5) if s != culprit]


@pytest.mark.parametrize("missing", [np.inf, 1e6])
def test_a_dropped_stop_does_not_leave_a_missing_arc(missing):
    matrix = [[0, 1, 1], [1, 0, missing], [1, 1, 0]]
    result = lensml.solve(lensml.Instance(matrix=matrix), initial=[[1, 3, 2]], iterations=0)
    assert (result.routes, result.cost) == ([[2, 1]], 3)


def test_a_route_whose_vehicle_is_gone_goes_to_an_idle_one_or_is_shared_out():
    instance = line(1, 2, -1, -2, capacity=2, vehicles=2)
    idle = lensml.solve(instance, initial=[[], [1, 2], [4, 3]], iterations=0)
    assert (idle.routes, idle.changes.gone_vehicles) == ([[4, 3], [1, 2]], ["3"])
    shared = lensml.solve(instance, initial=[[1], [3], [2, 4]], iterations=0)
    assert [sorted(route) for route in shared.routes] == [[1, 2], [3, 4]]
    assert (idle.changes.changed_vehicle, shared.changes.changed_vehicle) == ([3, 4], [2, 4])


def test_an_urgent_order_takes_the_place_of_another_in_a_partial_plan():
    instance = line(1, 2, 3, capacity=2, vehicles=1, partial=True, priorities=[0, 1, 0, 5])
    changes = lensml.solve(instance, initial=[[1, 2]], iterations=4).changes
    assert (changes.inserted, changes.left_out) == ([3], [2])


def test_a_new_optional_customer_is_served_if_its_prize_pays():
    instance = line(1, 2, -5, capacity=3, prizes=[0, np.inf, 3, 9])
    result = lensml.solve(instance, initial=[[1]], iterations=1)
    assert (result.changes.inserted, result.cost) == ([2], 4 + 9)


def test_a_plan_that_cannot_be_mended_is_infeasible():
    instance = line(1, 2, 3, demands=[0, 2, 2, 2], capacity=3, vehicles=2)
    with pytest.raises(lensml.InfeasibleError, match="fewest routes found is 3"):
        lensml.solve(instance, initial=[[1], [2]], iterations=1)


@pytest.mark.parametrize(("gap", "moved"), [(0.1, 0), (50, 1)])
def test_a_stop_changes_vehicle_only_if_that_saves_enough(gap, moved):
    # Customers 2 and 3 are neighbors, so 3 can join 2 at no cost. That spares its route `2 * gap`.
    instance = line(-100, -100 - gap, -100 - gap, -100, 5, capacity=3)
    instance = instance.replace(demands=[0, 1, 1, 1, 2, 3])
    result = lensml.solve(instance, initial=[[1, 2], [4, 3]], iterations=8)
    assert len(result.changes.changed_vehicle) == moved
    assert result.cost == pytest.approx(410 + (4 - 2 * moved) * gap)
    sound = lensml.solve(instance, initial=[[1, 2], [4, 3], [5]], iterations=8)
    assert sound.cost == pytest.approx(410 + 2 * gap)


def test_the_fewest_vehicles_are_worth_any_disruption():
    instance = line(1, -1, 2, capacity=3)
    result = lensml.solve(instance, initial=[[1], [2]], iterations=2, objective="vehicles")
    assert len(result.routes) == 1
    assert result.changes.changed_vehicle in ([1], [2])  # either vehicle may be the one that stays


@pytest.mark.parametrize("selector", [None, "random"])
def test_a_poor_plan_ends_about_as_cheap_as_a_fresh_one(selector):
    instance, shares = generated(60), []
    result = lensml.solve(
        instance,
        initial=[[row] for row in range(1, 41)],
        iterations=40,
        selector=selector,
        report=lambda share, _: shares.append(share),
    )
    assert result.cost < 1.02 * lensml.solve(instance, iterations=40).cost
    assert (len(result.history), result.iterations, shares) == (41, 40, sorted(shares))
    assert result.history["distance"].iloc[-1] == pytest.approx(result.cost)


def test_a_given_repair_is_used_on_a_mended_plan():
    seen = []

    def repair(part, routes, seed):
        seen.append(part.customers)
        return routes

    lensml.solve(RECTANGLE, initial=[[1, 2]], iterations=3, repair=repair)
    assert seen


def test_new_customers_far_apart_in_a_large_plan_join_the_routes_that_pass_them():
    rows = np.arange(1, 3001)
    instance = lensml.Instance(
        coordinates=[[0, 0], *np.transpose([rows, 0 * rows + 1000])],
        demands=np.append(0, 1 + 0 * rows),
        capacity=10,
    )
    complete, new = rows.reshape(-1, 10).tolist(), [5, 1505, 2995]
    initial = [[row for row in route if row not in new] for route in complete]
    assert lensml.solve(instance, initial=initial, iterations=0).routes == complete
    assert lensml.solve(instance, initial=initial, iterations=2).changes.inserted == new


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ([[1, 7, 8]], "not a plan for instance.*no customer 7"),
        ([[1, 2.5]], "route 1: 2.5 is not a customer's row"),
        ([["Bakery"]], "'Bakery' is not a customer's row"),
        ([[1], 2, 3], "give a list of routes"),
    ],
)
def test_refusals(initial, message):
    with pytest.raises(lensml.InputError, match=f"^initial: .*{message}"):
        lensml.solve(RECTANGLE, initial=initial)


def test_a_plan_that_is_mostly_broken_is_doubted_or_refused(caplog):
    instance, halves = line(*range(1, 25), capacity=6), [list(range(1, 13)), list(range(13, 25))]
    assert len(lensml.solve(instance, initial=halves, iterations=0).changes.mended) == 12
    assert "may be another instance's plan: 12 of its 24 stops" in caplog.text
    lensml.write_solution("other.sol", [range(1, 25)], 48)
    with pytest.raises(lensml.InputError, match=r"^other\.sol: this is not a plan.*18 of its 24"):
        lensml.solve(instance, initial="other.sol", iterations=0)


def test_a_huge_fleet_is_not_listed():
    instance = line(1, -1, capacity=1, vehicles=10**9)
    schedule = lensml.schedule(instance, [[], [2]])
    assert lensml.solve(instance, initial=schedule, iterations=1).routes == [[1], [2]]


def damaged(routes, rng, rows):
    routes = [[stop for stop in route if rng.random() < 0.85] for route in routes] + [[]]
    for _ in range(rng.integers(6)):
        source, target = (routes[place] for place in rng.integers(len(routes), size=2))
        target.insert(rng.integers(len(target) + 1), source.pop() if source else rows - 1)
    longest = max(routes, key=len)
    longest += [rows + 3] * (len(longest) > 1)
    routes[0].reverse()
    return [routes[place] for place in np.roll(range(len(routes)), rng.integers(2))]


@pytest.mark.parametrize("seed", range(60))
def test_any_damage_gives_a_checked_solution_and_a_true_account(seed):
    if seed % 3:
        instance = random_instance(seed, 14, drawn_constraints(seed))
        plan = lensml.solve(instance, iterations=0)
        own = dict(zip(plan.vehicles, plan.routes, strict=True))
        routes = [own.get(number, []) for number in range(1, instance.vehicles + 1)]
    else:
        instance, routes = planted(seed, 8 + seed % 20)
    rows = len(instance.demands)
    initial = damaged(routes, np.random.default_rng(seed), rows)
    result = lensml.solve(instance, initial=initial, iterations=seed % 5, seed=seed)
    outcome = lensml.check(instance, list(result.routes), result.vehicles)
    assert (outcome.violations, outcome.cost) == ([], result.cost)
    assert max(result.vehicles, default=0) <= instance.vehicles
    before = vehicle_by_stop(initial[::-1], range(len(initial), 0, -1))
    now = vehicle_by_stop(result.routes, result.vehicles)
    assert result.changes.inserted == sorted(now.keys() - before.keys())
    assert result.changes.changed_vehicle == [
        s for s in sorted(now) if before.get(s, now[s]) != now[s]
    ]
