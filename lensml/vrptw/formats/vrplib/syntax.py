"""VRPLIB's keys and sections, and the ones that lensml refuses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import Line, number, unambiguous
from lensml.vrptw.formats.unmodelled import refusal, unknown_to_us

# This number stands for infinity in a file, because PyVRP cannot read "inf".
ENDLESS = 2e15
_VEHICLE_KEYS = tuple(
    f"VEHICLES_{name}"
    for name in ("FIXED_COST", "UNIT_DISTANCE_COST", "MAX_DISTANCE", "MAX_DURATION", "MAX_RELOADS")
)
_KEYS = {
    *("TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME", "SCALE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "ROUNDING", "DISTANCE"),
    *_VEHICLE_KEYS,
}
_REMARKS = {
    *("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "TITLE", "AUTHOR", "DATE", "SOURCE", "NOTE"),
    *("BEST_KNOWN", "OPTIMUM", "OPTIMAL_VALUE", "BKS"),
}
_SECTIONS = {
    f"{name}_SECTION"
    for name in (
        *("NODE_COORD", "DEMAND", "TIME_WINDOW", "SERVICE_TIME"),
        *("DEPOT", "EDGE_WEIGHT", "DISPLAY_DATA", "PRIZE", "CAPACITY"),
        *("BACKHAUL", "PICKUP_AND_DELIVERY", "RELEASE_TIME", "VEHICLES_RELOAD_DEPOT"),
        *("MUTUALLY_EXCLUSIVE_GROUP", "VEHICLES_DEPOT", "VEHICLES_ALLOWED_CLIENTS", *_VEHICLE_KEYS),
    )
}
_TYPES = re.compile(r"(A|C|AC|DC|O|MD|HF|SD|PC|MT|G)*VRP(B|MB|SPD|MPD)?(TW)?R?|A?TSP(TW)?|PDP(TW)?")
# Patterns for a refused type, key or section, with the constraint that the message names.
_UNMODELLED = {
    "PDTSP|^PD": "shipments that are loaded in a stack or on one tour",
    "BREAK": "breaks in VRPLIB",
    "MTW|MULTIPLE_TIME": "several time windows in VRPLIB",
    "GROUP|^GTSP": "groups other than those of a MUTUALLY_EXCLUSIVE_GROUP_SECTION",
}
_ENTRY = re.compile(r"([A-Za-z]\w*)\s*([:=]?)\s*(.*)")


@dataclass
class Document:
    """A VRPLIB file, split into its parts.

    Attributes:
        keys: For each key, its line, whose text is only the value.
        sections: For each section, its lines of data.
    """

    keys: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def word(self, key: str, default: str) -> str:
        return self.keys[key].text.upper() if key in self.keys else default

    def number(self, key: str) -> float:
        if key not in self.keys:
            raise InputError(f"{key} is missing")
        line = self.keys[key]
        return number(line, unambiguous(line, line.text))


def is_vrplib(lines: Sequence[Line]) -> bool:
    pattern = re.compile(r"DIMENSION\b|[A-Z_]+_SECTION\b", re.IGNORECASE)
    return any(pattern.match(line.text) for line in lines)


def parse_document(lines: Sequence[Line]) -> Document:
    document = Document()
    section: list[Line] | None = None
    is_past_title = False
    for line in lines:
        entry = None if line.is_data else _ENTRY.fullmatch(line.text)
        name, colon, value = (entry[1].upper(), entry[2], entry[3]) if entry else ("", "", "")
        if (
            not is_past_title
            and not colon
            and name in _KEYS
            and not re.fullmatch(r"[A-Z\d_.,]+", value)
        ):
            continue  # a title that happens to start with a key
        if name in document.keys or name in document.sections:
            if name in _SECTIONS or document.keys[name].text != value:
                raise line.error(f"{name} appears twice")
        elif name in _SECTIONS:
            section = document.sections[name] = [line._replace(text=value)] if value else []
        elif name in _KEYS:
            document.keys[name], section = line._replace(text=value), None
        elif name in _REMARKS or name == "EOF":
            section = None
        elif line.is_data and section is not None:
            section.append(line)
        elif name.endswith("_SECTION") or (
            colon and (is_past_title or re.fullmatch(r"[\d.,]+", value))
        ):
            _require_known_type(document)  # an unknown TYPE makes a more helpful message
            raise _refusal(line, name, name)
        elif is_past_title:
            raise line.error(f"{line.quoted()} is not a key, a section or a row of numbers")
        else:
            continue  # a title
        is_past_title = True
    _require_known_type(document)
    return document


def _require_known_type(document: Document) -> None:
    if not _TYPES.fullmatch(problem_type := document.word("TYPE", "VRP")):
        raise _refusal(document.keys["TYPE"], problem_type, f"TYPE {problem_type}")


def _refusal(line: Line, name: str, shown: str) -> InputError:
    for pattern, constraint in _UNMODELLED.items():
        if re.search(pattern, name):
            return line.error(refusal(shown, constraint))
    return line.error(unknown_to_us(shown))
