"""lensml's own instance file: the arguments of `Instance`, which hold everything."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from lensml.base.errors import InputError
from lensml.base.files import require_version
from lensml.vrptw.model.fields import FIELDS, By, is_unused
from lensml.vrptw.model.file_traits import FileTraits
from lensml.vrptw.model.fleet import Break, Profile, VehicleType
from lensml.vrptw.model.instance import Instance, arguments_of

FORMAT_VERSION = 1
# Keys with their defaults. A file without them still opens in earlier releases.
_WRITTEN_IF_USED = {
    "speed_factor": 1,
    "max_stops": math.inf,
    "after": None,
    "load_units": (),
    "breaks_end_by": False,
    "distance_unit": None,
}


def format_json(instance: Instance) -> str:
    arguments = {k: v for k, v in arguments_of(instance).items() if not is_unused(k, v)}
    del arguments["name"]
    if (origin := instance.time_origin) is not None:
        arguments |= _origin_as_text(origin)
    header = {"format": "instance", "version": FORMAT_VERSION}
    return json.dumps(header | _plain(arguments), allow_nan=False) + "\n"


def _origin_as_text(origin: Any) -> dict[str, str]:
    import pandas as pd

    origin = (pd.Timedelta if isinstance(origin, timedelta) else pd.Timestamp)(origin)
    zone = getattr(getattr(origin, "tzinfo", None), "key", None)
    return {"time_origin": origin.isoformat()} | ({"time_zone": zone} if zone else {})


def _plain(value: Any) -> Any:
    """JSON has no infinity or NaN, so those are written as text."""
    if isinstance(value, VehicleType | Profile | Break | FileTraits):
        value = {k: v for k, v in vars(value).items() if not _is_left_out(k, v)}
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, list | tuple | frozenset):
        return [_plain(each) for each in (sorted(value) if isinstance(value, frozenset) else value)]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _is_left_out(key: str, value: Any) -> bool:
    return key in _WRITTEN_IF_USED and value == _WRITTEN_IF_USED[key]


def parse_instance_json(document: dict[str, Any]) -> dict[str, Any]:
    """The arguments of an Instance."""
    ours = document.pop("format") == "instance"
    require_version(document.pop("version", None) if ours else None, FORMAT_VERSION, "instance")
    with reporting_damage():
        if document.get("fleet"):
            document["fleet"] = list(map(_vehicle_type, document["fleet"]))
        document["_traits"] = FileTraits(**document.get("_traits", {}))
        profiles = document.get("profiles") or {}
        document["profiles"] = {name: Profile(**each) for name, each in profiles.items()}
        if origin := document.get("time_origin"):
            import pandas as pd

            document["time_origin"] = (pd.Timedelta if origin[0] == "P" else pd.Timestamp)(origin)
        if zone := document.pop("time_zone", None):
            document["time_origin"] = document["time_origin"].tz_convert(ZoneInfo(zone))
        for name in (
            "locks",
            *(n for n, f in FIELDS.items() if f.by is By.SOME_ROWS),
        ):  # JSON's keys are text
            document[name] = {int(row): each for row, each in (document.get(name) or {}).items()}
    return document


def _vehicle_type(given: dict[str, Any]) -> VehicleType:
    return VehicleType(**given | {"breaks": [Break(**each) for each in given.get("breaks", ())]})


@contextmanager
def reporting_damage() -> Iterator[None]:
    """For a block that takes the file's values as arguments, whatever their names and types."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, KeyError) as error:
        raise InputError(f"this instance file is damaged ({error})") from None
