"""Building a workspace from a part of a plan, and reading its routes back.

Here `whole` is the instance's data and `local` is the workspace's. `members` has the instance's row
for each node of the workspace; for a fold, that is the row at which it is entered.

Invariants:
- A new workspace has the part's routes only in `backup.saved`. `load_saved` makes them current.
- The workspace has its own copy of the node records, so a caller may change them.
- `saved_routes` returns the instance's rows, with all folds unfolded and no empty route.

The method is our own.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.compiled import inline, kernel
from lensml.base.lanes import WIDTH
from lensml.base.random_numbers import new_rng
from lensml.vrptw.native.folding import Folding, fold, summarise, unfold
from lensml.vrptw.native.moves import PLAIN_MOVES, Moves
from lensml.vrptw.native.pinning import pin_folds, timings_of
from lensml.vrptw.native.trial_route import new_trial_route
from lensml.vrptw.native.workspace import (
    DURATION_SEGMENT,
    FLEET_TOTALS,
    FLEET_VISIT,
    MAX_LIMIT_FACTOR,
    SEGMENT_COUNTS,
    STEP,
    TOTALS,
    TRIP_VISIT,
    VISIT,
    Backup,
    BreakSegments,
    Fleet,
    InsertionCosts,
    Legs,
    Pending,
    Ruin,
    Workspace,
    with_lateness_fields,
)
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.lateness_and_groups import lateness_and_groups_among
from lensml.vrptw.prepared.nearest_customers import Neighbors
from lensml.vrptw.prepared.network import Network, blocked_entries, travel
from lensml.vrptw.prepared.part import NO_ROWS, Part
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks

# Past this many nodes, distances are computed when needed instead of held in a matrix.
DENSE_NODES = 1500
# With trips, this caps the visits of all routes together, as far as the present routes allow. For
# many vehicles, rows that hold routes of any length would take long even to allocate.
_MAX_VISITS = 50_000
# The most stops for which a route with lateness gets its cheapest times. For a longer route, that
# search is too slow to run in every step.
_LONGEST_EXACT = 15
_UNUSED: Any = None


def new_workspace(
    prepared: PreparedInstance, part: Part, moves: Moves = PLAIN_MOVES
) -> tuple[Workspace, Folding]:
    """Return a workspace with the part's routes saved, and the customers behind its nodes."""
    whole, is_plain = prepared.network, prepared.is_plain
    # A fold does not sum up the loads and places in `trips_and_breaks`, so nothing is frozen then.
    if prepared.trips_and_breaks and len(part.frozen):
        part = replace(part, frozen=NO_ROWS)
    may_reverse = prepared.is_reversible or prepared.has_few_windows
    reversible = may_reverse and moves.reversal_share > 0 and not len(part.frozen)
    timings = None
    if prepared.trips_and_breaks and part.loose is not None:
        timings, reversible = timings_of(whole, prepared.trips_and_breaks, part.routes), False
    folding = fold(part, reversible, timings.is_cut if timings else None)
    members = np.append(0, part.customers[folding.first])
    neighbors = _neighbors_among(prepared.neighbors, members[: folding.movable + 1])
    network, first_depot = whole._replace(nodes=whole.nodes[members]), len(members)
    if not is_plain:
        members, network = _with_fleet(prepared, members, part)
    network, outbound, inbound = _with_legs(whole, network, members, folding, part)
    trips_and_breaks = _UNUSED
    if prepared.trips_and_breaks:
        trips_and_breaks = _trips_and_breaks_of(
            prepared.trips_and_breaks, members, first_depot, network, folding.folds > 0
        )
    if timings:
        pin_folds(whole.nodes, network.nodes, trips_and_breaks, folding, timings)
    trips = prepared.has_trips
    saved = _saved_rows(part, folding, network, members[first_depot:] if trips else None)
    visit_dtype = TRIP_VISIT if trips else VISIT if is_plain else FLEET_VISIT
    if trips_and_breaks and trips_and_breaks.lateness_and_groups:
        visit_dtype = with_lateness_fields(visit_dtype)
    totals_dtype = TOTALS if is_plain else FLEET_TOTALS
    node_count, vehicles = len(members), part.vehicles
    has_barriers = folding.movable < len(folding.first) or (
        trips_and_breaks and len(trips_and_breaks.reload_depots)
    )
    work = Workspace(
        network=network,
        customers=folding.movable,
        timed=prepared.is_timed,
        visits=np.zeros(saved.shape, visit_dtype),
        totals=np.zeros(vehicles, totals_dtype),
        route_of=np.full(node_count, -1, np.int32),
        step=np.zeros(1, STEP),
        moves=moves.as_record(),
        rng=new_rng(part.seed),
        legs=Legs(outbound, inbound, metric=not len(whole.matrix) and not len(part.frozen)),
        backup=Backup(np.zeros(saved.shape, visit_dtype), np.zeros(vehicles, totals_dtype), saved),
        ruin=Ruin(
            centres=np.arange(1, folding.movable + 1),
            neighbors=neighbors,
            mirror=_mirror(folding, node_count) if reversible else NO_ROWS,
            temperature_factors=np.ones(folding.movable + 1),
            beside_cut=np.zeros(node_count, np.int64),
            has_barriers=bool(has_barriers),
        ),
        pending=Pending(
            touched=np.zeros(vehicles, np.uint32),
            removed=np.zeros(node_count, np.uint32),
            unsorted=np.zeros(node_count, np.uint32),
            scratch=np.zeros(max(node_count, saved.shape[1]) + 1),
        ),
        insertion_costs=InsertionCosts(
            np.zeros((first_depot, vehicles), np.float32), np.zeros(vehicles, np.uint32)
        ),
        fleet=_UNUSED if is_plain else _new_fleet(prepared, part, members, folding, network),
        trips_and_breaks=trips_and_breaks,
        trial_route=new_trial_route(trips_and_breaks, saved.shape[1])
        if trips_and_breaks
        else _UNUSED,
        break_segments=_new_break_segments(trips_and_breaks, *saved.shape)
        if trips_and_breaks
        else _UNUSED,
        trips=trips or _UNUSED,
    )
    work.step["limit_factor"] = 1
    return work, folding


