"""Keys that VROOM passes over. Each gets a warning, unless it looks like a mistyped real one."""

import json
import re
from functools import lru_cache

from lensml.vrptw.formats.json_text import Entry

_MAX_WARNINGS, _MAX_SHOWN = 100, 40
# A key of at least this many letters may have one slip, or two.
_LENGTH_FOR_SLIPS = (4, 9)


class UnknownKeys:
    """It gathers one warning for each key and kind of place."""

    def __init__(self) -> None:
        self._places: dict[tuple[str, str], list[str]] = {}

    @property
    def warnings(self) -> list[str]:
        found = []
        for (_, what), (first, *others) in self._places.items():
            more = f", here and in {len(others)} more" if others else ""
            found.append(f"{first}: {what}{more}".removeprefix(": "))
        if len(found) > _MAX_WARNINGS:
            found[_MAX_WARNINGS:] = [f"and {len(found) - _MAX_WARNINGS} more keys"]
        return found

    def note(self, entry: Entry, known: set[str]) -> None:
        for key in entry.values:
            if key not in known:
                self._add(entry, f"the unknown key {key[:_MAX_SHOWN]!r} is passed over")

    def note_or_refuse(self, entry: Entry, known: set[str]) -> None:
        """An empty value, or one beside the real key, cannot be a constraint that gets lost."""
        for key, value in entry.values.items():
            if key not in known and (any(value) if isinstance(value, list) else value):
                for meant in _near_misses(key, frozenset(known)):
                    if meant not in entry:
                        raise entry.error(f"{key} is not known to lensml; did you mean {meant}?")
        self.note(entry, known)
        if "description" in known and not has_description(entry) and "description" in entry:
            self._add(entry, "a description that is NaN or infinite is passed over")

    def _add(self, entry: Entry, what: str) -> None:
        kind_of_place = re.sub(r"\[\d+\]", "", entry.place)
        self._places.setdefault((kind_of_place, what), []).append(entry.place)


def has_description(entry: Entry) -> bool:
    """One that JSON can hold. A DataFrame's empty cell comes as NaN."""
    if isinstance(description := entry.values.get("description"), str):
        return True
    try:
        return json.dumps(description, allow_nan=False) != "null"
    except ValueError:
        return False


@lru_cache(maxsize=1000)
def _near_misses(key: str, known: frozenset[str]) -> list[str]:
    """The known keys that differ only in case, separators or a slip, the nearest first."""
    slips = {each: _slips(_letters(key[: 2 * _MAX_SHOWN]), _letters(each)) for each in known}
    return [
        each
        for each in sorted(known, key=lambda each: (slips[each], each))
        if slips[each] <= sum(len(_letters(each)) >= length for length in _LENGTH_FOR_SLIPS)
    ]


def _letters(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower()).replace("ies", "y")


def _slips(one: str, other: str) -> int:
    """The letters added, dropped, changed or swapped: the restricted Damerau distance."""
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, own in enumerate(other, 1):
            row.append(min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != own)))
            if i > 1 and j > 1 and (one[i - 2], letter) == (own, other[j - 2]):
                row[-1] = min(row[-1], rows[-2][j - 2] + 1)
        rows.append(row)
    return rows[-1][-1]
