"""The records that a repair works on: a small routing problem and the state of its search.

The problem's nodes are renumbered from 1, so that its data stays in the processor's cache. Start
with `Workspace`, at the end of this module. These words are used throughout the package:

- A node is a number in the workspace, and a stop's row is its number in the instance. (The `row`
  argument of a scan is something else: the customer's row in `Legs`.)
- A position is an index along a route: 0 is its start, 1 to `size` are its stops, and `size + 1` is
  its end. Gap g lies between the positions g and g + 1.
- At a position, the head is the route up to there and the tail is the route from there on.
- A route's cut is the gap that the last removal of a string left in it.
- A blocked arc is a forbidden or missing one. The search may use it at a penalty.

Invariants:
- Node 0 is a depot, and the nodes 1 to `customers` are those that a step may move. The other folds
  come next. With a fleet, the depots come last, from `fleet.first_depot` on.
- Plain routes start and end at node 0. With a fleet, they use their vehicle's start and end.
- Between steps, `backup` has a copy of the visits and totals of every route in use.
- Each row of `visits` is padded, so that four gaps can be read at once up to a route's end.

The layout is our own. Heads and tails are kept as segments (Vidal et al., 2013).
"""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.random_numbers import Rng
from lensml.vrptw.model.instance_values import MAX_LOAD_COLUMNS
from lensml.vrptw.native.trial_route import TrialRoute
from lensml.vrptw.prepared.nearest_customers import Neighbors
from lensml.vrptw.prepared.network import Network
from lensml.vrptw.prepared.trips_and_breaks import TripsAndBreaks

# While annealing, a route's load and duration may exceed their limits by up to this factor.
MAX_LIMIT_FACTOR = 1.1
# A budget without a limit. It is finite, so that the infinite cost of a route where a customer does
# not fit is still over budget.
ANY_COST = 1e30


def _numbers(*names: str) -> list[tuple[str, str]]:
    return [(name, "f8") for name in names]


# One position on a route. The times are kept only if the workspace is `timed`.
# - `node`: the customer, fold or depot that is visited.
# - `leg`: the distance to the next stop.
# - `departure`: the earliest time at which the vehicle can leave.
# - `latest_start`: the latest start of service that keeps this stop and all later ones on time.
VISIT = np.dtype([("node", "u8"), *_numbers("leg", "departure", "latest_start")])
# A visit with a fleet. The head's `DurationSegment` is (`head_busy`, `departure`, `head_latest`),
# and the tail's is (`tail_busy`, `tail_end`, `latest_start`). Both include this stop, and leave
# breaks out. Unless `fleet.tracks_duration`, an insertion may leave the last four fields stale.
# - `drive`: the travel time to the next stop.
# - `arc_penalty`: the penalty for that leg if its arc is blocked, and otherwise 0.
# - `head_busy`: the time spent driving and serving in the head.
# - `head_latest`: the latest start of the route that keeps the head on time.
# - `tail_busy`: the time spent driving and serving in the tail.
# - `tail_end`: the earliest time at which the tail can end.
FLEET_VISIT = np.dtype(
    VISIT.descr
    + _numbers("drive", "arc_penalty", "head_busy", "head_latest", "tail_busy", "tail_end")
)
# A visit with trips. Its loads are those of the scarcest load dimension.
# - `head_on_departure`, `head_change`, `head_peak`: the `LoadSegment` of the trip up to here.
# - `shipments`: the number of shipments on board after this stop.
# - `release`: at a depot, the release time of the trip that begins there. Otherwise -inf.
# - `tail_on_departure`, `tail_change`, `tail_peak`: the `LoadSegment` of the trip from here on.
# These fields come first, or Numba would take the record for a subtype of `FLEET_VISIT`, and warn.
TRIP_VISIT = np.dtype(
    _numbers("head_on_departure", "head_change", "head_peak", "shipments", "release")
    + _numbers("tail_on_departure", "tail_change", "tail_peak")
    + FLEET_VISIT.descr
)


def with_lateness_fields(visit: np.dtype) -> np.dtype:
    """Return a visit's dtype with the fields that `general/lateness.py` needs for its bound.

    - `leaves`: the earliest departure, with the breaks taken into account.
    - `slack`: by how much the arrival may be delayed before a stop from here on pays more.
    - `late_rate`: the least that each unit of delay costs beyond the slack.
    """
    return np.dtype(_numbers("leaves", "slack", "late_rate") + visit.descr)


