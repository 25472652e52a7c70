"""Parsing JSON, and reading its values with type checks whose errors say where a value is."""

import json
from typing import Any

from lensml.base.errors import InputError


def is_json(text: str) -> bool:
    return text.lstrip().startswith("{")


def parse_json(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"this JSON cannot be read: {error}") from None


class Entry:
    """A JSON object, with its `place` in the document, such as `jobs[3]`, for error messages.

    A key whose value is null counts as missing.
    """

    def __init__(self, place: str, values: Any) -> None:
        self.place, self.values = place, values
        if not isinstance(values, dict):
            raise self.error("expected an object")

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}" if self.place else cause)

    def number(self, key: str, default: float | None = None) -> Any:
        """Return a key's number, as an int if it is whole. Without a default, it is required."""
        value: Any = self.values[key] if key in self else default
        if not _is_number(value):
            shown = "is missing" if value is None else f"must be a number, not {str(value)[:40]!r}"
            raise self.error(f"{key} {shown}")
        return int(value) if value % 1 == 0 else value

    def numbers(self, key: str) -> list[Any]:
        return self.numbers_in(key, self.values[key] if key in self else [])

    def numbers_in(self, key: str, values: Any) -> list[Any]:
        """Return `values` if they are a list of numbers. `key` only names them in the error."""
        if not isinstance(values, list) or not all(map(_is_number, values)):
            raise self.error(f"{key} must be a list of numbers, not {str(values)[:40]!r}")
        return values

    def listed(self, key: str) -> list[Any]:
        """Return a key's list, or an empty list if the key is missing."""
        if not isinstance(values := self.values[key] if key in self else [], list):
            raise self.error(f"{key} must be a list")
        return values

    def entry(self, key: str) -> "Entry":
        return Entry(f"{self.place}.{key}".lstrip("."), self.values[key] if key in self else {})

    def entries(self, key: str) -> list["Entry"]:
        place = f"{self.place}.{key}".lstrip(".")
        return [Entry(f"{place}[{index}]", each) for index, each in enumerate(self.listed(key))]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e20
