"""The scan, insertion, undoing and the cache of costs, one at a time."""

import numpy as np
import pytest

import lensml
from lensml.base.compiled import lean_kernel
from lensml.base.references import by_reference
from lensml.vrptw.native.kernels import load_saved, place, reschedule
from lensml.vrptw.native.moves import Moves
from lensml.vrptw.native.ruin import ruin
from lensml.vrptw.native.steps import keep_step, save, touch, undo_step
from lensml.vrptw.native.workspace_building import new_workspace, saved_routes
from lensml.vrptw.prepared.instance import prepare
from lensml.vrptw.prepared.part import Part
from tests.fleets import drawn_constraints, random_instance
from tests.support import generated

pytestmark = pytest.mark.xdist_group("steps")  # so that only one worker compiles `do`
LOAD, PLACE, KEEP, UNDO, RESCHEDULE, RUIN = range(6)


@lean_kernel
def do(held, action, number):
    work = by_reference(held)
    if action == LOAD:
        load_saved(work)
    elif action == PLACE:
        work.step[0].recalled += 1
        return place(work, number, np.inf)
    elif action == KEEP:
        keep_step(work)
        save(work)
    elif action == UNDO:
        undo_step(work)
    elif action == RUIN:
        ruin(work, number, 10.0)
    else:
        touch(work, number)
        reschedule(work, number)
    return 0.0


class Bench:
    """Some routes, and one customer that is on none."""

    def __init__(self, instance, routes, customer, **moves):
        self.prepared = prepared = prepare(instance)
        own, idle = prepared.routes_of(routes), np.zeros(len(prepared.vehicle_types), int)
        self.part = Part(own, np.array([customer]), idle, len(own), 0)
        self.work, self.folding = new_workspace(prepared, self.part, Moves(skip_rate=0, **moves))
        do(self.work, LOAD, 0)

    def place(self):
        return do(self.work, PLACE, self.work.customers)

    def routes(self):
        return self.prepared.as_lists(saved_routes(self.work, self.folding, self.part.customers))


def without_one(instance, seed):
    result = lensml.solve(instance, iterations=0)
    routes = [[] for _ in range(max(result.vehicles))]
    for vehicle, route in zip(result.vehicles, result.routes, strict=True):
        routes[vehicle - 1] = route
    longest = max(routes, key=len)
    return routes, longest.pop(seed % len(longest))


def cheapest_by_the_checker(instance, routes, customer):
    lenient = instance.replace(partial=True)
    tried = (
        lensml.check(
            lenient, [*routes[:n], [*route[:gap], customer, *route[gap:]], *routes[n + 1 :]]
        )
        for n, route in enumerate(routes)
        for gap in range(len(route) + 1 if route else 0)
    )
    return min(each.cost for each in tried if each.feasible) - lensml.check(lenient, routes).cost


@pytest.mark.parametrize("seed", range(12))
def test_both_kernels_find_the_checkers_price(seed):
    instance = generated(60, seed, seed % 10, ["uniform", "uniform-long"][seed % 2])
    routes, customer = without_one(instance, seed)
    plain, general = (
        Bench(each, routes, customer) for each in (instance, instance.replace(speed=1))
    )
    assert (plain.work.fleet, general.work.fleet is None) == (None, False)
    expected = cheapest_by_the_checker(instance, routes, customer)
    assert [plain.place(), general.place()] == pytest.approx([expected] * 2)


@pytest.mark.parametrize("seed", range(40))
def test_an_insertion_leaves_what_rescheduling_would_and_is_undone(seed):
    features = drawn_constraints(seed) - {"prizes", "forbidden", "durations", "profiles"}
    instance = random_instance(seed, 20, features)
    routes, customer = without_one(instance, seed)
    work = (bench := Bench(instance, routes, customer)).work
    before = work.totals["cost"].copy(), work.route_of[1 : work.customers + 1].copy()
    price = bench.place()
    assert price == pytest.approx(cheapest_by_the_checker(instance, routes, customer))
    assert (work.totals["cost"] - before[0]).sum() == pytest.approx(price)
    route = int(work.route_of[work.customers])
    times = work.visits[route, 1 : work.totals["size"][route] + 1][["departure", "latest_start"]]
    inserted = np.array(times.tolist())
    do(work, RESCHEDULE, route)
    assert np.array(times.tolist()) == pytest.approx(inserted)
    do(work, UNDO, 0)
    assert np.array_equal(work.totals["cost"], before[0])
    assert np.array_equal(work.route_of[1 : work.customers + 1], before[1])
    assert bench.place() == pytest.approx(price)
    do(work, KEEP, 0)
    assert customer not in lensml.check(instance, bench.routes()).unserved


def test_a_cached_cost_goes_when_a_route_gets_an_equally_dear_vehicle_with_other_skills():
    fleet = [lensml.VehicleType(count=1, customers=[1]), lensml.VehicleType(count=1)]
    bench = Bench(lensml.Instance(coordinates=[[0, 0], [5, 0], [6, 0]], fleet=fleet), [[1]], 2)
    assert bench.place() == np.inf
    assert bench.work.insertion_costs.costs[2, 0] == np.inf
    bench.work.totals["vehicle_type"][0] = 1
    do(bench.work, RESCHEDULE, 0)
    do(bench.work, KEEP, 0)
    assert bench.work.insertion_costs.costs[2, 0] == 0
    assert bench.place() == 2


@pytest.mark.parametrize(("timely_share", "ruined"), [(0, {0, 1}), (1, {0, 2})])
def test_a_timely_ruin_passes_over_a_route_that_comes_by_much_later(timely_share, ruined):
    """Customers 1, 2 and 3 are in a row and always open. The route to 2 first waits for 4."""
    points = [[0, 0], [50, 0], [51, 0], [53, 0], [0, 60], [0, -60]]
    windows = [[0, 1000]] * 4 + [[500, 510], [0, 1000]]
    instance = lensml.Instance(coordinates=points, time_windows=windows)
    two_strings = {"one_string_share": 0, "more_strings": 0}
    work = Bench(instance, [[1], [4, 2], [3]], 5, timely_share=timely_share, **two_strings).work
    do(work, RUIN, 1)
    assert set(np.flatnonzero(work.totals["touched"])) == ruined
