"""A part of a plain instance in VROOM's input format, folded and written by compiled code.

A frozen repair takes a few milliseconds, and `VroomPart` would take much of that time. Both give
VROOM the same numbers.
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
# Templates for the pieces of the JSON document. Each # stands for the next number.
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
_PLACEHOLDER, _COMMA, _ZERO = b"#,0"
_BYTES_FOR_A_ROW = 200


@kernel
def plain_problem(
    network: Network, customers: Ints, cuts: Ints, route_ends: Ints
) -> tuple[Text, Matrix, Matrix]:
    """Return the JSON, the durations and the costs. Costs that equal the durations are empty.

    Job k stands for `customers[cuts[k - 1] : cuts[k]]`. `route_ends` has the position in
    `customers` at which each route ends.
    """
    location_count, vehicle, horizon = len(cuts), network.vehicle_types[0], network.nodes[0].due
    legs, longest = _legs(network, customers, cuts)
    arcs = location_count + 2 * len(route_ends)
    time_scale = _scale(max(horizon, min(longest, 2 * horizon) * arcs))
    cost_scale, load_scale = _scale(longest * arcs), _scale(vehicle.capacity)
    durations = _scaled_matrix(legs, 2 * horizon, time_scale)
    costs = (
        _scaled_matrix(legs, np.inf, cost_scale)
        if cost_scale != time_scale or longest > 2 * horizon
        else durations[:0]
    )
    text, numbers = np.empty(_BYTES_FOR_A_ROW * arcs, np.uint8), np.empty(6, np.int64)
    end, job = _write(text, 0, _BEFORE_VEHICLES, numbers), 1
    for vehicle_id, route_end in enumerate(route_ends):
        numbers[0], numbers[1] = vehicle_id, _round_up(vehicle.capacity * load_scale)
        numbers[2], numbers[3] = (
            _round_down(vehicle.opens * time_scale),
            _round_up(vehicle.closes * time_scale),
        )
        end = _write(text, end, _VEHICLE, numbers)
        while job < location_count and cuts[job] <= route_end:
            numbers[0], job = job, job + 1
            end = _write(text, end, _STEP, numbers)
        end = _write(text, end, _END, numbers)
    end = _write(text, end, _BEFORE_JOBS, numbers)
    for job in range(1, location_count):
        job_customers, demand = customers[cuts[job - 1] : cuts[job]], 0.0
        for customer in job_customers:
            demand += network.nodes[customer].demand
        fold = fold_of(network, job_customers, 0)
        numbers[0] = numbers[1] = job
        numbers[2], numbers[3] = (
            _round_down(fold.stay * time_scale),
            _round_down(demand * load_scale),
        )
        numbers[5] = _round_up(fold.due * time_scale)
        numbers[4] = min(_round_down(fold.ready * time_scale), numbers[5])
        end = _write(text, end, _JOB, numbers)
    return text[: _write(text, end, _END, numbers)], durations, costs


@kernel
def _legs(network: Network, customers: Ints, cuts: Ints) -> tuple[Floats, float]:
    """Return the distances between the depot and the jobs, and the longest of them."""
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
def _scaled_matrix(legs: Floats, cap: float, scale: float) -> Matrix:
    matrix = np.empty(legs.shape, np.uint32)
    for row in range(len(legs)):
        for column in range(len(legs)):
            matrix[row, column] = _round_down(min(legs[row, column], cap) * scale)
    return matrix


@routine
def _write(text: Text, end: int, template: Text, numbers: Ints) -> int:
    """Write a template into `text` at `end`, filled with `numbers`, and return the new end.

    A JSON object that follows another gets a comma first.
    """
    if end and text[end - 1] == _END[1] and template[0] == _JOB[0]:
        text[end], end = _COMMA, end + 1
    used = 0
    for letter in template:
        if letter != _PLACEHOLDER:
            text[end], end = letter, end + 1
            continue
        number, power = numbers[used], 1
        used += 1
        while 10 * power <= number:
            power *= 10
        while power:
            text[end] = _ZERO + number // power % 10
            end, power = end + 1, power // 10
    return end


@inline
def _scale(largest: float) -> float:
    return 10.0 ** float(math.floor(math.log10(LARGEST / (largest if largest else 1.0))))


@inline
def _round_down(value: float) -> int:
    return int(min(max(value + 1e-6, 0.0), 2 * LARGEST))


@inline
def _round_up(value: float) -> int:
    return math.ceil(min(max(value - 0.05, 0.0), 2 * LARGEST))
