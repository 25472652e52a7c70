"""A part of a plain instance in VROOM's input format, folded and written by compiled code.

A frozen repair takes a few milliseconds, so `VroomPart` would be much of its time. Both give VROOM
the same numbers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from lensml.base.arrays import Floats, Ints
from lensml.base.compiled import inline, kernel, routine
from lensml.vrptw.lns.repairs.vroom_problem import LARGEST
from lensml.vrptw.prepared.folds import fold_of
from lensml.vrptw.prepared.network import Network, travel

Text = NDArray[np.uint8]
Matrix = NDArray[np.uint32]
PROFILE = "0"
# The document's words. Each # stands for the next number.
_VEHICLE, _STEP, _JOB, _BEFORE_VEHICLES, _BEFORE_JOBS, _END = (
    np.frombuffer(text.encode(), np.uint8)
    for text in (
        '{"id":#,"profile":"0","start_index":0,"end_index":0,"capacity":[#],"time_window":[#,#],'
        '"steps":[',
        '{"type":"job","id":#}',
        '{"id":#,"location_index":#,"service":#,"delivery":[#],"time_windows":[[#,#]]}',
        '{"vehicles":[',
        '],"jobs":[',
        "]}",
    )
)
_NUMBER, _COMMA, _ZERO = b"#,0"
_BYTES_FOR_A_ROW = 200


@kernel
def plain_problem(
    network: Network, customers: Ints, cuts: Ints, route_ends: Ints
) -> tuple[Text, Matrix, Matrix]:
    """The JSON, the durations, and the costs, which are empty where they would be the same.

    Job k stands for the customers from `cuts[k - 1]` up to `cuts[k]`.
    """
    count, kind, horizon = len(cuts), network.vehicle_types[0], network.nodes[0].due
    legs, longest = _legs(network, customers, cuts)
    arcs = count + 2 * len(route_ends)
    ticks = _scale(max(horizon, min(longest, 2 * horizon) * arcs))
    cents, units = _scale(longest * arcs), _scale(kind.capacity)
    durations = _whole(legs, 2 * horizon, ticks)
    costs = (
        _whole(legs, np.inf, cents) if cents != ticks or longest > 2 * horizon else durations[:0]
    )
    text, numbers = np.empty(_BYTES_FOR_A_ROW * arcs, np.uint8), np.empty(6, np.int64)
    end, job = _write(text, 0, _BEFORE_VEHICLES, numbers), 1
    for vehicle, last in enumerate(route_ends):
        numbers[0], numbers[1] = vehicle, _up(kind.capacity * units)
        numbers[2], numbers[3] = _down(kind.opens * ticks), _up(kind.closes * ticks)
        end = _write(text, end, _VEHICLE, numbers)
        while job < count and cuts[job] <= last:
            numbers[0], job = job, job + 1
            end = _write(text, end, _STEP, numbers)
        end = _write(text, end, _END, numbers)
    end = _write(text, end, _BEFORE_JOBS, numbers)
    for job in range(1, count):
        stretch, demand = customers[cuts[job - 1] : cuts[job]], 0.0
        for customer in stretch:
            demand += network.nodes[customer].demand
        fold = fold_of(network, stretch, 0)
        numbers[0] = numbers[1] = job
        numbers[2], numbers[3] = _down(fold.stay * ticks), _down(demand * units)
        numbers[5] = _up(fold.due * ticks)
        numbers[4] = min(_down(fold.ready * ticks), numbers[5])
        end = _write(text, end, _JOB, numbers)
    return text[: _write(text, end, _END, numbers)], durations, costs


@kernel
def _legs(network: Network, customers: Ints, cuts: Ints) -> tuple[Floats, float]:
    legs, longest = np.zeros((len(cuts), len(cuts))), 0.0
    for origin in range(len(cuts)):
        last = customers[cuts[origin] - 1] if origin else 0
        for destination in range(len(cuts)):
            if origin != destination:
                first = customers[cuts[destination - 1]] if destination else 0
                legs[origin, destination] = leg = travel(network, last, first)
                longest = max(longest, leg)
    return legs, longest


@kernel
def _whole(legs: Floats, most: float, scale: float) -> Matrix:
    matrix = np.empty(legs.shape, np.uint32)
    for row in range(len(legs)):
        for column in range(len(legs)):
            matrix[row, column] = _down(min(legs[row, column], most) * scale)
    return matrix


@routine
def _write(text: Text, end: int, words: Text, numbers: Ints) -> int:
    """An object that follows another gets a comma first."""
    if end and text[end - 1] == _END[1] and words[0] == _JOB[0]:
        text[end], end = _COMMA, end + 1
    used = 0
    for letter in words:
        if letter != _NUMBER:
            text[end], end = letter, end + 1
            continue
        number, used, power = numbers[used], used + 1, 1
        while 10 * power <= number:
            power *= 10
        while power:
            text[end], end, power = _ZERO + number // power % 10, end + 1, power // 10
    return end


@inline
def _scale(largest: float) -> float:
    return 10.0 ** float(math.floor(math.log10(LARGEST / (largest if largest else 1.0))))


@inline
def _down(value: float) -> int:
    return int(min(max(value + 1e-6, 0.0), 2 * LARGEST))


@inline
def _up(value: float) -> int:
    return math.ceil(min(max(value - 0.05, 0.0), 2 * LARGEST))
