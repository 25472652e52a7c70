"""A small problem, renumbered from 1 so that it stays in the processor's cache."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.random_numbers import Rng
from lensml.vrptw.model.instance_values import MAX_LOAD_COLUMNS
from lensml.vrptw.native.trial_route import TrialRoute
from lensml.vrptw.prepared.nearest_customers import Neighbors
from lensml.vrptw.prepared.network import Network
from lensml.vrptw.prepared.trips_and_breaks import TripsAndBreaks

# While annealing, a route may have this many times its capacity and its longest duration.
MAX_LIMIT_FACTOR = 1.1
# A budget without a limit. It is finite so that a route where a customer cannot fit is passed over.
ANY_COST = 1e30


def _numbers(*names: str) -> list[tuple[str, str]]:
    return [(name, "f8") for name in names]


# A stop: its node, the leg to the next stop, its earliest departure and its latest arrival.
VISIT = np.dtype([("node", "u8"), *_numbers("leg", "departure", "latest_start")])
# With a fleet it also has the time and the toll of its leg, and the rest of two `DurationSegment`: those of
# the route's head up to its departure, and those of the tail from its arrival on.
FLEET_VISIT = np.dtype(
    VISIT.descr
    + _numbers("drive", "arc_penalty", "head_busy", "head_latest", "tail_busy", "tail_end")
)
# With trips, also the `LoadSegment` of its trip's head and tail, and how many shipments are on board.
# A depot has the release time of the trip that it begins.
# They come first, or Numba would take this record for a subtype of the last, and warn.
TRIP_VISIT = np.dtype(
    _numbers("head_on_departure", "head_change", "head_peak", "shipments", "release")
    + _numbers("tail_on_departure", "tail_change", "tail_peak")
    + FLEET_VISIT.descr
)


def with_lateness_fields(visit: np.dtype) -> np.dtype:
    """A stop also has what `general/lateness.py` keeps for its bound."""
    return np.dtype(_numbers("leaves", "slack", "late_rate") + visit.descr)


# A route: `cut` is where its string was removed, and `load_penalty` what a unit of overload costs on it.
# One that breaks a rule without a price is `infeasible`.
_TOTALS = [("size", "i8"), *_numbers("load", "cost", "load_penalty"), ("cut", "i4")]
_TOTALS += [("infeasible", "?"), ("touched", "?"), ("unsaved", "?")]
TOTALS = np.dtype(_TOTALS, align=True)
# `excess` is the time beyond its longest duration, and `extra` what its extras cost.
# `blocked` counts arcs with a toll. With several trips or kinds of load, an overloaded route's
# `load` is its capacity plus all overloads. One trip has the loads `on_departure` and `on_return`.
FLEET_TOTALS = np.dtype(
    [
        *_TOTALS,
        *_numbers("capacity", "on_departure", "on_return"),
        *((name, "i4") for name in ("vehicle_type", "blocked", "reloads")),
        *_numbers(
            "distance",
            "driving",
            "arc_penalties",
            "duration",
            "excess",
            "duration_penalty",
            "stop_cost",
        ),
        ("other_loads", "f8", MAX_LOAD_COLUMNS - 1),
    ],
    align=True,
)
# The current step. `unserved_penalties` and `weight` are what it has changed for customers left out: the prizes
# lost, and the weight served. `penalised_routes` counts the routes that broke a priced rule before it. One
# that `prefers_ruined_routes` tries other routes only for a customer that fits none of the ruined ones.
# `has_saved` is set once annealing has saved feasible routes.
STEP = np.dtype(
    [
        (name, "i8")
        for name in (
            "number",
            "touched",
            "removed",
            "recalled",
            "penalised_routes",
            "prefers_ruined_routes",
        )
    ]
    + [("has_saved", "i8")]
    + _numbers("unserved_penalties", "weight", "limit_factor")
)
DURATION_SEGMENT = np.dtype(_numbers("busy", "earliest_end", "latest_start"))
KNOWN = np.dtype([(name, "i8") for name in ("vehicle_type", "heads", "tails")])


class Fleet(NamedTuple):
    """What only instances beyond the plain one need.

    A blocked arc has no length, but costs the `arc_penalties` of its two nodes. `least_trips` has a lower
    bound on what each customer costs on an idle vehicle, or NaN until that is needed.
    """

    arc_penalties: Floats
    weights: Floats
    least_trips: Floats
    saved_vehicle_types: Ints
    first_depot: int
    tracks_duration: bool
    has_optional: bool
    prizes_outweigh_penalties: bool


class Legs(NamedTuple):
    """`outbound[c]` and `inbound[c]` hold those from and to customer c.

    Without a dense matrix they have one row, filled before use. `metric` legs keep the triangle
    inequality.
    """

    outbound: Floats
    inbound: Floats
    metric: bool


class Backup(NamedTuple):
    """The routes before the current step, and as rows of nodes those that are handed back."""

    visits: Records
    totals: Records
    saved: Ints


class Ruin(NamedTuple):
    """What a removal goes by.

    Each step ruins around one of the `centres`. `mirror` has the node that stands for each in
    reverse, and is empty where routes cannot be reversed. `temperature_factors` scales the temperature around
    each customer, and `beside_cut` has the last step in which a string was removed next to it.
    With `has_barriers`, routes hold folds or reloads, at which a string ends.
    """

    centres: Ints
    neighbors: Neighbors
    mirror: Ints
    temperature_factors: Floats
    beside_cut: Ints
    has_barriers: bool


class Pending(NamedTuple):
    """The routes that the current step has touched, the customers to insert, and room to sort."""

    touched: np.ndarray
    removed: np.ndarray
    unsorted: np.ndarray
    scratch: Floats


class InsertionCosts(NamedTuple):
    """`costs[c, r]` is what customer c was last found to cost on route r, or 0 if that has changed.

    It spares nearly all looks at the routes that a step has not ruined. The rest go on the
    `shortlist` first, which takes no branch that the processor could guess wrong.
    """

    costs: np.ndarray
    shortlist: np.ndarray


class BreakSegments(NamedTuple):
    """Rows of heads and tails, with `times` for each number of breaks taken.

    `nodes` has the stop at which each row ends or begins. Each route has so many `known` ones.
    """

    times: Records
    nodes: np.ndarray
    known: Records


class Workspace(NamedTuple):
    """The routes being changed.

    The customers are nodes 1 to `customers`. Folds follow, and then depots; node 0 is a depot too.
    Each row of `visits` begins and ends at one. Unless `timed`, no times are kept.

    Code is compiled apart for workspaces without a `fleet`, with one, with `trips_and_breaks` too, with
    `trips` on which loads go up and down, and with extras in the details. So an instance pays only
    for what it uses. Such a field is otherwise None, and no code reads it.
    """

    network: Network
    customers: int
    timed: bool
    visits: Records
    totals: Records
    route_of: np.ndarray
    step: Records
    moves: Records
    rng: Rng
    legs: Legs
    backup: Backup
    ruin: Ruin
    pending: Pending
    insertion_costs: InsertionCosts
    fleet: Fleet
    trips_and_breaks: TripsAndBreaks
    trial_route: TrialRoute
    break_segments: BreakSegments
    trips: bool
