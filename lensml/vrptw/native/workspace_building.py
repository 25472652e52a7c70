"""From a part of a plan to a workspace, and back."""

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
from lensml.vrptw.native.pinning import pin_folds, ways_of
from lensml.vrptw.native.trial_route import new_trial_route
from lensml.vrptw.native.workspace import (
    DURATION_SEGMENT,
    FLEET_TOTALS,
    FLEET_VISIT,
    KNOWN,
    MAX_LIMIT_FACTOR,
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
from lensml.vrptw.prepared.part import NOBODY, Part
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.trips_and_breaks import IS_DEPOT, TripsAndBreaks

# Past this many nodes, distances are computed when needed instead of held in a matrix.
DENSE_NODES = 1500
# With many vehicles, rows for routes of any length would take long even to allocate.
_MAX_VISITS = 50_000
# The cheapest times of a longer route take too long to search for in every step.
_LONGEST_EXACT = 15
_UNUSED: Any = None


def new_workspace(
    prepared: PreparedInstance, part: Part, moves: Moves = PLAIN_MOVES
) -> tuple[Workspace, Folding]:
    """A workspace with the part's routes saved, and what its nodes stand for."""
    whole, plain = prepared.network, prepared.is_plain
    if prepared.trips_and_breaks and len(part.frozen):  # their loads and places are not summed up
        part = replace(part, frozen=NOBODY)
    may_reverse = prepared.is_reversible or prepared.has_few_windows
    reversible = may_reverse and moves.reversal_share > 0 and not len(part.frozen)
    ways = None
    if prepared.trips_and_breaks and part.loose is not None:
        ways, reversible = ways_of(whole, prepared.trips_and_breaks, part.routes), False
    folding = fold(part, reversible, ways.is_cut if ways else None)
    members = np.append(0, part.customers[folding.first])
    neighbors = _neighbors_among(prepared.neighbors, members[: folding.movable + 1])
    network, first_depot = whole._replace(nodes=whole.nodes[members]), len(members)
    if not plain:
        members, network = _with_fleet(prepared, members, part)
    network, outbound, inbound = _with_legs(whole, network, members, folding, part)
    trips_and_breaks = (
        _trips_and_breaks_of(
            prepared.trips_and_breaks, members, first_depot, network, folding.folds > 0
        )
        if prepared.trips_and_breaks
        else _UNUSED
    )
    if ways:
        pin_folds(whole.nodes, network.nodes, trips_and_breaks, folding, ways)
    trips = prepared.has_trips
    saved = _saved(part, folding, network, members[first_depot:] if trips else None)
    visit = TRIP_VISIT if trips else VISIT if plain else FLEET_VISIT
    visit = (
        with_lateness_fields(visit)
        if trips_and_breaks and trips_and_breaks.lateness_and_groups
        else visit
    )
    totals = TOTALS if plain else FLEET_TOTALS
    nodes, vehicles = len(members), part.vehicles
    has_barriers = folding.movable < len(folding.first) or (
        trips_and_breaks and len(trips_and_breaks.reload_depots)
    )
    work = Workspace(
        network=network,
        customers=folding.movable,
        timed=prepared.is_timed,
        visits=np.zeros(saved.shape, visit),
        totals=np.zeros(vehicles, totals),
        route_of=np.full(nodes, -1, np.int32),
        step=np.zeros(1, STEP),
        moves=moves.as_record(),
        rng=new_rng(part.seed),
        legs=Legs(outbound, inbound, metric=not len(whole.matrix) and not len(part.frozen)),
        backup=Backup(np.zeros(saved.shape, visit), np.zeros(vehicles, totals), saved),
        ruin=Ruin(
            centres=np.arange(1, folding.movable + 1),
            neighbors=neighbors,
            mirror=_mirror(folding, nodes) if reversible else NOBODY,
            temperature_factors=np.ones(folding.movable + 1),
            beside_cut=np.zeros(nodes, np.int64),
            has_barriers=bool(has_barriers),
        ),
        pending=Pending(
            touched=np.zeros(vehicles, np.uint32),
            removed=np.zeros(nodes, np.uint32),
            unsorted=np.zeros(nodes, np.uint32),
            scratch=np.zeros(max(nodes, saved.shape[1]) + 1),
        ),
        insertion_costs=InsertionCosts(
            np.zeros((first_depot, vehicles), np.float32), np.zeros(vehicles, np.uint32)
        ),
        fleet=_UNUSED if plain else _new_fleet(prepared, part, members, folding, network),
        trips_and_breaks=trips_and_breaks,
        trial_route=new_trial_route(trips_and_breaks, saved.shape[1])
        if trips_and_breaks
        else _UNUSED,
        break_segments=_new_summaries(trips_and_breaks, *saved.shape)
        if trips_and_breaks
        else _UNUSED,
        trips=trips or _UNUSED,
    )
    work.step["limit_factor"] = 1
    return work, folding


def _saved(part: Part, folding: Folding, network: Network, depots: Ints | None) -> Ints:
    """The routes as rows that a zero ends. With trips, the `depots` are given for reloads."""
    if depots is None:
        demands = np.sort(network.nodes["demand"][: folding.loose + folding.folds + 1])
        most_stops = int(
            np.searchsorted(demands.cumsum(), 1.001 * MAX_LIMIT_FACTOR * network.capacity)
        )
    else:  # pickups and reloads make room again
        most_stops = 2 * folding.loose + sum(len(r.rows) - len(r.stops) for r in part.routes) + 4
        longest = max((len(route.rows) for route in part.routes), default=0)
        most_stops = min(most_stops, max(2 * longest + 20, _MAX_VISITS // part.vehicles))
    # An odd width keeps the rows from competing for the same cache lines.
    saved = np.zeros((part.vehicles, (most_stops + 2 + WIDTH) | 1), np.int64)
    is_stop = np.arange(folding.sizes.max(initial=0)) < folding.sizes[:, None]
    saved[: len(is_stop), : is_stop.shape[1]][is_stop] = folding.order[: folding.sizes.sum()]
    for nodes, route in zip(saved, part.routes if depots is not None else (), strict=False):
        if route.with_depots is not None and depots is not None:
            local = folding.loose + 1 + np.searchsorted(depots, route.with_depots)
            local[np.isin(route.with_depots, route.stops)] = nodes[: len(route.stops)]
            nodes[: len(local)] = local
    return saved


def _with_legs(
    whole: Network, local: Network, members: Ints, folding: Folding, part: Part
) -> tuple[Network, Floats, Floats]:
    """The network with its matrix and its folds complete, and the outbound and inbound legs."""
    if not (len(whole.matrix) or folding.folds or len(members) <= DENSE_NODES):
        return local, (row := np.empty((1, len(members)))), row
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
        kinds = np.repeat(
            [r.vehicle_type for r in part.routes], [len(r.stops) for r in part.routes]
        )
        squares += summarise(whole, local, folding, part.customers, kinds)[:, :, None]
    if whole.blocked < np.inf:
        # The mark is added to what a fold has driven, and a power of two comes off exactly.
        local = local._replace(blocked=2.0 ** math.ceil(math.log2(2 * squares.max() + 1)))
        squares += local.blocked * is_blocked
    outbound, inbound = (
        np.ascontiguousarray(s).reshape(-1, len(members)) for s in (squares, squares.mT)
    )
    return local._replace(matrix=outbound), outbound, inbound


def _mirror(folding: Folding, nodes: int) -> Ints:
    mirror, first = np.arange(nodes), folding.loose + 1
    mirror[first : first + folding.folds] += folding.folds
    mirror[first + folding.folds : first + 2 * folding.folds] -= folding.folds
    return mirror


def _with_fleet(prepared: PreparedInstance, members: Ints, part: Part) -> tuple[Ints, Network]:
    """The members and then the depots, and a network of those and the part's vehicles."""
    whole, first = prepared.network, len(members)
    kinds, reloads = (
        whole.vehicle_types.copy(),
        prepared.trips_and_breaks.reload_depots if prepared.trips_and_breaks else NOBODY,
    )
    depots = np.unique(np.concatenate([kinds["start"], kinds["end"], reloads]))
    members = np.append(members, depots)
    for end in ("start", "end"):
        kinds[end] = first + np.searchsorted(depots, kinds[end])
    for row in ("distance_row", "time_row"):
        kinds[row] = kinds[row] // len(whole.nodes) * len(members)
    kinds["count"] = part.vehicles_by_type
    return members, whole._replace(
        nodes=whole.nodes[members],
        nowhere=len(members) - 1 if whole.nowhere in depots else -1,
        vehicle_types=kinds,
        allowed=np.ascontiguousarray(whole.allowed[:, members]),
        other_loads=whole.other_loads[members],
    )


def _trips_and_breaks_of(
    whole: TripsAndBreaks, members: Ints, first_depot: int, local: Network, has_folds: bool
) -> TripsAndBreaks:
    """It also gives the depots of `local` their hours, which hold for a reload."""
    stops, customers = whole.stops[members], members[1:first_depot]
    by_row, partners = np.argsort(customers), stops["partner"][1:first_depot]
    found = by_row[np.searchsorted(customers, np.abs(partners), sorter=by_row)]
    partners[:] = np.sign(partners) * (1 + found)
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


def _new_summaries(trips_and_breaks: TripsAndBreaks, routes: int, width: int) -> BreakSegments:
    rows = (2 + 2 * routes * width) * trips_and_breaks.has_break_segments
    times = np.empty((rows, trips_and_breaks.vehicle_types["breaks"].max() + 1), DURATION_SEGMENT)
    return BreakSegments(times, np.empty(rows, np.uint64), np.zeros(routes, KNOWN))


def _new_fleet(
    prepared: PreparedInstance, part: Part, members: Ints, folding: Folding, local: Network
) -> Fleet:
    kinds, weights = np.zeros(part.vehicles, np.int64), prepared.weights[members]
    kinds[: len(part.routes)] = [route.vehicle_type for route in part.routes]
    weights[folding.loose + 1 :] = 0
    unserved_penalties = local.nodes["unserved_penalty"][1 : folding.loose + 1]
    return Fleet(
        arc_penalties=np.full(len(members), prepared.first_arc_penalty),
        weights=weights,
        least_trips=np.full(len(members), np.nan),
        saved_vehicle_types=kinds,
        first_depot=len(folding.first) + 1,
        tracks_duration=prepared.tracks_duration,
        has_optional=bool((unserved_penalties < np.inf).any()) and prepared.has_optional_customers,
        prizes_outweigh_penalties=prepared.prizes_outweigh_penalties,
    )


def saved_routes(work: Workspace, folding: Folding, customers: Ints) -> list[Route]:
    """The routes last saved, in the instance's own numbers."""
    kinds = work.fleet.saved_vehicle_types.tolist() if work.fleet else [0] * len(work.backup.saved)
    if work.trips:
        rows, found = work.trips_and_breaks.stops["row"], []
        for nodes, size, kind in zip(
            work.backup.saved, work.backup.saved.argmin(axis=1), kinds, strict=True
        ):
            if len(stops := rows[nodes[:size][nodes[:size] <= work.customers]]):
                found.append(Route(stops, kind, rows[nodes[:size]] if len(stops) < size else None))
        return found
    stops, ends = unfold(folding, customers, work.backup.saved)
    bounds = zip([0, *ends.tolist()], ends.tolist(), kinds, strict=False)
    return [Route(stops[start:end].copy(), kind) for start, end, kind in bounds if end > start]


@kernel
def _matrix_between(network: Network, exits: Ints, entries: Ints) -> Floats:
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
    bucket = (node * 40503) & (len(keys) - 1)
    while keys[bucket] != 0 and keys[bucket] != node:
        bucket = (bucket + 1) & (len(keys) - 1)
    return bucket


@kernel
def _neighbors_among(neighbors: Neighbors, members: Ints) -> Neighbors:
    """Each member, then its neighbors that are members, then a zero."""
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
