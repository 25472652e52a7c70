"""A table of depots and customers."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables import headings, words
from lensml.vrptw.formats.tables.columns import Table, yes_or_no
from lensml.vrptw.formats.tables.given_columns import NO_COLUMNS, GivenColumns
from lensml.vrptw.formats.tables.header_rows import table_in
from lensml.vrptw.formats.tables.loads import Loads
from lensml.vrptw.formats.tables.overnight import Day, Span
from lensml.vrptw.formats.tables.problems import Problems
from lensml.vrptw.formats.tables.sheet import Sheet, heading, text_of
from lensml.vrptw.formats.tables.time_columns import TimeColumns
from lensml.vrptw.model.globe import MAX_LATITUDE, MAX_LONGITUDE
from lensml.vrptw.model.instance_values import refuse_oversize

_TELLING = ("x", "y", "lat", "lon", "demand", "pickup", "ready", "due", "service", "skills")


def is_stops_header(names: Collection[str], columns: GivenColumns = NO_COLUMNS) -> bool:
    meaning = columns.meaning_in(headings.STOPS)
    known = {meaning(name).split("_")[0] for name in names}
    return (
        {"x", "y"} <= known
        or {"lat", "lon"} <= known
        or bool(known & {"name", "id"} and known.intersection(_TELLING))
        or set(names) == {"name"}
    )


class Stops:
    """The rows in the instance's order: the depots, then the customers."""

    def __init__(self, sheet: Sheet, under_way: bool, columns: GivenColumns) -> None:
        meaning = columns.meaning_in(headings.STOPS)
        if not (own := table_in(sheet, partial(is_stops_header, columns=columns), meaning)):
            raise InputError("a table of stops needs the columns x and y, lat and lon, or name")
        self.table = table = Table(own, Problems(), meaning)
        if {"vehicle", "arrival", "departure"} <= set(table.columns):
            raise InputError("this is a schedule, not an instance")
        if any("." in text_of(cell) for cell in table.cells("lat")[:100]):
            table.has_decimal_points = True
        is_depot = self._depot_flags()
        refuse_oversize(len(is_depot) - sum(is_depot), has_matrix=False)
        self.depots, self.order = sum(is_depot), np.argsort(np.logical_not(is_depot), kind="stable")
        table.rows[:] = [table.rows[row] for row in self.order]
        names, ids = table.column("name", text_of), table.column("id", text_of)
        labels = [
            name or own_id or str(row)
            for row, (name, own_id) in enumerate(zip(names, ids, strict=True))
        ]
        self.names = labels if any(names) or any(ids) else None
        self.ids = (
            [own or name for own, name in zip(ids, labels, strict=True)]
            if any(names) and any(ids)
            else None
        )
        self.skills = table.column("skills", text_of, "")
        self.locks = table.column("vehicle", text_of)
        self.loads, self._is_under_way = Loads(table), under_way
        self.lone_pickups, self.lone_deliveries = list[int](), list[int]()

    def _types(self) -> list[str]:
        columns = [self.table.column(name, heading, "") for name in ("type", "kind")]
        return [one or other for one, other in zip(*columns, strict=True)]

    def _depot_flags(self) -> list[bool]:
        table, types = self.table, self._types()
        if len(table.rows) < 2:
            raise InputError("the table needs a depot and at least one customer")
        for row in (row for row, kind in enumerate(types) if kind in words.NO_STOPS):
            table.note(row, "type", f"a row cannot be a {types[row]}; see the fleet's columns")
        flags = table.column("depot", yes_or_no, False)
        flags = flags if any(flags) else [kind in words.DEPOTS for kind in types]
        return flags if any(flags) else [True] + [False] * (len(flags) - 1)

    def places_and_loads(self) -> dict[str, Any]:
        """Arguments of an Instance."""
        table, needed = self.table, InputError("the cell is empty")
        arguments: dict[str, Any] = {"names": self.names, "ids": self.ids, "depots": self.depots}
        for axes in (("lon", "lat"), ("x", "y")):
            if set(axes) <= set(table.columns):
                is_first = "coordinates" not in arguments
                points = [
                    table.column(
                        axis, table.number if is_first else text_of, needed if is_first else ""
                    )
                    for axis in axes
                ]
                if is_first and axes[0] == "lon":
                    _note_off_the_globe(table, "lon", "longitude", points[0], MAX_LONGITUDE)
                    _note_off_the_globe(table, "lat", "latitude", points[1], MAX_LATITUDE)
                if is_first:
                    arguments |= {
                        "coordinates": np.transpose(points),
                        "geographic": axes[0] == "lon",
                    }
        if "prize" in table.columns:
            arguments["prizes"] = table.column("prize", table.money, math.inf)
        if "one_of" in table.columns:
            arguments["one_of"] = table.column("one_of", _group_name)
        if "priority" in table.columns:
            arguments["priorities"] = table.column("priority", table.number, 0.0)
        demands, pickups = self.loads.demands, self.loads.pickups
        if "status" in table.columns:
            arguments["statuses"] = table.column("status", words.status_of, "")
        is_pickup = np.isin(self._types(), words.PICKUPS)
        self._question_types(demands.any(axis=1) & ~pickups.any(axis=1))
        typed = is_pickup & ~pickups.any(axis=1)  # its demand is what it picks up
        pickups[typed], demands[typed] = demands[typed], 0
        shipments = self._shipments(is_pickup | (pickups.any(axis=1) & ~demands.any(axis=1)))
        return arguments | {"demands": demands, "pickups": pickups, "shipments": shipments}

    def _question_types(self, has_a_demand: Any) -> None:
        """An unknown type may turn a demand into a pickup. Elsewhere it is only a label."""
        table, known = self.table, {*words.DELIVERIES, *words.PICKUPS, *words.DEPOTS}
        for name in ("type", "kind"):
            cells = table.column(name, text_of, "")
            odd = [
                row for row in range(self.depots, len(cells)) if heading(cells[row]) not in known
            ]
            for row in (row for row in odd if has_a_demand[row]):
                table.note(
                    *(row, name),
                    f"{cells[row][:40]!r} is not delivery, pickup or depot; for a type of another "
                    "kind, begin the heading with 'note'",
                )
            if odd:
                table.pass_over(name)

    def _shipments(self, is_pickup: np.ndarray) -> list[list[int]]:
        rows_of: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self.table.column("shipment", text_of)):
            rows_of[name] += [row] * bool(name)
        pairs = [(name, rows) for name, rows in rows_of.items() if rows]
        for name, rows in pairs:
            if len(rows) == 1 and self._is_under_way:
                (self.lone_pickups if is_pickup[rows[0]] else self.lone_deliveries).extend(rows)
            elif len(rows) != 2 or is_pickup[rows].sum() != 1:
                found = f"{is_pickup[rows].sum()} and {(~is_pickup[rows]).sum()}"
                cause = (
                    f"{name!r} needs one row with a pickup and one with a demand, but has {found}"
                )
                self.table.note(rows[-1], "shipment", cause)
        return [
            sorted(rows, key=lambda row: not is_pickup[row]) for _, rows in pairs if len(rows) == 2
        ]

    def windows(self, times: TimeColumns) -> list[list[Span]]:
        """Each row's, at least one."""
        table, found = self.table, list[list[Span]]([] for _ in self.table.rows)
        for number in times.numbers_of(table, "ready", "due", "window"):
            ready, due = (
                times.read(table, f"ready{number}"),
                times.read(table, f"due{number}", is_deadline=True),
            )
            for own, *span, ranges in zip(
                found, ready, due, times.ranges(table, f"window{number}"), strict=True
            ):
                own += [span] * (span != [None, None]) + ranges
        return [own or [[None, None]] for own in found]

    def times(self, times: TimeColumns, windows: list[list[Span]], day: Day) -> dict[str, Any]:
        """Arguments of an Instance."""
        for span in (span for own in windows[self.depots :] for span in own):
            day.roll_window(span)
        for row, own in enumerate(windows):
            if any(map(_is_reversed, own)):
                who = (
                    f"{'depot' if row < self.depots else 'customer'} {self.names[row]!r}: "
                    if self.names
                    else ""
                )
                self.table.note(row, "due", f"{who}time window is reversed")
        filled = [[closed(span, 0.0) for span in own] for own in windows]
        service, setup, release = (
            times.read(self.table, name) for name in ("service", "setup", "release")
        )
        limits = {name: times.read(self.table, name) for name in ("max_late", "max_ride")}
        limits["done_at"] = list(map(day.rolled, times.read(self.table, "done_at")))
        return {
            **{
                name: np.array([math.nan if each is None else each for each in own], dtype=object)
                for name, own in limits.items()
                if any(each is not None for each in own)
            },
            "time_windows": np.array([own[0] for own in filled], dtype=object),
            "further_windows": {row: own[1:] for row, own in enumerate(filled) if own[1:]},
            "service_times": np.array([each or 0.0 for each in service], dtype=object),
            "setup_times": [each or 0.0 for each in setup] if any(setup) else None,
            "release_times": [-math.inf if each is None else day.rolled(each) for each in release]
            if any(release)
            else None,
        }

    def depot_row(self, cell: Any) -> int | None:
        """By name; "open" or "none" is no depot."""
        names = (self.names or list(map(str, range(self.depots))))[: self.depots]
        folded, wanted = [name.casefold() for name in names], text_of(cell).casefold()
        if folded.count(wanted) == 1:
            return folded.index(wanted)
        if wanted in ("open", "none"):
            return None
        raise InputError(
            f"{text_of(cell)!r} does not name one depot; they are {', '.join(names)}, or write open"
        )


def _group_name(cell: Any) -> str:
    """Typed in another way, it must not begin a group of its own."""
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split()).rstrip(".")


def _is_reversed(span: Span) -> bool:
    try:
        return bool(span[0] > span[1])
    except TypeError:  # an open end, or times of two kinds, which the instance compares
        return False


def closed(span: Span, earliest: float) -> tuple[Any, Any]:
    """With numbers for its open ends."""
    return earliest if span[0] is None else span[0], math.inf if span[1] is None else span[1]


def _note_off_the_globe(table: Table, column: str, name: str, degrees: Any, most: int) -> None:
    """Here, since a router is asked before the instance is checked."""
    for row in np.flatnonzero(np.abs(degrees) > most).tolist():
        table.note(row, column, f"{name} {degrees[row]:g} is not on the globe")
