"""A hash of an instance. Seeds and stored records depend on it, so it must never change.

The hash covers the field names and reprs of `Vehicle` and `Break`. Renaming or reordering their
fields would change it.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import MISSING, fields, replace
from itertools import chain
from typing import Any

import numpy as np

from lensml.vrptw.model.fields import FIELDS, By
from lensml.vrptw.model.problem_data import ProblemData, at_pace, timing
from lensml.vrptw.model.vehicles import Vehicle


def content_digest(instance: ProblemData) -> str:
    """Return a hash that ignores the instance's names, file format, `rounding` and `vehicles`."""
    geometry = instance.coordinates if instance.matrix is None else instance.matrix
    parts: list[Any] = [geometry, instance.demands, instance.time_windows, instance.service_times]
    digest = hashlib.sha256(repr(instance.capacity).encode())
    optional_parts = (instance.fleet, instance.durations, instance.speed, instance.prizes)
    is_general = any(each is not None for each in optional_parts) or instance.demands.ndim > 1
    is_general = is_general or instance.partial or instance.geographic
    if is_general:
        parts += [instance.prizes, instance.priorities]
        fleet = [_fingerprint(each) for each in instance.fleet_types if instance.fleet]
        digest.update(
            repr((fleet, instance.depots, instance.partial, instance.geographic)).encode()
        )
    for part in chain(parts, _legs(instance) if is_general else ()):
        digest.update(b"" if part is None else np.ascontiguousarray(part).data)
    for name in (name for name, field in FIELDS.items() if field.constraint):
        if (value := getattr(instance, name)) is not None:
            digest.update(name.encode() + _as_bytes(value, FIELDS[name].by))
    if instance.closed:
        digest.update(repr(sorted(instance.closed)).encode())
    if instance.avoidable_setups.any():
        digest.update(instance.places.tobytes())
    return digest.hexdigest()


def _legs(instance: ProblemData) -> Iterator[Any]:
    """Yield each profile's distances, durations, pace and odometer, with None for a missing part.

    A speed factor on a matrix of durations is hashed as the durations that result from it.
    """
    for profile in (None, *instance.profiles):
        yield None if profile is None else instance.profiles[profile].matrix
        durations, pace = timing(instance, profile)
        yield from (None, pace) if durations is None else (at_pace(durations, pace), 1.0)
        yield instance.odometer(profile)


def _as_bytes(value: Any, by: By) -> bytes:
    if by is By.TYPE_AND_ROW:
        return b"".join(name.encode() + times.tobytes() for name, times in value.items())
    if by is By.LABEL:  # hash which rows share a label, and not the labels' text
        numbers = {"": -1}
        value = [numbers.setdefault(label, len(numbers)) for label in value]
    return bytes(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())


def _fingerprint(vehicle: Vehicle) -> str:
    """Return the text that is hashed for a vehicle type, without its name or its breaks' names.

    A field that holds its default is left out, and so is a break's `after` of None. A new field of
    `Vehicle` with a default therefore changes no stored digest.
    """
    breaks = tuple(replace(each, name="") for each in vehicle.breaks)
    values = vars(replace(vehicle, name="", customers=None, breaks=breaks))
    shown = (
        f"{each.name}={sorted(value) if isinstance(value, frozenset) else value!r}"
        for each in fields(Vehicle)
        if (value := values[each.name]) != each.default or each.default is MISSING
    )
    customers = vehicle.customers and sorted(vehicle.customers)
    return f"(Vehicle({', '.join(shown)}), {customers!r})".replace(", after=None)", ")")


def problem_key(instance: ProblemData) -> tuple[object, ...]:
    """Return a key that covers everything in an instance that a run's result depends on."""
    return content_digest(instance), instance.vehicles, instance.rounding
