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
    """Return the given matrices as profiles by name, with "" for the default."""
    matrices = {
        option: _matrices(getattr(options, option), option, stops)
        for option in ("matrix", "durations")
    }
    return {
        name: Profile(
            matrix=matrices["matrix"].get(name), durations=matrices["durations"].get(name)
        )
        for by_profile in matrices.values()
        for name in by_profile
    }


def add_roads(
    profiles: dict[str, Profile],
    options: TableOptions,
    arguments: dict[str, Any],
    vehicle_arguments: list[dict[str, Any]],
    is_partial: bool,
) -> None:
    """Complete each profile in use with road matrices, wherever no matrix was given."""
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
    for name in dict.fromkeys([each.get("profile") or "" for each in vehicle_arguments] or [""]):
        given_values = vars(profiles.get(name, Profile()))
        if given_values["matrix"] is None or given_values["durations"] is None:
            unit = options.time_unit or "minutes"
            from_roads = road_profile(options.roads, points, name, unit, who, optional)
            profiles[name] = replace(
                from_roads, **{k: v for k, v in given_values.items() if v is not None}
            )


def _matrices(sources: Any, what: str, stops: Stops) -> dict[str, Any]:
    """Read one option's matrices, by profile, in the order of the instance's rows."""
    matrices = {}
    for profile, source in (sources if isinstance(sources, Mapping) else {"": sources}).items():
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
    vehicle_arguments: list[dict[str, Any]], profiles: dict[str, Profile], default: Profile
) -> None:
    """Check the vehicles' profiles, and turn each vehicle's `speed` into a new profile.

    The speed is dropped if the vehicle has durations. The first two arguments are changed in place.
    """
    wanted = {arguments.get("profile") or "" for arguments in vehicle_arguments}
    for name in sorted(wanted - {"", *profiles}):
        raise InputError(
            f"there is no profile {name!r}; matrices are given for {', '.join(profiles) or 'none'}"
        )
    for name in sorted(profiles.keys() - wanted):
        raise InputError(f"no vehicle has the profile {name!r}, for which a matrix is given")
    for name in sorted(wanted):
        profile = profiles.get(name, Profile())
        users = [
            arguments for arguments in vehicle_arguments if (arguments.get("profile") or "") == name
        ]
        if profile.durations is not None or (not name and default.durations is not None):
            _drop_speeds(users)
        for arguments in users:
            if (speed := arguments.pop("speed", None)) is not None:
                arguments["profile"] = f"{name} at {speed:g}".strip()
                profiles[arguments["profile"]] = replace(profile, speed=speed)


def _drop_speeds(vehicle_arguments: list[dict[str, Any]]) -> None:
    speeds = {each.pop("speed", None) for each in vehicle_arguments} - {None}
    if len(speeds) > 1:
        raise InputError(
            "the fleet has several speeds, but there is one matrix of durations; give a "
            "speed_factor in the place of speed, or give each vehicle a profile, for the roads or "
            "for --durations PROFILE=FILE"
        )
    if speeds:
        logging.getLogger("lensml").warning("The durations are used in place of the fleet's speed.")
