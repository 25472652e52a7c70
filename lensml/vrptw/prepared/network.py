"""An instance as the compiled code sees it."""

import math
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Flags, Floats, Records
from lensml.base.compiled import inline, signed
from lensml.base.lanes import smaller
from lensml.vrptw.model.instance_values import MAX_LOAD_COLUMNS

# `demand` is the scarcest kind of load. `unserved_penalty` is the prize that leaving a customer out costs, and
# infinite for one that must be served. With several windows, `ready` and `due` span them all.
NODE = np.dtype(
    [(n, "f8") for n in ("x", "y", "z", "demand", "ready", "due", "service", "unserved_penalty")]
)
# A kind of vehicle. Its legs are in `matrix` from the rows `distance_row` and `time_row` on, and
# the latter take `pace` times as long. `limits` are its capacities for `other_loads`. One that is
# under way starts where it is, no later than `last_start`, and has the rest of its limits.
# `max_duration` includes overtime, which is the time beyond `usual_duration`. Its breaks take
# `resting` in all. On a route that lasts up to `rests_after`, they may take only `least_resting`.
VEHICLE = np.dtype(
    [(name, "i8") for name in ("count", "start", "end", "distance_row", "time_row")]
    + [(name, "f8") for name in ("pace", "opens", "last_start", "closes", "capacity", "fixed_cost")]
    + [(name, "f8") for name in ("distance_cost", "duration_cost", "driving_cost")]
    + [(name, "f8") for name in ("max_distance", "max_duration", "max_driving")]
    + [(name, "f8") for name in ("loading", "resting", "usual_duration", "overtime_cost")]
    + [(name, "f8") for name in ("least_resting", "rests_after")]
    + [("limits", "f8", MAX_LOAD_COLUMNS - 1)]
)


class Network(NamedTuple):
    """Nodes, vehicles and the legs between them. Time counts from the first opening and is finite.

    Limits hold half the checker's tolerance, so that what fits here passes there. `matrix` is empty
    when distances come from coordinates, and otherwise stacks a square for each set of legs; a
    distance of `blocked` there is an arc to keep off. With a `radius`, nodes lie on a sphere. Open
    routes start or end at the node `nowhere`, which is at no distance from any other.
    `allowed` has the customers that each kind may serve, and the depots where it may reload.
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


def blocked_entries(whole: Network, squares: Floats) -> Flags:
    """Only distances show that an arc is blocked, and it goes for their times too."""
    is_blocked, nodes = np.zeros(squares.shape, bool), len(whole.nodes)
    for distances, times in set(whole.vehicle_types[["distance_row", "time_row"]].tolist()):
        is_blocked[[distances // nodes, times // nodes]] = (
            squares[distances // nodes] >= whole.blocked
        )
    return is_blocked


@inline
def travel(network: Network, origin: int, destination: int) -> float:
    """The distance, by the first set of legs."""
    if len(network.matrix):
        return network.matrix[origin, destination]
    if origin == network.nowhere or destination == network.nowhere:
        return 0.0
    here, there = network.nodes[origin], network.nodes[destination]
    across, up, deep = here.x - there.x, here.y - there.y, here.z - there.z
    length = math.sqrt(across * across + up * up + deep * deep)
    if network.radius > 0:
        length = 2 * network.radius * math.asin(smaller(length / (2 * network.radius), 1.0))
    if network.rounding_factor > 0:
        steps = np.floor(length * network.rounding_factor + network.rounding_offset)
        return steps / network.rounding_factor
    return length


@inline
def leg_of(network: Network, kind: Any, origin: int, destination: int) -> tuple[float, float]:
    """The distance and the time for a kind of vehicle."""
    if len(network.matrix):
        distance = network.matrix[kind.distance_row + signed(origin), destination]
        return distance, network.matrix[kind.time_row + signed(origin), destination] * kind.pace
    distance = travel(network, origin, destination)
    return distance, distance * kind.pace


@inline
def open_leg(
    network: Network, kind: Any, origin: int, destination: int
) -> tuple[float, float, bool]:
    """Like `leg_of` in a workspace, where a blocked arc has no length; and whether it is one."""
    if len(network.matrix) and network.blocked < np.inf:
        distance = network.matrix[kind.distance_row + signed(origin), destination]
        time = network.matrix[kind.time_row + signed(origin), destination]
        mark = network.blocked * (distance >= network.blocked)
        return distance - mark, (time - mark) * kind.pace, mark > 0
    distance, time = leg_of(network, kind, origin, destination)
    return distance, time, False
