"""The stops' columns `service_TYPE` and `setup_TYPE`, for the vehicles of that name or type."""

import math
from typing import Any

import numpy as np

from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.sheet import heading, text_of
from lensml.vrptw.formats.tables.time_columns import TimeColumns, is_a_unit

_STAYS = ("service", "setup")
# If the fleet has a column `name`, its column `type` is kept as a note under one of these names.
_TYPE_COLUMNS = ("note_type", "note_vehicle_type")


def stays_by_type(
    stops: Table, fleet: Table | None, vehicle_arguments: list[dict[str, Any]], times: TimeColumns
) -> dict[str, Any]:
    """Return the `Instance` arguments `service_by_type` and `setup_by_type`.

    This also sets `service_type` in the arguments of each vehicle type that has such a column.
    """
    stay_times: dict[str, dict[str, Any]] = {stay: {} for stay in _STAYS}
    labels = [_labels(arguments, fleet, row) for row, arguments in enumerate(vehicle_arguments)]
    columns = {}
    for stay in _STAYS:
        suffixes = stops.starting_with(stay)
        for label in dict.fromkeys(label for names in labels for label in names):
            word = heading(label)
            if not is_a_unit(word) and any(each.startswith(word) for each in suffixes):
                values = times.read(stops, f"{stay}_{word}")
                if any(each is not None for each in values):
                    columns[stay, label] = [math.nan if v is None else v for v in values]
    for arguments, names in zip(vehicle_arguments, labels, strict=True):
        # The first label that has a column becomes the service type.
        for name in reversed([name for name in names if any((s, name) in columns for s in _STAYS)]):
            arguments["service_type"] = name
        for stay in _STAYS:
            for name in [name for name in names if (stay, name) in columns][:1]:
                stay_times[stay][arguments["service_type"]] = np.array(
                    columns[stay, name], dtype=object
                )
    for stay in (stay for stay in _STAYS if stay_times[stay]):
        for word in {heading(label) for names in labels for label in names}:
            if is_a_unit(word) and f"{stay}_{word}" in stops.columns:
                stops.note_on_header(
                    f"column {stay}_{word} may name a unit or a vehicle type; rename the type"
                )
    return {f"{stay}_by_type": by_type for stay, by_type in stay_times.items()}


def _labels(arguments: dict[str, Any], fleet: Table | None, row: int) -> list[str]:
    """Return the labels by which a column may refer to a vehicle, its name before its type."""
    labels = [arguments.get("service_type"), arguments.get("name")]
    if fleet:
        labels += [
            fleet.rows[row][1][fleet.columns[n]] for n in _TYPE_COLUMNS if n in fleet.columns
        ]
    return [text_of(label) for label in labels if label is not None and heading(label)]