def _saved_rows(part: Part, folding: Folding, network: Network, depots: Ints | None) -> Ints:
    """Return a row of nodes for each vehicle: its route's stops, and then zeros.

    The rows are wide enough for any route that the search may build, and `visits` takes their
    shape. With trips, `depots` has the depots' rows, so that reloads can be given their nodes.
    """
    if depots is None:
        demands = np.sort(network.nodes["demand"][: folding.loose + folding.folds + 1])
        max_stops = int(
            np.searchsorted(demands.cumsum(), 1.001 * MAX_LIMIT_FACTOR * network.capacity)
        )
    else:  # pickups and reloads make room again
        max_stops = 2 * folding.loose + sum(len(r.rows) - len(r.stops) for r in part.routes) + 4
        longest = max((len(route.rows) for route in part.routes), default=0)
        max_stops = min(max_stops, max(2 * longest + 20, _MAX_VISITS // part.vehicles))
    # An odd width keeps the rows from competing for the same cache lines.
    saved = np.zeros((part.vehicles, (max_stops + 2 + WIDTH) | 1), np.int64)
    is_stop = np.arange(folding.sizes.max(initial=0)) < folding.sizes[:, None]
    saved[: len(is_stop), : is_stop.shape[1]][is_stop] = folding.order[: folding.sizes.sum()]
    for nodes, route in zip(saved, part.routes if depots is not None else (), strict=False):
        if route.with_depots is not None and depots is not None:
            with_reloads = folding.loose + 1 + np.searchsorted(depots, route.with_depots)
            with_reloads[np.isin(route.with_depots, route.stops)] = nodes[: len(route.stops)]
            nodes[: len(with_reloads)] = with_reloads
    return saved


def _with_legs(
    whole: Network, local: Network, members: Ints, folding: Folding, part: Part
) -> tuple[Network, Floats, Floats]:
    """Return `local` with its matrix and its folds filled in, the outbound and the inbound legs.

    A large workspace with coordinates and without folds gets no matrix.
    """
    if not (len(whole.matrix) or folding.folds or len(members) <= DENSE_NODES):
        row = np.empty((1, len(members)))
        return local, row, row
    exits = members.copy()
    exits[1 : len(folding.last) + 1] = part.customers[folding.last]
    if len(whole.matrix):
        squares = whole.matrix.reshape(-1, *whole.matrix.shape[1:] * 2)[:, exits[:, None], members]
    elif folding.folds:
        squares = _matrix_between(whole, exits, members)[None]
    else:
        symmetric = _matrix_between(whole, exits, members)
        return local._replace(matrix=symmetric), symmetric, symmetric
    if whole.blocked < np.inf:
        is_blocked = blocked_entries(whole, squares)
        squares[is_blocked] = 0
    if folding.folds:
        vehicle_types = np.repeat(
            [r.vehicle_type for r in part.routes], [len(r.stops) for r in part.routes]
        )
        squares += summarise(whole, local, folding, part.customers, vehicle_types)[:, :, None]
    if whole.blocked < np.inf:
        # A blocked arc's entry is a large mark plus the length of the fold that it leaves, if any.
        # The mark is a power of two, so that subtracting it again is exact.
        local = local._replace(blocked=2.0 ** math.ceil(math.log2(2 * squares.max() + 1)))
        squares += local.blocked * is_blocked
    outbound, inbound = (
        np.ascontiguousarray(stack).reshape(-1, len(members)) for stack in (squares, squares.mT)
    )
    return local._replace(matrix=outbound), outbound, inbound


def _mirror(folding: Folding, node_count: int) -> Ints:
    """Return `Ruin.mirror`: each fold maps to its reversed copy and back, other nodes stay."""
    mirror, first_fold = np.arange(node_count), folding.loose + 1
    mirror[first_fold : first_fold + folding.folds] += folding.folds
    mirror[first_fold + folding.folds : first_fold + 2 * folding.folds] -= folding.folds
    return mirror


def _with_fleet(prepared: PreparedInstance, members: Ints, part: Part) -> tuple[Ints, Network]:
    """Return `members` with the depots appended, and their network with the part's vehicles."""
    whole, first_depot = prepared.network, len(members)
    vehicle_types = whole.vehicle_types.copy()
    reload_depots = (
        prepared.trips_and_breaks.reload_depots if prepared.trips_and_breaks else NO_ROWS
    )
    depots = np.unique(
        np.concatenate([vehicle_types["start"], vehicle_types["end"], reload_depots])
    )
    members = np.append(members, depots)
    for field in ("start", "end"):
        vehicle_types[field] = first_depot + np.searchsorted(depots, vehicle_types[field])
    for row_field in ("distance_row", "time_row"):
        vehicle_types[row_field] = vehicle_types[row_field] // len(whole.nodes) * len(members)
    vehicle_types["count"] = part.vehicles_by_type
    return members, whole._replace(
        nodes=whole.nodes[members],
        nowhere=len(members) - 1 if whole.nowhere in depots else -1,
        vehicle_types=vehicle_types,
        allowed=np.ascontiguousarray(whole.allowed[:, members]),
        other_loads=whole.other_loads[members],
    )


def _trips_and_breaks_of(
    whole: TripsAndBreaks, members: Ints, first_depot: int, local: Network, has_folds: bool
) -> TripsAndBreaks:
    """Return `whole` in the workspace's numbering.

    This also sets the windows of the depots in `local` to their hours, which apply to a reload.
    """
    stops, customers = whole.stops[members], members[1:first_depot]
    by_row, partners = np.argsort(customers), stops["partner"][1:first_depot]
    partner_indices = by_row[np.searchsorted(customers, np.abs(partners), sorter=by_row)]
    partners[:] = np.sign(partners) * (1 + partner_indices)
    depots = first_depot + np.flatnonzero(stops["goods"][first_depot:] == IS_DEPOT)
    local.nodes["ready"][depots], local.nodes["due"][depots] = whole.windows[members[depots]].T
    longest_exact = 0 if has_folds else _LONGEST_EXACT
    return whole._replace(
        stops=stops,
        lateness_and_groups=whole.lateness_and_groups
        and lateness_and_groups_among(
            whole.lateness_and_groups, members, first_depot, longest_exact
        ),
        on_departure=whole.on_departure[members],
        changes=whole.changes[members],
        reload_depots=first_depot + np.searchsorted(members[first_depot:], whole.reload_depots),
    )


def _new_break_segments(trips_and_breaks: TripsAndBreaks, routes: int, width: int) -> BreakSegments:
    # A head and a tail for each position of each route, and one more of each for trying a change.
    rows = (2 + 2 * routes * width) * trips_and_breaks.has_break_segments
    times = np.empty((rows, trips_and_breaks.vehicle_types["breaks"].max() + 1), DURATION_SEGMENT)
    return BreakSegments(times, np.empty(rows, np.uint64), np.zeros(routes, SEGMENT_COUNTS))


def _new_fleet(
    prepared: PreparedInstance, part: Part, members: Ints, folding: Folding, local: Network
) -> Fleet:
    vehicle_types, weights = np.zeros(part.vehicles, np.int64), prepared.weights[members]
    vehicle_types[: len(part.routes)] = [route.vehicle_type for route in part.routes]
    weights[folding.loose + 1 :] = 0
    unserved_penalties = local.nodes["unserved_penalty"][1 : folding.loose + 1]
    return Fleet(
        arc_penalties=np.full(len(members), prepared.first_arc_penalty),
        weights=weights,
        least_trip_costs=np.full(len(members), np.nan),
        saved_vehicle_types=vehicle_types,
        first_depot=len(folding.first) + 1,
        tracks_duration=prepared.tracks_duration,
        has_optional=bool((unserved_penalties < np.inf).any()) and prepared.has_optional_customers,
        prizes_outweigh_penalties=prepared.prizes_outweigh_penalties,
    )


def saved_routes(work: Workspace, folding: Folding, customers: Ints) -> list[Route]:
    """Return the non-empty saved routes, in the instance's rows. `customers` is the part's."""
    vehicle_types = (
        work.fleet.saved_vehicle_types.tolist() if work.fleet else [0] * len(work.backup.saved)
    )
    if work.trips:
        rows, routes = work.trips_and_breaks.stops["row"], []
        for nodes, size, vehicle_type in zip(
            work.backup.saved, work.backup.saved.argmin(axis=1), vehicle_types, strict=True
        ):
            if len(stops := rows[nodes[:size][nodes[:size] <= work.customers]]):
                routes.append(
                    Route(stops, vehicle_type, rows[nodes[:size]] if len(stops) < size else None)
                )
        return routes
    stops, ends = unfold(folding, customers, work.backup.saved)
    bounds = zip([0, *ends.tolist()], ends.tolist(), vehicle_types, strict=False)
    return [
        Route(stops[start:end].copy(), vehicle_type)
        for start, end, vehicle_type in bounds
        if end > start
    ]


@kernel
def _matrix_between(network: Network, exits: Ints, entries: Ints) -> Floats:
    """Return the distances from each node's exit to each node's entry, from coordinates.

    Only a fold's exit differs from its entry, so the other distances are computed one way only.
    """
    matrix = np.empty((len(exits), len(exits)))
    for row in range(len(exits)):
        for column in range(row + 1):
            back = matrix[row, column] = travel(network, exits[row], entries[column])
            if exits[row] != entries[row] or exits[column] != entries[column]:
                back = travel(network, exits[column], entries[row])
            matrix[column, row] = back
    return matrix


@inline
def _bucket(keys: Ints, node: int) -> int:
    """Return the bucket that holds `node`, or else the empty bucket where it would go."""
    bucket = (node * 40503) & (len(keys) - 1)
    while keys[bucket] != 0 and keys[bucket] != node:
        bucket = (bucket + 1) & (len(keys) - 1)
    return bucket


@kernel
def _neighbors_among(neighbors: Neighbors, members: Ints) -> Neighbors:
    """Return a row for each member: its node, its neighbors that are members, and then a 0."""
    # A hash table, since an array over all nodes would make this grow with the instance.
    buckets = 64
    while buckets < 8 * len(members):
        buckets *= 2
    keys, local_number = np.zeros(buckets, np.int64), np.zeros(buckets, np.int64)
    for local in range(1, len(members)):
        bucket = _bucket(keys, members[local])
        keys[bucket], local_number[bucket] = members[local], local
    lists = np.empty((len(members), neighbors.shape[1] + 2), np.int32)
    for local in range(1, len(members)):
        lists[local, 0], count = local, 1
        for neighbor in neighbors[members[local]]:
            lists[local, count] = local_number[_bucket(keys, neighbor)]
            count += lists[local, count] > 0
        lists[local, count] = 0
    return lists
