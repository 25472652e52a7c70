"""Any value as lists, dicts and numbers, to compare it or to write it as JSON."""

import math
from collections import deque
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

_MAX_DEPTH = 20


def as_plain(value: Any, depth: int = 0) -> Any:
    """Convert a value to lists, dicts, strings and numbers.

    An object becomes a dict of its public attributes. An attribute that is itself an object becomes
    just the name of its class: it is usually data that all solutions share, whose caches may
    change.
    """
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if depth > _MAX_DEPTH:
        return type(value).__name__
    if isinstance(value, np.ndarray) and value.dtype.kind in "biu":
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return as_plain(value.tolist(), depth + 1)
    if isinstance(value, Mapping):
        return {str(as_plain(k, depth + 1)): as_plain(v, depth + 1) for k, v in value.items()}
    if isinstance(value, Set):
        return sorted((as_plain(each, depth + 1) for each in value), key=_sort_key)
    if isinstance(value, list | tuple | range | deque | bytes | bytearray):
        return [as_plain(each, depth + 1) for each in value]
    if not (attributes := _public_attributes(value)):
        return type(value).__name__ if " at 0x" in (text := str(value)) else text
    return {
        name: type(each).__name__ if _public_attributes(each) else as_plain(each, depth + 1)
        for name, each in attributes.items()
    }


def _public_attributes(value: Any) -> dict[str, Any]:
    if isinstance(value, Mapping | Set | list | tuple):
        return {}
    names = [*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())]
    return {name: getattr(value, name, None) for name in names if not name.startswith("_")}


def _sort_key(value: Any) -> tuple[float, str]:
    return (value, "") if isinstance(value, int | float) else (math.inf, repr(value))
