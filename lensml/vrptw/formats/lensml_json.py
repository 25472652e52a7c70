"""lensml's own instance file: the arguments of `Instance` as JSON. It holds any instance."""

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
# These keys are left out where they have these defaults, so that earlier releases, which do not
# know them, can still open the file.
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
    return json.dumps(header | _to_json_value(arguments), allow_nan=False) + "\n"


def _origin_as_text(origin: Any) -> dict[str, str]:
    import pandas as pd

    origin = (pd.Timedelta if isinstance(origin, timedelta) else pd.Timestamp)(origin)
    zone = getattr(getattr(origin, "tzinfo", None), "key", None)
    return {"time_origin": origin.isoformat()} | ({"time_zone": zone} if zone else {})


def _to_json_value(value: Any) -> Any:
    """Convert a value to JSON's types. JSON has no infinity or NaN, so these become text."""
    if isinstance(value, VehicleType | Profile | Break | FileTraits):
        value = {k: v for k, v in vars(value).items() if not _is_left_out(k, v)}
    if isinstance(value, dict):
        return {key: _to_json_value(each) for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _to_json_value(value.tolist())
    if isinstance(value, list | tuple | frozenset):
        return [
            _to_json_value(each)
            for each in (sorted(value) if isinstance(value, frozenset) else value)
        ]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _is_left_out(key: str, value: Any) -> bool:
    return key in _WRITTEN_IF_USED and value == _WRITTEN_IF_USED[key]


def parse_instance_json(document: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of an `Instance`. The document is converted in place."""
    is_instance_file = document.pop("format") == "instance"
    require_version(
        document.pop("version", None) if is_instance_file else None, FORMAT_VERSION, "instance"
    )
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
        # These arguments are dicts by row, and JSON has turned their keys into text.
        for name in ("locks", *(n for n, f in FIELDS.items() if f.by is By.SOME_ROWS)):
            document[name] = {int(row): each for row, each in (document.get(name) or {}).items()}
    return document


def _vehicle_type(arguments: dict[str, Any]) -> VehicleType:
    return VehicleType(
        **arguments | {"breaks": [Break(**each) for each in arguments.get("breaks", ())]}
    )


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Report errors from wrong names or types in the file's values as a damaged file."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, KeyError) as error:
        raise InputError(f"this instance file is damaged ({error})") from None
