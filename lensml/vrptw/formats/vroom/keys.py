"""The keys of a VROOM problem that lensml knows, and readers for amounts and time windows."""

import math
from typing import Any

from lensml.vrptw.formats.json_text import Entry

TOP = {"jobs", "shipments", "vehicles", "matrices", "matrix", "options", "meta"}
STOP = {
    *("id", "description", "location", "location_index", "time_windows"),
    *("setup", "service", "setup_per_type", "service_per_type"),
}
JOB = STOP | {"delivery", "amount", "pickup", "skills", "priority"}
SHIPMENT = {"pickup", "delivery", "amount", "skills", "priority"}
VEHICLE = {
    *("id", "description", "type", "profile", "start", "start_index", "end", "end_index"),
    *("capacity", "costs", "skills", "time_window", "speed_factor", "steps", "breaks"),
    *("max_tasks", "max_travel_time", "max_distance"),
}
BREAK = {"id", "description", "time_windows", "service", "max_load"}
COSTS = {"fixed", "per_hour", "per_km", "per_task_hour"}
OPTIONS = {"g", "c", "t", "x", "l"}
MATRICES = {"durations", "distances", "costs"}
# These include the keys of an answer's steps, so that those can be given back unchanged.
STEP = {
    *("type", "id", "service_at", "service_after", "service_before", "job", "name", "goods"),
    *("arrival", "waiting_time", "setup", "service", "duration", "distance", "load"),
    *("description", "location", "location_index", "violations"),
}
_LAST_SECOND = 2**32 - 1


def amounts(entry: Entry, key: str, dimensions: int) -> list[Any]:
    """Return a key's amount in each load dimension, or zeros if the key is missing."""
    values = entry.numbers(key) or [0] * dimensions
    if len(values) != dimensions:
        raise entry.error(
            f"{key} has {len(values)} values, but the first capacity has {dimensions}"
        )
    return list(values)


def windows(entry: Entry) -> list[tuple[Any, Any]]:
    """Return an entry's time windows. Without any, it gets one window that is always open."""
    return [window(entry, "time_windows", each) for each in entry.listed("time_windows") or [None]]


def window(entry: Entry, key: str, bounds: Any) -> tuple[Any, Any]:
    if bounds is None:
        return 0, math.inf
    if len(entry.numbers_in(key, bounds)) != 2:
        raise entry.error(f"{key} must hold a start and an end")
    if not all(0 <= time <= _LAST_SECOND for time in bounds):
        raise entry.error(f"{key} must be in seconds from 0 to {_LAST_SECOND}, not {bounds}")
    return bounds[0], bounds[1]
