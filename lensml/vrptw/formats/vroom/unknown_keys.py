"""Keys that VROOM ignores. Each gets a warning, but a mistyped known key is refused."""

import json
import re
from functools import lru_cache

from lensml.vrptw.formats.json_text import Entry

_MAX_WARNINGS, _MAX_SHOWN = 100, 40
# The lengths that a known key needs for one typo, and for two, to count as a near miss of it.
_LENGTHS_FOR_TYPOS = (4, 9)


class UnknownKeys:
    """Collects warnings. A key that recurs in a list, such as in many jobs, gets only one."""

    def __init__(self) -> None:
        self._places: dict[tuple[str, str], list[str]] = {}

    @property
    def warnings(self) -> list[str]:
        messages = []
        for (_, what), (first, *others) in self._places.items():
            more = f", here and in {len(others)} more" if others else ""
            messages.append(f"{first}: {what}{more}".removeprefix(": "))
        if len(messages) > _MAX_WARNINGS:
            messages[_MAX_WARNINGS:] = [f"and {len(messages) - _MAX_WARNINGS} more keys"]
        return messages

    def note(self, entry: Entry, known: set[str]) -> None:
        for key in entry.values:
            if key not in known:
                self._add(entry, f"the unknown key {key[:_MAX_SHOWN]!r} is passed over")

    def note_or_refuse(self, entry: Entry, known: set[str]) -> None:
        """Like `note`, but refuse a key that is a near miss of a known key.

        A near miss is allowed if its value is empty or the known key is there too, because no
        constraint can then be lost.
        """
        for key, value in entry.values.items():
            if key not in known and (any(value) if isinstance(value, list) else value):
                for meant in _near_misses(key, frozenset(known)):
                    if meant not in entry:
                        raise entry.error(f"{key} is not known to lensml; did you mean {meant}?")
        self.note(entry, known)
        if "description" in known and not has_description(entry) and "description" in entry:
            self._add(entry, "a description that is NaN or infinite is passed over")

    def _add(self, entry: Entry, what: str) -> None:
        place_without_indices = re.sub(r"\[\d+\]", "", entry.place)
        self._places.setdefault((place_without_indices, what), []).append(entry.place)


def has_description(entry: Entry) -> bool:
    """Whether an entry has a description that JSON can hold.

    A description that came from an empty cell of a DataFrame is NaN, which JSON cannot hold.
    """
    if isinstance(description := entry.values.get("description"), str):
        return True
    try:
        return json.dumps(description, allow_nan=False) != "null"
    except ValueError:
        return False


@lru_cache(maxsize=1000)
def _near_misses(key: str, known: frozenset[str]) -> list[str]:
    """Return the known keys that differ only in case, separators or typos, the nearest first."""
    typos = {
        candidate: _edit_distance(_letters(key[: 2 * _MAX_SHOWN]), _letters(candidate))
        for candidate in known
    }
    return [
        candidate
        for candidate in sorted(known, key=lambda candidate: (typos[candidate], candidate))
        if typos[candidate]
        <= sum(len(_letters(candidate)) >= length for length in _LENGTHS_FOR_TYPOS)
    ]


def _letters(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower()).replace("ies", "y")


def _edit_distance(one: str, other: str) -> int:
    """Return the restricted Damerau-Levenshtein distance between two words.

    It counts the letters that are added, dropped, changed or swapped with the next.
    """
    rows = [list(range(len(other) + 1))]
    for i, letter in enumerate(one, 1):
        row = [i]
        for j, other_letter in enumerate(other, 1):
            row.append(
                min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != other_letter))
            )
            if i > 1 and j > 1 and (one[i - 2], letter) == (other_letter, other[j - 2]):
                row[-1] = min(row[-1], rows[-2][j - 2] + 1)
        rows.append(row)
    return rows[-1][-1]
