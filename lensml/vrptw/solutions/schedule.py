"""A solution as a table with a row for each stop, and who is left out."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lensml.base.errors import InputError
from lensml.base.files import PathLike, write_text
from lensml.base.spreadsheets import no_formula
from lensml.vrptw.model.clock import as_text, as_times
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import unservable
from lensml.vrptw.model.vehicles import Vehicle, by_vehicle, type_of
from lensml.vrptw.solutions.route_times import RouteTimes

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ("arrival", "start", "departure")


def name_of(instance: Instance, row: int) -> str:
    return instance.names[row] if instance.names else str(row)


def driven(
    instance: Instance, routes: Iterable[Sequence[int]]
) -> list[tuple[int, Vehicle, list[int]]]:
    """Each route with its vehicle's number and type."""
    found, rows = [], range(instance.depots, len(instance.demands))
    for number, stops in by_vehicle(routes, None, instance.depots):
        if unknown := [stop for stop in stops if stop not in rows]:
            raise InputError(f"{instance.name} has no customer {unknown[0]}")
        if not (vehicle := type_of(instance.vehicle_types, number)):
            raise InputError(f"{instance.name} has no vehicle {number}")
        found.append((number, vehicle, stops))
    return found


def schedule(instance: Instance, routes: Iterable[Sequence[int]]) -> "pd.DataFrame":
    """A row for each stop, depots included, with each vehicle leaving at its best time."""
    import pandas as pd

    table = pd.DataFrame(_columns(instance, routes))
    for name in _TIMES:
        table[name] = as_times(
            table[name].to_numpy(float), instance.time_unit, instance.time_origin
        )
    return table


def write_schedule(path: PathLike, instance: Instance, routes: Iterable[Sequence[int]]) -> None:
    columns = _columns(instance, routes)
    for name, values in columns.items():
        origin = instance.time_origin if name in _TIMES else None
        columns[name] = [
            no_formula(value)
            if isinstance(value, str)
            else as_text(value, instance.time_unit, origin)
            for value in values
        ]
    csv.writer(text := io.StringIO()).writerows([columns, *zip(*columns.values(), strict=True)])
    # Excel needs the mark for other letters than ASCII's.
    write_text(path, ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue())


def _columns(instance: Instance, routes: Iterable[Sequence[int]]) -> dict[str, list[Any]]:
    kinds = instance.loads.shape[1]
    loads = ["load", *(f"load_{number}" for number in range(2, kinds + 1))]
    columns: dict[str, list[Any]] = {
        n: [] for n in ("vehicle", "name", *_TIMES, *loads, "distance", "kind", "row")
    }
    for number, vehicle, stops in driven(instance, routes):
        times = RouteTimes(instance, stops, vehicle)
        stays = times.stays()
        own = {
            "vehicle": [vehicle.label(number)] * len(times.rows),
            "name": [name_of(instance, row) for row in times.rows],
            **{name: getattr(stays, name).tolist() for name in _TIMES},
            **dict(zip(loads, stays.load.T.tolist(), strict=True)),
            "distance": np.cumsum([0, *times.legs]).tolist(),
            "kind": ["start", *["customer"] * len(stops), "end"],
            "row": times.rows,
        }
        for name, values in own.items():
            columns[name] += values[vehicle.start is None : len(values) - (vehicle.end is None)]
    return columns


def why_unserved(instance: Instance, rows: Sequence[int]) -> dict[int, str]:
    impossible, required = unservable(instance, rows), instance.required
    usual = {
        True: "no vehicle was found with room and time for it",
        False: "no visit was found that its prize pays for",
    }
    return {row: impossible.get(row) or usual[bool(required[row])] for row in rows}
