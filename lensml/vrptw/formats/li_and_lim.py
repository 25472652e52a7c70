"""Li and Lim's format for paired pickups and deliveries. VRPLIB uses the same columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import Line, in_id_order, numbers, table_by_id, whole
from lensml.vrptw.model.instance_values import refuse_oversize

SHIPMENT_COLUMNS = ("demand", "ready time", "due time", "service time", "pickup", "delivery")


def is_li_and_lim(lines: Sequence[Line]) -> bool:
    """Whether a line with vehicles, capacity and perhaps speed precedes rows of nine numbers."""
    widths = [len(line.text.split()) for line in lines[:8] if line.is_data]
    return widths[:3] in ([3, 9, 9], [2, 9, 9])


def parse_li_and_lim(lines: Sequence[Line]) -> dict[str, Any]:
    """Return the arguments of an `Instance`."""
    first = next(index for index, line in enumerate(lines) if line.is_data)
    fleet_line, *rows = (line for line in lines[first:] if line.text.upper() != "EOF")
    vehicles, capacity, *speed = numbers(fleet_line)
    if speed not in ([], [0], [1]):  # the public files have either, and both mean 1
        raise fleet_line.error(f"the speed must be 1, not {speed[0]:g}; give another with --speed")
    refuse_oversize(len(rows) - 1, has_matrix=False)
    by_id = table_by_id(rows, ("x", "y", *SHIPMENT_COLUMNS))
    table = in_id_order(by_id, "the table")
    rows_of = {node: row for row, node in enumerate(sorted(by_id))}
    return paired_stops(table[:, 2:], rows_of) | {
        "coordinates": table[:, :2],
        "vehicles": whole(fleet_line, vehicles, "the number of vehicles"),
        "capacity": capacity,
    }


def paired_stops(table: Floats, row_of_node: Mapping[int, int]) -> dict[str, Any]:
    """Return the `Instance` arguments in a table with the `SHIPMENT_COLUMNS`.

    A pickup has a positive demand, and its delivery's id in the column "delivery". A delivery has a
    negative demand, and its pickup's id in the column "pickup".
    """
    ids = {row: node for node, row in row_of_node.items()}
    shipments = []
    for row, (*_, pickup, delivery) in enumerate(table.tolist()):
        if not (partner := pickup or delivery):
            continue
        if partner not in row_of_node:
            raise InputError(f"node {ids[row]} is half a shipment: there is no node {partner:g}")
        if (pickup and delivery) or table[row_of_node[partner], 5 if pickup else 4] != ids[row]:
            raise InputError(
                f"node {ids[row]} is paired with node {partner:g}, but not the other way round"
            )
        if delivery:
            shipments.append((row, row_of_node[partner]))
    is_pickup, is_delivery = table[:, 5] > 0, table[:, 4] > 0
    return {
        "demands": np.where(is_pickup, 0, np.where(is_delivery, -table[:, 0], table[:, 0])) + 0.0,
        "pickups": np.where(is_pickup, table[:, 0], 0),
        "shipments": shipments,
        "time_windows": table[:, 1:3],
        "service_times": table[:, 3],
    }
