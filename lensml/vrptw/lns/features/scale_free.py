"""Features in typical legs, vehicle loads and sweeps, so that one model serves any instance.

A sweep is the number of iterations that it takes to cover all customers, at a hundred in each.
docs/features.md defines every feature.
"""

from collections.abc import Sequence

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline, kernel, routine
from lensml.base.lanes import larger, smaller
from lensml.vrptw.lns.neighborhoods.pair_moves import MEASURE_COUNT, MEASURES, pair_moves
from lensml.vrptw.lns.plan import Plan, State, leg_on, vehicle_of

_SHAPE = (
    *("routes", "customers", "route_size", "leg", "detour", "detour_max", "window_share"),
    *("waiting_share", "time_slack", "free_capacity", "free_capacity_mean", "lightest_load"),
    *("idle_haul", "idle_haul_max", "bound_gap", "depot_distance", "enclosed_share"),
)
_MOVES = (*MEASURES, "promise_per_customer", "weakest_link")
_HISTORY = (
    *("untried_pair_share", "pair_tries", "fresh_promise", "fresh_promise_per_customer"),
    *("fresh_best", "fresh_gain", "route_tries", "route_freshness", "stop_tries"),
    *("stop_freshness", "fresh_detour", "since_tried", "since_changed"),
)
GROUPS = {"shape": _SHAPE, "moves": _MOVES, "history": _HISTORY}
NAMES = tuple(f"{group}_{name}" for group, names in GROUPS.items() for name in names)
_SHAPE_END, _MOVES_END = len(_SHAPE), len(_SHAPE) + len(_MOVES)
# The first this many of _HISTORY concern pairs of routes, so `_pair_features` writes them.
_PAIR_HISTORY = 6
# `enclosed_share` looks at this many of each customer's nearest.
_NEAREST = 6


class ScaleFreeFeatures:
    def __init__(self, plan: Plan, moves: Records) -> None:
        self._plan, self._moves = plan, moves

    def __call__(self, neighborhoods: Sequence[Ints], frozen: Sequence[Ints]) -> Floats:
        """Describe all candidates at once: a call's overhead equals the work for one of them."""
        rows, plan = np.zeros((len(neighborhoods), len(NAMES))), self._plan
        sizes, slots = np.array(list(map(len, neighborhoods))), np.concatenate(neighborhoods)
        _describe_all(plan.state, self._moves, slots, sizes, plan.iteration, rows)
        return rows


@kernel
def _describe_all(
    state: State, moves: Records, all_slots: Ints, sizes: Ints, iteration: int, rows: Floats
) -> None:
    first = 0
    for row, size in enumerate(sizes):
        slots, out, customers = all_slots[first : first + size], rows[row], 0
        # By slot. The extra entry is for unserved customers, whose slot is -1.
        in_candidate = np.zeros(len(state.routes) + 1, np.bool_)
        for slot in slots:
            in_candidate[slot], customers = True, customers + state.routes[slot].size
        _shape_features(state, slots, in_candidate, customers, out)
        _pair_features(state, moves, slots, customers, np.zeros(size), out[_SHAPE_END:])
        _history_features(state, slots, customers, iteration, out[_MOVES_END + _PAIR_HISTORY :])
        first += size


@inline
def _write(out: Floats, values: tuple[float, ...]) -> None:
    for column, value in enumerate(values):
        out[column] = value


