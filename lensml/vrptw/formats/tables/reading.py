"""An instance from tables: stops, and perhaps a fleet and matrices."""

import glob
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text, warn_unless_unicode
from lensml.vrptw.formats.tables.fleet import parse_fleet_table
from lensml.vrptw.formats.tables.matrices import parse_matrix_table
from lensml.vrptw.formats.tables.sheet import csv_rows, frame_rows
from lensml.vrptw.formats.tables.stops import Stops
from lensml.vrptw.model.clock import UNIT_SECONDS, times_among
from lensml.vrptw.model.fleet import Profile, VehicleType

COMPANIONS = ("fleet.csv", "matrix.csv", "durations.csv")
_log = logging.getLogger("lensml")


@dataclass(frozen=True)
class TableOptions:
    """What goes with a table of stops. A matrix may be a mapping from profiles, "" the default."""

    fleet: Any = None
    capacity: float | Sequence[float] | None = None
    vehicles: int | None = None
    matrix: Any = None
    durations: Any = None
    speed: float | None = None
    time_unit: str | None = None

    def with_files_beside(self, stops: Path) -> "TableOptions":
        """The fleet and the matrices that lie beside the stops, where none are given."""
        found: dict[str, Any] = {}
        for file in files_beside(stops):
            *profile, kind = file.stem.removeprefix(f"{stops.stem}.").split(".")
            if kind != "fleet" and getattr(self, kind) is None:
                found.setdefault(kind, {})[".".join(profile)] = file
            elif kind == "fleet" and self.fleet is self.capacity is self.vehicles is None:
                found[kind] = file
        return replace(self, **found)


def files_beside(stops: Path) -> list[Path]:
    """For NAME.csv: the folder's fleet.csv, and NAME.fleet.csv, which goes before it; then
    NAME.matrix.csv and NAME.durations.csv, or for a profile NAME.PROFILE.matrix.csv and so on.
    """
    name = glob.escape(stops.stem)
    patterns = ["fleet.csv", *(f"{name}.{kind}" for kind in COMPANIONS)]
    patterns += [f"{name}.*.{kind}" for kind in COMPANIONS[1:]]
    return [file for pattern in patterns for file in sorted(stops.parent.glob(pattern))]


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "to_numpy")


def parse_tables(stops: Stops, arguments: dict[str, Any], options: TableOptions) -> dict[str, Any]:
    """The arguments of an Instance, given those from the stops."""
    matrices = {
        name: _matrices(getattr(options, name), name, stops) for name in ("matrix", "durations")
    }
    profiles = {
        name: Profile(**{kind: given.get(name) for kind, given in matrices.items()})
        for given in matrices.values()
        for name in given
    }
    default = profiles.pop("", Profile())
    if "coordinates" not in arguments and default.matrix is None and default.durations is None:
        default = next(iter(profiles.values()), default)
    arguments |= {"matrix": default.matrix, "durations": default.durations, "speed": options.speed}
    types = _vehicle_types(options, stops)
    times = [arguments["time_windows"], arguments["service_times"], *matrices["durations"].values()]
    times += [each.get(key) for each in types for key in ("shift", "max_duration", "max_driving")]
    has_clock = any(times_among(each) for each in times)
    implied = has_clock or arguments.get("geographic") or any("cost_per_hour" in t for t in types)
    unit = arguments["time_unit"] = options.time_unit or ("minutes" if implied else None)
    fleet = [_vehicle_type(each, profiles, unit) for each in types]
    if _lacks_speed(arguments, fleet, profiles):
        if arguments.get("geographic") and default.matrix is None:
            raise InputError("with lat and lon, times need a speed in km/h (--speed) or durations")
        if has_clock:
            _log.warning(
                "No speed or durations are given, so a unit of distance takes one of the %s.", unit
            )
    if fleet:
        return arguments | {"fleet": fleet, "profiles": profiles}
    return arguments | {
        "capacity": options.capacity,
        "vehicles": options.vehicles,
        "profiles": profiles,
    }


@contextmanager
def _named(source: Any, what: str) -> Iterator[None]:
    with naming(source if isinstance(source, str | os.PathLike) else what):
        yield


def _matrices(given: Any, what: str, stops: Stops) -> dict[str, Any]:
    matrices = {}
    for profile, source in (given if isinstance(given, Mapping) else {"": given}).items():
        with _named(source, what):
            if isinstance(source, str | os.PathLike):
                matrices[profile] = parse_matrix_table(csv_rows(read_text(source)), stops)
            elif is_frame(source):
                matrices[profile] = parse_matrix_table(frame_rows(source.rename_axis("\0")), stops)
            elif source is not None:
                matrices[profile] = _in_order(source, stops)
    return matrices


def _in_order(matrix: Any, stops: Stops) -> Any:
    size = len(stops.order)
    if len(matrix) != size or any(np.shape(row) != (size,) for row in matrix):
        raise InputError(f"expected {size} rows of {size} values")
    return np.asarray(matrix)[np.ix_(stops.order, stops.order)]


def _vehicle_types(options: TableOptions, stops: Stops) -> list[dict[str, Any]]:
    if (source := options.fleet) is None:
        if any(stops.skills) or stops.depots > 1:
            need = "skills" if stops.depots == 1 else "several depots"
            raise InputError(f"stops with {need} need a table of the fleet (--fleet)")
        if stops.loads and options.capacity is None:
            raise InputError("stops with demands need a capacity (--capacity) or a fleet (--fleet)")
        if options.capacity is not None and not stops.loads:
            raise InputError("a capacity is given, but the stops have no column demand")
        return []
    if options.capacity is not None or options.vehicles is not None:
        raise InputError("give a fleet, or a capacity and a number of vehicles, but not both")
    if isinstance(source, list | tuple):
        return [dict(vars(each)) for each in source]
    with _named(source, "fleet"):
        if is_frame(source):
            return parse_fleet_table(frame_rows(source), stops)
        rows = csv_rows(read_text(source))
        warn_unless_unicode(source)
        return parse_fleet_table(rows, stops)


def _vehicle_type(
    given: dict[str, Any], profiles: dict[str, Profile], unit: str | None
) -> VehicleType:
    """A speed of its own makes a profile."""
    if "cost_per_hour" in given:
        given["duration_cost"] = given.pop("cost_per_hour") * UNIT_SECONDS.get(unit or "", 1) / 3600
    if (speed := given.pop("speed", None)) is not None:
        base = given.get("profile") or ""
        given["profile"] = f"{base} at {speed:g}".strip()
        profiles[given["profile"]] = replace(profiles.get(base, Profile()), speed=speed)
    return VehicleType(**given)


def _lacks_speed(
    arguments: dict[str, Any], fleet: list[VehicleType], profiles: dict[str, Profile]
) -> bool:
    """Whether times matter, and some vehicle's would merely equal its distances."""
    timed = any(due != np.inf for due in arguments["time_windows"][:, 1]) or any(
        each.duration_cost
        or each.driving_cost
        or (each.shift[1], each.max_duration, each.max_driving) != (np.inf,) * 3
        for each in fleet
    )
    own = [profiles.get(each.profile or "", Profile()) for each in fleet] or [Profile()]
    untimed = any(profile.speed is None and profile.durations is None for profile in own)
    return timed and untimed and arguments["speed"] is None and arguments["durations"] is None
