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

# Beside a name or an id, any of these columns marks a table of stops.
_STOP_COLUMNS = ("x", "y", "lat", "lon", "demand", "pickup", "ready", "due", "service", "skills")


def is_stops_header(names: Collection[str], columns: GivenColumns = NO_COLUMNS) -> bool:
    meaning = columns.meaning_in(headings.STOPS)
    known = {meaning(name).split("_")[0] for name in names}
    return (
        {"x", "y"} <= known
        or {"lat", "lon"} <= known
        or bool(known & {"name", "id"} and known.intersection(_STOP_COLUMNS))
        or set(names) == {"name"}
    )


class Stops:
    """A table of stops, with its rows put in the instance's order: depots, then customers.

    Attributes:
        table: The reordered table.
        depots: The number of depots.
        order: For each row of the instance, its position in the table as it was given.
        names: Each row's name, or else its id or number. It is None without names and ids.
        ids: Each row's id, or else its name. It is None unless the table has both.
        skills: The text of each row's skills.
        locks: The name of the vehicle that each row is locked to, or None.
        loads: The demands and pickups.
        lone_pickups: On a day under way, the pickups whose delivery is not in the table.
        lone_deliveries: On a day under way, the deliveries whose pickup is not in the table.
    """

    def __init__(self, sheet: Sheet, under_way: bool, columns: GivenColumns) -> None:
        meaning = columns.meaning_in(headings.STOPS)
        if not (with_header := table_in(sheet, partial(is_stops_header, columns=columns), meaning)):
            raise InputError("a table of stops needs the columns x and y, lat and lon, or name")
        self.table = table = Table(with_header, Problems(), meaning)
        if {"vehicle", "arrival", "departure"} <= set(table.columns):
            raise InputError("this is a schedule, not an instance")
        if any("." in text_of(cell) for cell in table.cells("lat")[:100]):
            table.has_decimal_points = True
        is_depot = self._depot_flags()
        refuse_oversize(len(is_depot) - sum(is_depot), has_matrix=False)
        self.depots = sum(is_depot)
        self.order = np.argsort(np.logical_not(is_depot), kind="stable")
        table.rows[:] = [table.rows[row] for row in self.order]
        names, ids = table.column("name", text_of), table.column("id", text_of)
        labels = [
            name or stop_id or str(row)
            for row, (name, stop_id) in enumerate(zip(names, ids, strict=True))
        ]
        self.names = labels if any(names) or any(ids) else None
        self.ids = (
            [stop_id or name for stop_id, name in zip(ids, labels, strict=True)]
            if any(names) and any(ids)
            else None
        )
        self.skills = table.column("skills", text_of, "")
        self.locks = table.column("vehicle", text_of)
        self.loads = Loads(table)
        self._is_under_way = under_way
        self.lone_pickups, self.lone_deliveries = list[int](), list[int]()

    def _types(self) -> list[str]:
        """Return each row's stop type, from the column `type` or else the column `kind`."""
        columns = [self.table.column(name, heading, "") for name in ("type", "kind")]
        return [one or other for one, other in zip(*columns, strict=True)]

    def _depot_flags(self) -> list[bool]:
        table, types = self.table, self._types()
        if len(table.rows) < 2:
            raise InputError("the table needs a depot and at least one customer")
        for row in (row for row, stop_type in enumerate(types) if stop_type in words.NO_STOPS):
            table.note(row, "type", f"a row cannot be a {types[row]}; see the fleet's columns")
        flags = table.column("depot", yes_or_no, False)
        flags = flags if any(flags) else [stop_type in words.DEPOTS for stop_type in types]
        return flags if any(flags) else [True] + [False] * (len(flags) - 1)

    def places_and_loads(self) -> dict[str, Any]:
        """Return the `Instance` arguments for names, coordinates, loads, prizes and the like."""
        table = self.table
        needed = InputError("the cell is empty")
        arguments: dict[str, Any] = {"names": self.names, "ids": self.ids, "depots": self.depots}
        for axes in (("lon", "lat"), ("x", "y")):
            if set(axes) <= set(table.columns):
                # Beside lat and lon, x and y are read only to mark them as used.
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
        self._check_stop_types(demands.any(axis=1) & ~pickups.any(axis=1))
        # In a row of the type pickup that has no pickup amount, the demand is what is picked up.
        demand_is_pickup = is_pickup & ~pickups.any(axis=1)
        pickups[demand_is_pickup], demands[demand_is_pickup] = demands[demand_is_pickup], 0
        shipments = self._shipments(is_pickup | (pickups.any(axis=1) & ~demands.any(axis=1)))
        return arguments | {"demands": demands, "pickups": pickups, "shipments": shipments}

    def _check_stop_types(self, has_a_demand: Any) -> None:
        """Refuse an unknown stop type in a row with a demand, since it might mean a pickup.

        In other rows, an unknown type is only a label, and the column is kept as a note.
        """
        table = self.table
        known = {*words.DELIVERIES, *words.PICKUPS, *words.DEPOTS}
        for name in ("type", "kind"):
            cells = table.column(name, text_of, "")
            unknown_rows = [
                row for row in range(self.depots, len(cells)) if heading(cells[row]) not in known
            ]
            for row in (row for row in unknown_rows if has_a_demand[row]):
                table.note(
                    *(row, name),
                    f"{cells[row][:40]!r} is not delivery, pickup or depot; for a type of another "
                    "kind, begin the heading with 'note'",
                )
            if unknown_rows:
                table.pass_over(name)

    def _shipments(self, is_pickup: np.ndarray) -> list[list[int]]:
        """Return the shipments as pairs of a pickup's and a delivery's row, and note lone stops."""
        rows_of: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(self.table.column("shipment", text_of)):
            rows_of[name] += [row] * bool(name)
        pairs = [(name, rows) for name, rows in rows_of.items() if rows]
        for name, rows in pairs:
            if len(rows) == 1 and self._is_under_way:
                (self.lone_pickups if is_pickup[rows[0]] else self.lone_deliveries).extend(rows)
            elif len(rows) != 2 or is_pickup[rows].sum() != 1:
                counts = f"{is_pickup[rows].sum()} and {(~is_pickup[rows]).sum()}"
                cause = (
                    f"{name!r} needs one row with a pickup and one with a demand, but has {counts}"
                )
                self.table.note(rows[-1], "shipment", cause)
        return [
            sorted(rows, key=lambda row: not is_pickup[row]) for _, rows in pairs if len(rows) == 2
        ]

    def windows(self, times: TimeColumns) -> list[list[Span]]:
        """Return each row's time windows. A row without any gets one with two open ends."""
        table = self.table
        windows: list[list[Span]] = [[] for _ in table.rows]
        for suffix in times.numbers_of(table, "ready", "due", "window"):
            ready = times.read(table, f"ready{suffix}")
            due = times.read(table, f"due{suffix}", is_deadline=True)
            for spans, *span, ranges in zip(
                windows, ready, due, times.ranges(table, f"window{suffix}"), strict=True
            ):
                if span != [None, None]:
                    spans.append(span)
                spans += ranges
        return [spans or [[None, None]] for spans in windows]

    def times(self, times: TimeColumns, windows: list[list[Span]], day: Day) -> dict[str, Any]:
        """Return the `Instance` arguments for times. `windows` roll over midnight in place."""
        for span in (span for spans in windows[self.depots :] for span in spans):
            day.roll_window(span)
        for row, spans in enumerate(windows):
            if any(map(_is_reversed, spans)):
                who = (
                    f"{'depot' if row < self.depots else 'customer'} {self.names[row]!r}: "
                    if self.names
                    else ""
                )
                self.table.note(row, "due", f"{who}time window is reversed")
        filled = [[closed(span, 0.0) for span in spans] for spans in windows]
        service, setup, release = (
            times.read(self.table, name) for name in ("service", "setup", "release")
        )
        limits = {name: times.read(self.table, name) for name in ("max_late", "max_ride")}
        limits["done_at"] = list(map(day.rolled, times.read(self.table, "done_at")))
        return {
            **{
                name: np.array(
                    [math.nan if each is None else each for each in values], dtype=object
                )
                for name, values in limits.items()
                if any(each is not None for each in values)
            },
            "time_windows": np.array([spans[0] for spans in filled], dtype=object),
            "further_windows": {row: spans[1:] for row, spans in enumerate(filled) if spans[1:]},
            "service_times": np.array([each or 0.0 for each in service], dtype=object),
            "setup_times": [each or 0.0 for each in setup] if any(setup) else None,
            "release_times": [-math.inf if each is None else day.rolled(each) for each in release]
            if any(release)
            else None,
        }

    def depot_row(self, cell: Any) -> int | None:
        """Return the row of the depot that a cell names, or None for "open" or "none"."""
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
    """Return a group's name in a normal form, so that case or spacing cannot split a group."""
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split()).rstrip(".")


def _is_reversed(span: Span) -> bool:
    try:
        return bool(span[0] > span[1])
    except TypeError:  # an open end, or times in different forms, which `Instance` compares later
        return False


def closed(span: Span, earliest: float) -> tuple[Any, Any]:
    """Return a span with `earliest` for an open start, and infinity for an open end."""
    return earliest if span[0] is None else span[0], math.inf if span[1] is None else span[1]


def _note_off_the_globe(
    table: Table, column: str, name: str, degrees: Any, max_degrees: int
) -> None:
    """Note coordinates that are out of range.

    `Instance` checks this too, but a router may be asked before the instance is built.
    """
    for row in np.flatnonzero(np.abs(degrees) > max_degrees).tolist():
        table.note(row, column, f"{name} {degrees[row]:g} is not on the globe")
