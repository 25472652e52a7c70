"""The usual headings in tables of stops and fleets, and the column that each stands for.

All headings here are in lower case with underscores, as `sheet.heading` returns them. A unit in a
heading is kept in the column's name.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_CURRENCY = re.compile(r"_(eur|euros?|usd|dollars?|gbp|chf)(?=_|$)")
_TIME_UNITS = r"s|secs?|seconds|mins?|minutes|h|hrs?|hours"
_TIME_UNIT = rf"(?P<unit>_({_TIME_UNITS}))?(_hh_mm)?"
_WINDOW = r"(time_?window|(delivery_)?window|tw|(time_?)?slot|delivery|visit|time)s?"
_OPENS, _CLOSES = r"(start|from|begin|opens?|early|earliest)", r"(end|to|until|closes?|late|latest)"
_WEIGHT_UNITS, _VOLUME_UNITS = r"(kgs?|g|t|tonnes?|lbs?)", r"(m3|m³|cbm|l|litres?|liters?|ft3)"
PIECES = "colli|packages|parcels|boxes|cartons|crates|pieces"
_VEHICLE = r"(truck|lorry|van|car|bike|bus)"
_BREAK = r"((lunch|meal|rest)_break|lunch|break)"


def _numbered(name: str, pattern: str) -> dict[str, str]:
    """Return a vocabulary entry for a time column that may have a number and a unit.

    The number may come after the pattern, or where the pattern has the placeholder N.
    """
    with_inner_number = pattern.replace("N", r"(_?(?P<inner>[1-9]\d?))?")
    return {rf"({with_inner_number})(_?(?P<number>[1-9]\d?))?{_TIME_UNIT}": name}


def _timed(name: str, pattern: str) -> dict[str, str]:
    """Return a vocabulary entry for a time column that may have a unit."""
    return {f"({pattern}){_TIME_UNIT}": name}


# These tables map a heading's pattern to its column. Named groups are appended to its name:
# `dimension` (a load dimension), then `inner` or `number` (which window or break), then `unit`.
_STOPS = {
    r"customer|stop|alias|(customer|stop|client|location)_name": "name",
    r"(order|stop|job|task)_?(id|no|nr|number)": "id",
    r"latitude": "lat",
    r"lng|long|longitude": "lon",
    r"skill|required_skills?": "skills",
    r"is_depot": "depot",
    r"(stop|order|job)_type": "type",
    r"(stop|order|job|delivery)_status": "status",
    r"(locked|assigned)_(to|vehicle)|vehicle_(id|name)": "vehicle",
    r"shipment_(id|name|no|nr|number)": "shipment",
    **_numbered(
        "ready",
        rf"{_WINDOW}N_?{_OPENS}|(ready|{_OPENS}|opening)(_time)?|earliest_(arrival|start)|not_before",
    ),
    **_numbered(
        "due",
        rf"{_WINDOW}N_?{_CLOSES}|(due|{_CLOSES}|closing)(_time)?|latest_(arrival|start)|not_after|deadline|due_date",
    ),
    **_numbered("window", r"(time_?window|(delivery_)?window|tw|(time_?)?slot|opening_hour)s?"),
    **_timed(
        "service", r"service(_time|_duration)?|duration|(stop|dwell|unload(ing)?)_(time|duration)"
    ),
    **_timed("setup", r"set_?up(_time|_duration)?"),
    **_timed("release", r"release(_time|_date)?"),
    **_timed("done_at", r"(done|completed|finished|delivered|left)_at|actual_departure"),
    **_timed("max_late", r"max(imum)?_late(ness)?"),
    **_timed("max_ride", r"max(imum)?_ride(_time)?"),
    r"late(ness)?_cost(_(per_)?(h|hr|hour))?": "late_cost",
    r"quantity|qty|load|delivery(_amount)?": "demand",
    rf"(delivery|load|quantity|qty)(?P<unit>_({_WEIGHT_UNITS}|{_VOLUME_UNITS}))": "demand",
    r"(delivery|load|quantity|qty)(?P<unit>_(weight|volume|pallets))": "demand",
    rf"(?P<dimension>(weight|volume)(_\w+)?|pallets|{PIECES}|{_WEIGHT_UNITS}|m3|m³|cbm)": "demand",
    r"pick_?up(_amount|_load|_quantity)?|backhaul": "pickup",
    r"pick_up(?P<unit>_\w+)": "pickup",
}
_FLEET = {
    r"id|type|vehicle(_type|_name|_id)?": "name",
    rf"{_VEHICLE}(_(type|name|id|no|nr|number))?|vehicle_(no|nr)": "name",
    r"(number_of_)?(trucks|lorries|vans|cars|bikes|buses)": "count",
    r"vehicles|number(_of_vehicles)?|available|num_available|quantity|qty": "count",
    r"depot|start_(depot|location)": "start",
    r"end_(depot|location)": "end",
    r"skill": "skills",
    r"reloads|reload_depots?": "reload",
    r"fixed(_costs)?|cost_per_(day|vehicle|use)": "fixed_cost",
    r"costs?_(per_)?(distance|km)|unit_distance_cost|distance_cost_(per_)?km": "distance_cost",
    r"(cost|costs)_(per_)?(mi|mile)|distance_cost_(per_)?(mi|mile)": "cost_per_mile",
    r"(cost|costs)_(per_)?(h|hr|hour)|hourly_(cost|rate)": "cost_per_hour",
    r"overtime_(cost|rate)(_(per_)?(h|hr|hour))?": "overtime_cost",
    r"(cost_)?per_task_hour": "per_task_hour",
    r"cost_per_time|time_cost": "duration_cost",
    r"(average_|avg_)?speed(_km_?h|_kph|_km_per_hour)?": "speed",
    r"speed_(factor|multiplier)": "speed_factor",
    r"(average_|avg_)?speed_mph": "speed_mph",
    r"(max(imum)?_distance|range)(_km)?": "max_distance",
    r"(max(imum)?_distance|range)_(mi|miles)": "max_miles",
    **_timed("ready", rf"ready(_time)?|(shift|work|{_WINDOW})_{_OPENS}|earliest|start_time"),
    **_timed("due", rf"due(_time)?|(shift|work|{_WINDOW})_{_CLOSES}|latest|end_time"),
    **_timed("max_duration", r"max(imum)?_(route_|shift_)?duration|max_working_time"),
    **_timed("max_driving", r"max(imum)?_(driving|drive|travel)(_time)?"),
    **_timed("max_overtime", r"max(imum)?_overtime"),
    r"max(imum)?_(number_of_)?(stops|tasks|jobs|orders|drops|visits|customers)": "max_stops",
    **_numbered("break_after", rf"{_BREAK}N_(due_|only_)?after"),
    **_numbered("break_ready", rf"{_BREAK}N_(window_)?(ready|{_OPENS})"),
    **_numbered("break_due", rf"{_BREAK}N_(due|latest|late|window_end)"),
    **_numbered("break_until", rf"{_BREAK}N_(until|to|end)"),
    **_numbered("break", rf"{_BREAK}N(_duration|_length)?"),
    r"(payload|max_load)(?P<unit>_\w+)?": "capacity",
    rf"max(imum)?_(?P<dimension>(weight|volume|pallets)(_\w+)?|{PIECES})": "capacity",
    r"(?P<dimension>weight|volume|pallet)_capacity(?P<unit>_\w+)?": "capacity",
}


class Vocabulary(NamedTuple):
    """The headings that are understood in a table of stops, or in a table of the fleet.

    Attributes:
        usual: Patterns of common headings, each with the column that it stands for.
        columns: Patterns of lensml's names for the columns.
    """

    usual: Mapping[str, str]
    columns: Sequence[str]

    def meaning(self, heading: str) -> str:
        """Return the column that a heading stands for, or the heading itself if it is unknown.

        For example, tw_2_start_min, from "TW 2 start (min)", gives ready_2_min.
        """
        heading = _CURRENCY.sub("", heading)
        for pattern, name in self.usual.items():
            if match := re.fullmatch(pattern, heading):
                parts = match.groupdict()
                number = parts.get("inner") or parts.get("number") or "1"
                dimension = f"_{parts['dimension']}" if parts.get("dimension") else ""
                numbering = "" if number == "1" else f"_{number}"
                return name + dimension + numbering + (parts.get("unit") or "")
        return heading

    def knows(self, name: str) -> bool:
        return any(re.fullmatch(pattern, name) for pattern in self.columns)


_ANY_SUFFIX, _NUMBER_AND_UNIT = r"(_\w+|\d+)?", r"(_\d+)?" + _TIME_UNIT
_STOP_TIMES = ("ready", "due", "window", "release", "max_late", "max_ride", "done_at")
_FLEET_TIMES = (
    *("ready", "due", "max_duration", "max_driving", "max_overtime"),
    *("break", "break_ready", "break_due", "break_until", "break_after"),
)
STOPS = Vocabulary(
    _STOPS,
    [
        *("name", "id", "x", "y", "lat", "lon", "depot", "type", "status", "vehicle", "skills"),
        *("shipment", "one_of", "prize", "priority", "late_cost"),
        *(name + _ANY_SUFFIX for name in ("demand", "pickup", "service", "setup")),
        *(name + _NUMBER_AND_UNIT for name in _STOP_TIMES),
    ],
)
FLEET = Vocabulary(
    _FLEET,
    [
        *("name", "count", "start", "end", "skills", "profile", "reload", "max_reloads"),
        *("speed", "speed_mph", "speed_factor", "max_distance", "max_miles", "max_stops"),
        *("fixed_cost", "distance_cost", "duration_cost", "driving_cost", "overtime_cost"),
        *("cost_per_hour", "cost_per_mile", "per_task_hour"),
        "capacity" + _ANY_SUFFIX,
        *(name + _NUMBER_AND_UNIT for name in _FLEET_TIMES),
    ],
)
VOCABULARIES = (STOPS, FLEET)
# For each pattern of how a column's name begins, the pattern of the units that it can have.
_UNITS = {
    "|".join(("service", "setup", *_STOP_TIMES, *_FLEET_TIMES)): _TIME_UNITS,
    "demand|pickup|capacity": f"{_WEIGHT_UNITS}|{_VOLUME_UNITS}",
    "max_distance|distance_cost": "mi|miles?",
    "speed$": "mph",
}


def unit_in(heading: str, column: str) -> str:
    """Return the last word of a heading that is a unit for this column, or "" if none is."""
    words = [word for word in heading.removesuffix("_hh_mm").split("_")[::-1] if word]
    if heading.startswith("min_"):  # short for minimum
        words.pop()
    units = next((units for start, units in _UNITS.items() if re.match(start, column)), None)
    return next((word for word in words if units and re.fullmatch(units, word)), "")