# The totals of one route.
# - `size`: the number of stops between its start and its end. The route is idle if that is 0.
# - `load`: its load in the scarcest load dimension.
# - `cost`: its cost. This includes arc penalties, but no penalty for load or duration.
# - `load_penalty`: the penalty for one unit of overload on this route.
# - `cut`: the gap where a string was last removed.
# - `infeasible`: whether it violates a hard constraint, such as a time window.
# - `touched`: whether the current step has changed it.
# - `unsaved`: whether it may differ from its row in `backup.saved`.
_TOTALS = [("size", "i8"), *_numbers("load", "cost", "load_penalty"), ("cut", "i4")]
_TOTALS += [("infeasible", "?"), ("touched", "?"), ("unsaved", "?")]
TOTALS = np.dtype(_TOTALS, align=True)
# The totals of a route with a fleet. With several trips or load dimensions, the `load` of an
# overloaded route is its capacity plus the sum of all its overloads.
# - `capacity`: its vehicle's capacity in the scarcest load dimension.
# - `on_departure`: the load with which it leaves the depot. It is 0 if the vehicle may reload.
# - `on_return`: the load with which it comes back. It is kept only with trips, and is 0 likewise.
# - `vehicle_type`: the index of its vehicle in `network.vehicle_types`.
# - `blocked`: the number of blocked arcs that it uses.
# - `reloads`: the number of depots among its stops.
# - `distance`: the sum of its legs' distances.
# - `driving`: the sum of its legs' travel times.
# - `arc_penalties`: the sum of its legs' arc penalties.
# - `duration`: the time from its start to its end. Rely on it only if `fleet.tracks_duration`.
# - `excess`: by how much `duration` exceeds the vehicle's longest duration.
# - `duration_penalty`: the penalty for one unit of `excess`.
# - `stop_cost`: the part of `cost` that is for lateness and for the time spent on tasks.
# - `other_loads`: the sum of its deliveries in each further load dimension. Unused with trips.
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
# The state of the current step.
# - `number`: a counter that each ruin raises.
# - `touched`: the number of routes in `pending.touched`.
# - `removed`: the number of customers in `pending.removed`.
# - `recalled`: the number of customers that had no route before the step, and that it tries to add.
# - `penalised_routes`: how many routes had overload, excess or a blocked arc before the step.
# - `prefers_ruined_routes`: if set, a customer that fits a touched route is tried on no other.
# - `has_saved`: set once annealing has saved feasible routes.
# - `unserved_penalties`: the step's change in the penalties for unserved customers (lost prizes).
# - `weight`: the step's change in the weight of the served customers. It outranks any cost.
# - `limit_factor`: by what factor loads and durations may exceed their limits. 1 allows no excess.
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
# A `DurationSegment` as an element of an array.
DURATION_SEGMENT = np.dtype(_numbers("busy", "earliest_end", "latest_start"))
# Which of a route's rows in `BreakSegments` have been computed.
# - `vehicle_type`: the vehicle type that they were computed for.
# - `heads`: the number of heads, counted from the route's start.
# - `tails`: the number of tails, counted from the route's end.
SEGMENT_COUNTS = np.dtype([(name, "i8") for name in ("vehicle_type", "heads", "tails")])


class Fleet(NamedTuple):
    """The state that only the general kernel needs.

    - `arc_penalties`: one for each node. A blocked arc has no length, but costs the penalties of
      its two nodes.
    - `weights`: each node's weight, which ranks the customers of a partial instance.
    - `least_trip_costs`: a lower bound on each customer's cost on an idle vehicle. It is NaN
      until needed.
    - `saved_vehicle_types`: the vehicle type of each route in `backup.saved`.
    - `first_depot`: the first of the depots' nodes, which come last.
    - `tracks_duration`: whether a route's duration has a cost or a limit, or decides its breaks.
    - `has_optional`: whether some customer in the workspace may be left unserved.
    - `prizes_outweigh_penalties`: whether serving some optional customer would pay for any
      overload.
    """

    arc_penalties: Floats
    weights: Floats
    least_trip_costs: Floats
    saved_vehicle_types: Ints
    first_depot: int
    tracks_duration: bool
    has_optional: bool
    prizes_outweigh_penalties: bool


class Legs(NamedTuple):
    """The legs from and to each node, laid out so that a scan reads along one row.

    - `outbound`: row c has the legs from node c.
    - `inbound`: row c has the legs to node c.
    - `metric`: whether the search may assume the triangle inequality.

    Both arrays stack a square for each set of legs, as `network.matrix` does. Without that matrix
    they share a single row, which `leg_row` fills for one customer at a time.
    """

    outbound: Floats
    inbound: Floats
    metric: bool