@routine
def _shape_features(
    state: State, slots: Ints, in_candidate: np.ndarray, customers: int, out: Floats
) -> None:
    network, leg = state.network, state.typical_leg
    drive, horizon = state.typical_drive, larger(network.nodes[0].due, state.typical_drive)
    distance = duration = waiting = free_capacity = idle_haul = idle_haul_max = 0.0
    detour = detour_max = window = slack = bound = from_depot = enclosed = 0.0
    lightest = 1.0
    for slot in slots:
        route, capacity = state.routes[slot], vehicle_of(state, slot).capacity
        free_share = 1 - route.load / capacity
        distance, duration = distance + route.distance, duration + route.duration
        waiting += route.waiting
        free_capacity += free_share
        lightest = smaller(lightest, 1 - free_share)
        idle_haul += free_share * route.distance
        idle_haul_max = larger(idle_haul_max, free_share * route.distance)
        customer = route.first
        while customer:
            stop, node = state.stops[customer], network.nodes[customer]
            detour, detour_max = detour + stop.contribution, larger(detour_max, stop.contribution)
            window += (node.due - node.ready) / horizon
            slack += smaller((stop.latest_start - larger(stop.arrival, node.ready)) / drive, 5.0)
            radius = leg_on(state, slot, 0, customer)[0]
            from_depot += radius
            bound += 2 * radius * node.demand / capacity  # no fleet can drive less
            for neighbor in state.neighbors[customer, :_NEAREST]:
                enclosed += in_candidate[state.stops[neighbor].route]
            customer = stop.next
    legs = customers * leg
    _write(
        out,
        (
            *(float(len(slots)), float(customers), customers / len(slots), distance / legs),
            *(
                detour / legs,
                detour_max / leg,
                window / customers,
                waiting / larger(duration, drive),
            ),
            *(
                slack / customers,
                free_capacity,
                free_capacity / len(slots),
                lightest,
                idle_haul / leg,
                idle_haul_max / leg,
            ),
            *((distance - bound) / legs, from_depot / legs, enclosed / (_NEAREST * customers)),
        ),
    )


@routine
def _pair_features(
    state: State, moves: Records, slots: Ints, customers: int, links: Floats, out: Floats
) -> None:
    """Write the move features, followed by the history features of pairs of routes.

    `links` comes in as zeros, and collects each route's promise with all the others.
    """
    promise = untried = tries = fresh = fresh_best = fresh_gain = 0.0
    for one in range(len(slots)):
        for other in range(one):
            pair = moves[pair_moves(state, moves, slots[one], slots[other])]
            pair_promise = 0.0
            for best in range(0, MEASURE_COUNT, 2):  # a best merit, with its promise after it
                out[best] = larger(out[best], pair.measures[best])
                out[best + 1] += pair.measures[best + 1]
                pair_promise += pair.measures[best + 1]
                if best % 4 == 2:  # feasible moves; a merit above 1 is a gain
                    fresh_best = larger(fresh_best, pair.measures[best] / (1 + pair.tries))
                    fresh_gain += larger(pair.measures[best] - 1, 0.0)
            links[one] += pair_promise
            links[other] += pair_promise
            promise += pair_promise
            untried += pair_promise * (pair.tries == 0)
            tries += pair_promise * pair.tries
            fresh += pair_promise / (1 + pair.tries)
    weakest = promise
    for link in links:
        weakest = smaller(weakest, link)
    total = larger(promise, 1e-9)
    _write(
        out[MEASURE_COUNT:],
        (
            *(promise / customers, weakest, untried / total, tries / total),
            *(fresh, fresh / customers, fresh_best, fresh_gain),
        ),
    )


@routine
def _history_features(
    state: State, slots: Ints, customers: int, iteration: int, out: Floats
) -> None:
    route_tries = route_freshness = tries = freshness = detour = since_tried = since_changed = 0.0
    for slot in slots:
        route_tries += state.routes[slot].tries
        route_freshness += 1 / (1 + state.routes[slot].tries)
        customer = state.routes[slot].first
        while customer:
            stop = state.stops[customer]
            tries, freshness = tries + stop.tries, freshness + 1 / (1 + stop.tries)
            detour += stop.contribution / (1 + stop.tries)
            since_tried = since_tried + iteration - stop.tried_at
            since_changed = since_changed + iteration - stop.changed_at
            customer = stop.next
    sweeps = customers * larger(len(state.stops) / 100, 1.0)
    _write(
        out,
        (
            *(route_tries / len(slots), route_freshness / len(slots), tries / customers),
            *(freshness / customers, detour / (customers * state.typical_leg)),
            *(since_tried / sweeps, since_changed / sweeps),
        ),
    )
