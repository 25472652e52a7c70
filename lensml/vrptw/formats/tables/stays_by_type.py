"""The stops' columns `service_TYPE` and `setup_TYPE`, for the vehicles of that name or type."""

import math
from typing import Any

import numpy as np

from lensml.vrptw.formats.tables.columns import Table
from lensml.vrptw.formats.tables.sheet import heading, text_of
from lensml.vrptw.formats.tables.time_columns import TimeColumns, is_a_unit

_STAYS = ("service", "setup")
# Beside a name, such a column is a note.
_TYPE_COLUMNS = ("note_type", "note_vehicle_type")


def stays_by_type(
    stops: Table, fleet: Table | None, types: list[dict[str, Any]], times: TimeColumns
) -> dict[str, Any]:
    """Arguments of an Instance. It also gives each of the `types` its `service_type`."""
    found: dict[str, dict[str, Any]] = {stay: {} for stay in _STAYS}
    labels = [_labels(own, fleet, row) for row, own in enumerate(types)]
    columns = {}
    for stay in _STAYS:
        given = stops.starting_with(stay)
        for label in dict.fromkeys(label for own in labels for label in own):
            word = heading(label)
            if not is_a_unit(word) and any(each.startswith(word) for each in given):
                values = times.read(stops, f"{stay}_{word}")
                if any(each is not None for each in values):
                    columns[stay, label] = [math.nan if v is None else v for v in values]
    for own, names in zip(types, labels, strict=True):
        for name in reversed([name for name in names if any((s, name) in columns for s in _STAYS)]):
            own["service_type"] = name
        for stay in _STAYS:
            for name in [name for name in names if (stay, name) in columns][:1]:
                found[stay][own["service_type"]] = np.array(columns[stay, name], dtype=object)
    for stay in (stay for stay in _STAYS if found[stay]):
        for word in {heading(label) for own in labels for label in own}:
            if is_a_unit(word) and f"{stay}_{word}" in stops.columns:
                stops.note_on_header(
                    f"column {stay}_{word} may name a unit or a vehicle type; rename the type"
                )
    return {f"{stay}_by_type": own for stay, own in found.items()}


def _labels(given: dict[str, Any], fleet: Table | None, row: int) -> list[str]:
    """A vehicle's own name goes before its type."""
    labels = [given.get("service_type"), given.get("name")]
    if fleet:
        labels += [
            fleet.rows[row][1][fleet.columns[n]] for n in _TYPE_COLUMNS if n in fleet.columns
        ]
    return [text_of(label) for label in labels if label is not None and heading(label)]
