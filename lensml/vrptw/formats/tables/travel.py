"""How the vehicles of a table travel: their matrices, speeds and profiles."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.matrices import parse_matrix_table
from lensml.vrptw.formats.tables.options import TableOptions
from lensml.vrptw.formats.tables.sheet import is_frame
from lensml.vrptw.formats.tables.sources import is_table_source, named, sheet_of
from lensml.vrptw.formats.tables.stops import Stops
from lensml.vrptw.model.fleet import Profile
from lensml.vrptw.model.instance_values import refuse_oversize
from lensml.vrptw.model.problem_data import row_name
from lensml.vrptw.roads.travel import NO_DEGREES, road_profile


def read_profiles(options: TableOptions, stops: Stops) -> dict[str, Profile]:
    """By name, with "" for the default."""
    matrices = {
        kind: _matrices(getattr(options, kind), kind, stops) for kind in ("matrix", "durations")
    }
    return {
        name: Profile(
            matrix=matrices["matrix"].get(name), durations=matrices["durations"].get(name)
        )
        for given in matrices.values()
        for name in given
    }


def add_roads(
    profiles: dict[str, Profile],
    options: TableOptions,
    arguments: dict[str, Any],
    types: list[dict[str, Any]],
    is_partial: bool,
) -> None:
    """For each profile in use, the matrices that are not given."""
    assert options.roads
    if not arguments.get("geographic"):
        raise InputError(f"{NO_DEGREES}, in the columns lat and lon")
    if options.speed is not None:
        raise InputError(
            "roads have travel times of their own, so they take no speed; for slower vehicles, "
            "give the fleet a speed_factor"
        )
    who = partial(row_name, depots=arguments["depots"], names=arguments["names"])
    points = arguments["coordinates"]
    optional = range(arguments["depots"], len(points)) if is_partial else ()
    for name in dict.fromkeys([each.get("profile") or "" for each in types] or [""]):
        given = vars(profiles.get(name, Profile()))
        if given["matrix"] is None or given["durations"] is None:
            unit = options.time_unit or "minutes"
            found = road_profile(options.roads, points, name, unit, who, optional)
            profiles[name] = replace(found, **{k: v for k, v in given.items() if v is not None})


def _matrices(given: Any, what: str, stops: Stops) -> dict[str, Any]:
    matrices = {}
    for profile, source in (given if isinstance(given, Mapping) else {"": given}).items():
        if source is None:
            continue
        refuse_oversize(len(stops.order) - stops.depots, has_matrix=True)
        with named(source, what):
            if is_table_source(source):
                source = source.rename_axis("\0") if is_frame(source) else source
                matrices[profile] = parse_matrix_table(sheet_of(source, what), stops)
            else:
                matrices[profile] = _in_order(source, stops)
    return matrices


def _in_order(matrix: Any, stops: Stops) -> Any:
    size = len(stops.order)
    if len(matrix) != size or any(np.shape(row) != (size,) for row in matrix):
        raise InputError(f"expected {size} rows of {size} values")
    return np.asarray(matrix)[np.ix_(stops.order, stops.order)]


def assign_profiles(
    types: list[dict[str, Any]], profiles: dict[str, Profile], default: Profile
) -> None:
    """A speed of its own makes a profile, unless the vehicle has durations."""
    wanted = {each.get("profile") or "" for each in types}
    for name in sorted(wanted - {"", *profiles}):
        raise InputError(
            f"there is no profile {name!r}; matrices are given for {', '.join(profiles) or 'none'}"
        )
    for name in sorted(profiles.keys() - wanted):
        raise InputError(f"no vehicle has the profile {name!r}, for which a matrix is given")
    for name in sorted(wanted):
        own = profiles.get(name, Profile())
        users = [each for each in types if (each.get("profile") or "") == name]
        if own.durations is not None or (not name and default.durations is not None):
            _drop_speeds(users)
        for each in users:
            if (speed := each.pop("speed", None)) is not None:
                each["profile"] = f"{name} at {speed:g}".strip()
                profiles[each["profile"]] = replace(own, speed=speed)


def _drop_speeds(types: list[dict[str, Any]]) -> None:
    speeds = {each.pop("speed", None) for each in types} - {None}
    if len(speeds) > 1:
        raise InputError(
            "the fleet has several speeds, but there is one matrix of durations; give a "
            "speed_factor in the place of speed, or give each vehicle a profile, for the roads or "
            "for --durations PROFILE=FILE"
        )
    if speeds:
        logging.getLogger("lensml").warning("The durations are used in place of the fleet's speed.")