class Backup(NamedTuple):
    """Two earlier states of the routes: the one to undo a step to, and the one to hand back.

    - `visits`: the visits before the current step.
    - `totals`: the totals before the current step.
    - `saved`: for each route, a row with the nodes of its stops and then a 0. A run starts from
      these routes, and leaves its result here.
    """

    visits: Records
    totals: Records
    saved: Ints


class Ruin(NamedTuple):
    """What a ruin needs to choose its strings.

    - `centres`: the customers around which annealing may ruin. Each step draws one.
    - `neighbors`: for each customer, a row with itself, its nearest customers, and then a 0.
    - `mirror`: the node that stands for each node on a reversed stretch. Only for a fold is that
      another node. The array is empty if routes cannot be reversed.
    - `temperature_factors`: for each centre, the factor on the temperature of a step around it.
    - `beside_cut`: for each node, the `number` of the last step that marked it as next to a cut.
    - `has_barriers`: whether routes may hold fixed folds or reloads. A string ends at those.
    """

    centres: Ints
    neighbors: Neighbors
    mirror: Ints
    temperature_factors: Floats
    beside_cut: Ints
    has_barriers: bool


class Pending(NamedTuple):
    """The lists of the current step.

    - `touched`: the routes that it has changed. The first `step.touched` entries count.
    - `removed`: the customers that it has to insert. The first `step.removed` entries count.
    - `unsorted`: a copy of `removed`, used while sorting.
    - `scratch`: the keys while sorting, and a route's tail during a tail swap.
    """

    touched: np.ndarray
    removed: np.ndarray
    unsorted: np.ndarray
    scratch: Floats


class InsertionCosts(NamedTuple):
    """A cache that spares nearly all scans of the routes that a step has not touched.

    - `costs`: `costs[c, r]` is what inserting customer c into route r was last found to cost,
      before the load penalty. It is 0 if unknown, and is reset when a kept step changes the route.
    - `shortlist`: the routes that the cache does not rule out for the customer at hand. Listing
      them first takes no branch that the processor could mispredict.
    """

    costs: np.ndarray
    shortlist: np.ndarray


class BreakSegments(NamedTuple):
    """A cache of heads and tails with breaks or several windows; see `general/break_segments.py`.

    - `times`: a row for each head or tail, with a `DurationSegment` for each number of breaks
      taken.
    - `nodes`: for each row, the node at which its head ends or its tail begins.
    - `known`: a `SEGMENT_COUNTS` record for each route.
    """

    times: Records
    nodes: np.ndarray
    known: Records


class Workspace(NamedTuple):
    """A small routing problem, its current routes, and all the memory that a step needs.

    - `network`: the nodes, vehicle types and legs, in the workspace's numbering.
    - `customers`: the number of nodes that a step may move. With frozen arcs, folds are among them.
    - `timed`: whether times are kept at all.
    - `visits`: `visits[route, position]` is a `VISIT`, `FLEET_VISIT` or `TRIP_VISIT`.
    - `totals`: a `TOTALS` or `FLEET_TOTALS` record for each route, idle ones included.
    - `route_of`: each customer's route, or -1 if it has none. A depot's entry means nothing.
    - `step`: one `STEP` record, in an array so that compiled code can change it.
    - `moves`: one record with the fields of `Moves`.
    - `rng`: the state of the random numbers.
    - `legs`: the legs from and to each node.
    - `backup`: the routes before the current step, and the saved routes.
    - `ruin`: what a ruin needs to choose its strings.
    - `pending`: the current step's touched routes and removed customers.
    - `insertion_costs`: the cache of what each customer costs on each route.
    - `fleet`: the general kernel's state, or None for a plain instance.
    - `trips_and_breaks`: the data on pickups, shipments, reloads, breaks and further windows, or
      None if the instance needs none of it.
    - `trial_route`: the memory for walking a whole route. None without `trips_and_breaks`.
    - `break_segments`: the cache of heads and tails with breaks. None without `trips_and_breaks`.
    - `trips`: True if loads are tracked along each trip, as with pickups or reloads. Otherwise
      None.

    The code is compiled in five versions: plain, with `fleet`, with `trips_and_breaks` too, with
    `trips`, and with `trips_and_breaks.lateness_and_groups`. `choose_by` picks functions by which
    of these fields are None, so an instance pays only for what it uses.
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
