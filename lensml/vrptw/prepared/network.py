"""An instance's nodes, vehicles and legs, as compiled code reads them.

Invariants:
- Times count from the earliest opening of any depot. In the network of a whole instance, every
  `due` and `closes` is finite.
- Limits include half of the checker's tolerance, so a route that fits here also passes the checker.
- `matrix` is empty if the distances come from coordinates. Otherwise it stacks square matrices,
  each with a row and a column for every node.
- An arc is blocked if its distance is `blocked` or more. The search has to keep off such arcs.

Source: our own.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats, Records
from lensml.base.compiled import inline, signed
from lensml.base.lanes import smaller
from lensml.vrptw.model.instance_values import MAX_LOAD_COLUMNS

# A depot or a customer:
# - x: the first coordinate.
# - y: the second coordinate.
# - z: the third coordinate of a point on the globe, and 0 in the plane.
# - demand: its load in the first, scarcest load dimension.
# - ready: the earliest start of service. With several windows, the first one's opening.
# - due: the latest start of service, in the last window and with any lateness that is allowed.
# - service: the least time that a vehicle stays there.
# - unserved_penalty: the cost of leaving the customer out. That is its prize, or infinity if it
#   must be served. A partial instance's required customers have 0, and a weight instead.
NODE = np.dtype(
    [(n, "f8") for n in ("x", "y", "z", "demand", "ready", "due", "service", "unserved_penalty")]
)
# A vehicle type. For a vehicle that is under way, the start is where it is now, and the limits are
# what remains of them.
# - count: the number of vehicles.
# - start: the node at which a route starts.
# - end: the node at which a route ends.
# - distance_row: the first row of its distances in `Network.matrix`.
# - time_row: the first row of its travel times there.
# - pace: the factor on those times or, without a matrix, the time for a unit of distance.
# - opens: the earliest start of a route.
# - last_start: the latest start; infinite unless the vehicle is under way.
# - closes: the latest end of a route.
# - capacity: its capacity in the first load dimension.
# - fixed_cost: the cost of using a vehicle, less its `cost_if_idle`.
# - distance_cost: the cost of a unit of distance.
# - duration_cost: the cost of a unit of a route's duration.
# - driving_cost: the cost of a unit of driving time.
# - max_distance: the longest distance of a route; infinite if an odometer measures that.
# - max_duration: the longest duration of a route, including overtime.
# - max_driving: the longest driving time of a route.
# - loading: the time spent loading at the start.
# - break_time: the total duration of its breaks.
# - usual_duration: the duration beyond which a route is in overtime.
# - overtime_cost: the further cost of a unit of overtime.
# - min_break_time: the total duration of the breaks that even the shortest route takes.
# - all_breaks_after: a route that lasts longer takes all breaks; -1 if every route does.
# - limits: its capacities for the columns of `Network.other_loads`.
VEHICLE = np.dtype(
    [(name, "i8") for name in ("count", "start", "end", "distance_row", "time_row")]
    + [(name, "f8") for name in ("pace", "opens", "last_start", "closes", "capacity", "fixed_cost")]
    + [(name, "f8") for name in ("distance_cost", "duration_cost", "driving_cost")]
    + [(name, "f8") for name in ("max_distance", "max_duration", "max_driving")]
    + [(name, "f8") for name in ("loading", "break_time", "usual_duration", "overtime_cost")]
    + [(name, "f8") for name in ("min_break_time", "all_breaks_after")]
    + [("limits", "f8", MAX_LOAD_COLUMNS - 1)]
)


class Network(NamedTuple):
    """The nodes, the vehicle types, and the legs between the nodes.

    - nodes: a `NODE` for each row of the instance, and then one for `nowhere` if that is needed.
    - matrix: the stacked matrices of distances and travel times, or an empty array.
    - capacity: the largest `capacity` of any vehicle type.
    - rounding_factor: a distance d between coordinates becomes floor(d * factor + offset) / factor.
      With a factor of 0, it is not rounded.
    - rounding_offset: the offset in that formula.
    - radius: the radius of the sphere on which the nodes lie, or 0 in the plane.
    - nowhere: the node at which open routes start or end, or -1. It is at distance 0 from all
      nodes.
    - blocked: the distance that marks a blocked arc; infinite if no arc is blocked.
    - vehicle_types: a `VEHICLE` for each vehicle type.
    - allowed: by vehicle type and node, whether it may serve that customer or reload at that depot.
    - other_loads: each node's loads in the dimensions after the first.
    """

    nodes: Records
    matrix: Floats
    capacity: float
    rounding_factor: float
    rounding_offset: float
    radius: float
    nowhere: int
    blocked: float
    vehicle_types: Records
    allowed: Flags
    other_loads: Floats


def blocked_entries(network: Network, squares: Floats) -> Flags:
    """Return which entries of `squares`, the network's matrices on a first axis, are blocked.

    Only a distance shows that an arc is blocked, so its flag is copied to the arc's travel time.
    """
    is_blocked, node_count = np.zeros(squares.shape, bool), len(network.nodes)
    for distance_row, time_row in set(network.vehicle_types[["distance_row", "time_row"]].tolist()):
        is_blocked[[distance_row // node_count, time_row // node_count]] = (
            squares[distance_row // node_count] >= network.blocked
        )
    return is_blocked


@inline
def travel(network: Network, origin: int, destination: int) -> float:
    """Return the distance between two nodes, by the first matrix or by their coordinates."""
    if len(network.matrix):
        return network.matrix[origin, destination]
    if origin == network.nowhere or destination == network.nowhere:
        return 0.0
    here, there = network.nodes[origin], network.nodes[destination]
    dx, dy, dz = here.x - there.x, here.y - there.y, here.z - there.z
    length = math.sqrt(dx * dx + dy * dy + dz * dz)
    if network.radius > 0:
        length = 2 * network.radius * math.asin(smaller(length / (2 * network.radius), 1.0))
    if network.rounding_factor > 0:
        steps = np.floor(length * network.rounding_factor + network.rounding_offset)
        return steps / network.rounding_factor
    return length


@inline
def leg_of(network: Network, vehicle: Any, origin: int, destination: int) -> tuple[float, float]:
    """Return the distance and the travel time of a leg for a vehicle."""
    if len(network.matrix):
        distance = network.matrix[vehicle.distance_row + signed(origin), destination]
        return distance, network.matrix[
            vehicle.time_row + signed(origin), destination
        ] * vehicle.pace
    distance = travel(network, origin, destination)
    return distance, distance * vehicle.pace


@inline
def leg_and_blocked(
    network: Network, vehicle: Any, origin: int, destination: int
) -> tuple[float, float, bool]:
    """Return a leg's distance, its travel time, and whether its arc is blocked.

    This is for a workspace's network. There, a blocked arc has no length, and `network.blocked` is
    added to its entries as a mark. The mark is taken off again here.
    """
    if len(network.matrix) and network.blocked < np.inf:
        distance = network.matrix[vehicle.distance_row + signed(origin), destination]
        time = network.matrix[vehicle.time_row + signed(origin), destination]
        mark = network.blocked * (distance >= network.blocked)
        return distance - mark, (time - mark) * vehicle.pace, mark > 0
    distance, time = leg_of(network, vehicle, origin, destination)
    return distance, time, False
