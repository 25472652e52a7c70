"""The keys of a VROOM problem that lensml knows, and reading the values that several share."""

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
# An answer's steps may be given back as they are.
STEP = {
    *("type", "id", "service_at", "service_after", "service_before", "job", "name", "goods"),
    *("arrival", "waiting_time", "setup", "service", "duration", "distance", "load"),
    *("description", "location", "location_index", "violations"),
}
_LAST_SECOND = 2**32 - 1


def amounts(entry: Entry, key: str, kinds: int) -> list[Any]:
    if len(values := entry.numbers(key) or [0] * kinds) != kinds:
        raise entry.error(f"{key} has {len(values)} values, but the first capacity has {kinds}")
    return list(values)


def windows(entry: Entry) -> list[tuple[Any, Any]]:
    """At least one."""
    return [window(entry, "time_windows", each) for each in entry.listed("time_windows") or [None]]


def window(entry: Entry, key: str, given: Any) -> tuple[Any, Any]:
    if given is None:
        return 0, math.inf
    if len(entry.numbers_in(key, given)) != 2:
        raise entry.error(f"{key} must hold a start and an end")
    if not all(0 <= time <= _LAST_SECOND for time in given):
        raise entry.error(f"{key} must be in seconds from 0 to {_LAST_SECOND}, not {given}")
    return given[0], given[1]
