"""A hash of an instance. Seeds and stored records depend on it, so it may never change."""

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
    """A hash of the problem itself, whatever its names, file format, rounding or `vehicles`."""
    geometry = instance.coordinates if instance.matrix is None else instance.matrix
    parts: list[Any] = [geometry, instance.demands, instance.time_windows, instance.service_times]
    digest = hashlib.sha256(repr(instance.capacity).encode())
    extras = (instance.fleet, instance.durations, instance.speed, instance.prizes)
    has_extras = any(each is not None for each in extras) or instance.demands.ndim > 1
    if has_extras := has_extras or instance.partial or instance.geographic:
        parts += [instance.prizes, instance.priorities]
        fleet = [_fingerprint(each) for each in instance.fleet_types if instance.fleet]
        digest.update(
            repr((fleet, instance.depots, instance.partial, instance.geographic)).encode()
        )
    for part in chain(parts, _legs(instance) if has_extras else ()):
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
    """A speed factor counts as the durations that it gives."""
    for profile in (None, *instance.profiles):
        yield None if profile is None else instance.profiles[profile].matrix
        durations, pace = timing(instance, profile)
        yield from (None, pace) if durations is None else (at_pace(durations, pace), 1.0)
        yield instance.odometer(profile)


def _as_bytes(value: Any, by: By) -> bytes:
    if by is By.TYPE_AND_ROW:
        return b"".join(name.encode() + own.tobytes() for name, own in value.items())
    if by is By.LABEL:  # only which rows share one
        numbers = {"": -1}
        value = [numbers.setdefault(label, len(numbers)) for label in value]
    return bytes(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())


def _fingerprint(vehicle: Vehicle) -> str:
    """A field with a default counts only where it differs."""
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
    """Everything of an instance that a run's result depends on."""
    return content_digest(instance), instance.vehicles, instance.rounding
