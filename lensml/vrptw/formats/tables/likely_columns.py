"""Guessing which column an unknown heading stands for. A guess is used only in messages."""

import difflib
import re
import shlex
from collections.abc import Sequence

from lensml.vrptw.formats.tables import headings
from lensml.vrptw.formats.tables.given_columns import NOTE
from lensml.vrptw.formats.tables.headings import PIECES, Vocabulary
from lensml.vrptw.formats.tables.sheet import heading

_LENGTH_OF_TIME = r"time|duration|hours?|hrs?|h|mins?|minutes|seconds"
_AMOUNTS = {
    "pallets": r"pallets?|paletten",
    "weight": r"weight|mass|gewicht|payload|kgs?|tonnes?|lbs?",
    "volume": r"volume|volumen|cube|cbm|m3|m³|litres?|liters?",
}
# Each hint is a column and some patterns. The first hint is taken for which every pattern matches a
# word of the heading.
_STOP_HINTS: list[tuple[str, ...]] = [
    ("done_at", r"done|actual|completed|finished|left|departed"),
    ("max_ride", r"ride|riding|board|transit"),
    ("late_cost", r"late|lateness|delay", r"cost|penalty|fine|price|fee"),
    ("max_late", r"lateness|delay|tolerance|grace"),
    ("setup", r"setup|parking|park|preparation|prep"),
    ("release", r"release|released|available|packed|picked"),
    ("service", r"(un|off)?loading|unload|handling|dwell|service|stay|duration|mins?|minutes"),
    ("ready", r"from|after|earliest|opens?|opening"),
    ("due", r"until|before|by|latest|closes?|closing|deadline"),
    ("window", r"window|slot|hours"),
    ("pickup", r"pickups?|collections?|collect|returns?|empties|backhaul"),
    ("priority", r"priority|prio|urgent|urgency|importance"),
    ("prize", r"prize|profit|reward|revenue|optional"),
    ("vehicle", r"vehicle|truck|van|driver|route|lock|locked"),
    ("skills", r"skills?|requires?|required|requirements?|needs?|access|zone|territory|equipment"),
    ("skills", r"temperature|cold|frozen|chilled|hazmat|adr|lift|only"),
    ("one_of", r"group|alternative"),
    ("demand", rf"load|amount|quantity|units|items|size|{PIECES}"),
]
_FLEET_HINTS: list[tuple[str, ...]] = [
    ("speed_factor", r"factor|multiplier|pace|traffic|slowdown"),
    ("speed", r"speed|mph|kph|kmh"),
    ("overtime_cost", r"overtime", r"cost|rate|pay|price|wage"),
    ("max_overtime", r"overtime"),
    ("distance_cost", r"cost|rate|price|fuel|per", r"km|mi|miles?|distance|kilomet(re|er)s?"),
    ("cost_per_hour", r"wages?|pay|hourly|salary"),
    ("cost_per_hour", r"cost|rate|price|per", r"hours?|hr|h"),
    ("fixed_cost", r"cost|rate|price|fee|rent|rental"),
    ("break_after", r"break|lunch|rest|pause|meal", r"after|if|over|above|longer|threshold"),
    ("max_stops", r"stops|drops|tasks|jobs|orders|visits|calls|customers|deliveries"),
    ("break", r"break|lunch|rest|pause|meal"),
    ("max_driving", r"driving|drive|wheel"),
    ("max_distance", r"distance|range|km|mi|miles|mileage|kilomet(re|er)s"),
    ("max_reloads", r"reloads|trips|rounds"),
    ("ready", r"from|starts?|begins?|earliest|leaves"),
    ("due", r"until|ends?|finish|latest|back|return"),
    ("max_duration", rf"{_LENGTH_OF_TIME}|shift|day"),
    ("skills", r"skills?|equipment|has|lift|fridge|chilled|refrigerated|adr|zone|territory"),
    ("start", r"depot|base|home|yard|garage"),
    ("count", r"count|number|units"),
    ("capacity", rf"capacity|load|size|spaces|seats|{PIECES}"),
]


def advice_for(title: str, cells: Sequence[str], vocabulary: Vocabulary) -> str:
    likeliest = _likeliest(heading(title), cells, vocabulary)
    return (
        f"If it means {likeliest}, add {_option(title, likeliest)}. If it asks nothing of the "
        f"plan, add {_option(title, NOTE)}, or begin its heading with '{NOTE}'"
    )


def _likeliest(unknown_heading: str, cells: Sequence[str], vocabulary: Vocabulary) -> str:
    is_fleet = vocabulary is headings.FLEET
    words = unknown_heading.split("_")
    amount = "capacity" if is_fleet else "demand"
    names = [re.split(r"\W", pattern)[0] for pattern in vocabulary.columns]

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    hinted = [name for name, *hints in _FLEET_HINTS if all(map(has, hints))]
    if not is_fleet:
        hinted = [name for name, *hints in _STOP_HINTS if all(map(has, hints))]
    if dimension := next(
        (dimension for dimension, pattern in _AMOUNTS.items() if has(pattern)), None
    ):
        amount = "pickup" if "pickup" in hinted else amount
        return f"{amount}_{headings.unit_in(unknown_heading, amount) or dimension}"
    misspelt = difflib.get_close_matches(unknown_heading, names, 1, cutoff=0.8)
    name = [*misspelt, *hinted, _by_cells(cells, is_fleet) or amount][0]
    unit = headings.unit_in(unknown_heading, name)
    return vocabulary.meaning(f"{name}_{unit}") if unit else name


def _by_cells(cells: Sequence[str], is_fleet: bool) -> str | None:
    """Guess a column from the form of its cells, or return None, as for plain numbers."""
    by_pattern = {
        r".*\d:\d\d.*\d:\d\d.*": "due" if is_fleet else "window",
        r".*\d:\d\d.*|\d{4}-\d\d-\d\d": "due",
        rf"[\d.,]+\s*({_LENGTH_OF_TIME})": "max_duration" if is_fleet else "service",
        r"\D+": "skills",
    }
    for pattern, name in by_pattern.items():
        if all(re.fullmatch(pattern, cell, re.I) for cell in cells):
            return name
    return None


def _option(title: str, name: str) -> str:
    """Return a `--column` option, quoted so that a shell runs nothing in the heading."""
    value = f"{' '.join(title.split())}={name}"
    return "--column " + (shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"')
