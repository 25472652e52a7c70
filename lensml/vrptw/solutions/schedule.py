"""A solution as a table with a row for each stop, and who is left out."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.model.clock import as_times
from lensml.vrptw.model.fleet import Break
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.model.servability import name_of, unservable
from lensml.vrptw.model.tours import given_routes
from lensml.vrptw.model.vehicles import Vehicle, type_of
from lensml.vrptw.solutions.checker import visitable
from lensml.vrptw.solutions.route_times import RouteTimes

if TYPE_CHECKING:
    import pandas as pd

MOMENTS = ("arrival", "start", "departure", "ready", "due")


def driven(
    instance: Instance, routes: Iterable[Sequence[int]]
) -> list[tuple[int, Vehicle, list[int]]]:
    """Each route with its vehicle's number and type."""
    found = []
    for number, stops in given_routes(instance, routes):
        if not (vehicle := type_of(instance.vehicle_types, number)):
            raise InputError(f"{instance.name} has no vehicle {number}")
        if unknown := [stop for stop in stops if stop not in visitable(instance, vehicle)]:
            raise InputError(f"{instance.name} has no customer {unknown[0]}")
        found.append((number, vehicle, stops))
    return found


def schedule(instance: Instance, routes: Iterable[Sequence[int]]) -> "pd.DataFrame":
    """A row for each stop, depot and break, with each vehicle leaving at its best time."""
    import pandas as pd

    table = pd.DataFrame(schedule_columns(instance, routes))
    for name in MOMENTS:
        table[name] = as_times(
            table[name].to_numpy(float), instance.time_unit, instance.time_origin
        )
    return table


def schedule_columns(instance: Instance, routes: Iterable[Sequence[int]]) -> dict[str, list[Any]]:
    """Times are numbers, and NaN where a window has no such end."""
    loads = ["load", *(f"load_{number}" for number in range(2, instance.loads.shape[1] + 1))]
    names = ["vehicle", "name", "arrival", "start", "departure", *loads, "distance", "kind", "row"]
    names += ["ready", "due", "id"]
    rows = [row for each in driven(instance, routes) for row in _rows(instance, *each)]
    columns = {name: [row[place] for row in rows] for place, name in enumerate(names)}
    return {name: values for name, values in columns.items() if name != "id" or instance.ids}


def _rows(
    instance: Instance, number: int, vehicle: Vehicle, route: list[int]
) -> Iterator[tuple[Any, ...]]:
    times = RouteTimes(instance, route, vehicle)
    stops, loads = times.timed_stops(), times.loads.tolist()
    distances, owed = np.cumsum([0, *times.legs]).tolist(), iter(all_breaks(instance, number))
    for stop in stops[vehicle.start is None : len(stops) - (vehicle.end is None)]:
        row = times.rows[stop.place]
        name, own_id = name_of(instance, row), instance.ids and instance.ids[row]
        if stop.kind == "break":
            name, own_id = next((each.name for each in owed), "") or "break", ""
        window = (
            shown_window(instance, stop.ready, stop.due)
            if stop.kind in ("customer", "break")
            else (np.nan, np.nan)
        )
        moments = (stop.arrival, stop.start, stop.departure)
        yield (
            vehicle.label(number),
            name,
            *moments,
            *loads[stop.place],
            distances[stop.place],
            stop.kind,
            row,
            *window,
            own_id,
        )


def all_breaks(instance: Instance, number: int) -> Sequence[Break]:
    """A vehicle's breaks in the order of its schedule: those in the past, and those still owed."""
    now, given = (type_of(t, number) for t in (instance.vehicle_types, instance.fleet_types))
    assert now and given
    return (*given.breaks[: now.progress.breaks_taken if now.progress else 0], *now.breaks)


def shown_window(instance: Instance, ready: float, due: float) -> tuple[float, float]:
    """An opening at time 0 or before is none, unless the instance begins earlier."""
    is_open = (
        ready <= 0
        and ready <= opening_of(instance)
        and (due == np.inf or instance.time_origin is not None)
    )
    return np.nan if is_open or ready == -np.inf else ready, np.nan if due == np.inf else due


def why_unserved(instance: Instance, rows: Sequence[int]) -> dict[int, str]:
    impossible, required = unservable(instance, rows), instance.required
    usual = {
        True: "no vehicle was found with room and time for it",
        False: "no visit was found that its prize pays for",
    }
    return {row: impossible.get(row) or usual[bool(required[row])] for row in rows}
