"""One vehicle's day, as the sheet that its driver takes along."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count
from typing import Any

import numpy as np

from lensml.vrptw.formats.tables.leftovers import DELIVERY_DATE
from lensml.vrptw.formats.tables.printed_sheet import Formatted, PrintedSheet
from lensml.vrptw.formats.tables.sheet import heading
from lensml.vrptw.model.clock import UNIT_SECONDS, as_times
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.schedule import shown_windows
from lensml.vrptw.solutions.timetable import Stay, Timetable, Tour
from lensml.vrptw.solutions.units import (
    amount_text,
    distance_unit,
    length_text,
    load_text,
    load_units,
    minute_text,
)

_WORDS = {"start": "Start", "end": "End", "reload": "Reload", "break": "Break"}
_WORDS |= {"via": "No stop", "failed": "Failed"}
_DONE, _FAILED, _OPEN = "\u2713", "\u2717", "\u2610"
# If there would be more load columns than this, all load dimensions share a cell.
_MAX_LOAD_COLUMNS = 6
Columns = dict[str, list[Any]]


def driver_sheet(plan: Timetable, tour: Tour) -> PrintedSheet:
    day = _Day(plan, tour)
    columns = [[name, *cells] for name, cells in day.columns()]
    rows = dict(enumerate(tour.listed, 1))
    return PrintedSheet(
        caption=[tour.label if tour.vehicle.name else f"Vehicle {tour.label}", *day.caption()],
        rows=list(zip(*columns, strict=True)),
        shaded={
            number for number, stay in rows.items() if stay.stop_type in ("start", "reload", "end")
        },
        faint={number for number, stay in rows.items() if stay.is_done},
        remarks=dict(enumerate(day.remarks(), 1)),
    )


def fleet_notes(instance: Instance, tour: Tour) -> dict[str, str]:
    """Return the user's own fleet columns for a tour's vehicle, by heading."""
    types = instance.fleet_types
    vehicle_type = next((p for p, t in enumerate(types) if 0 <= tour.number - t.first < t.count), 0)
    return {name: texts[vehicle_type] for name, texts in instance._traits.fleet_notes.items()}


def time_cell(instance: Instance, time: float, first: float) -> Any:
    """Return the cell for a time, to the minute, or None if the time is not finite.

    A date shows its day too if that is not the day of the time `first`.
    """
    if not np.isfinite(time):
        return None
    if instance.time_origin is None or not instance.time_unit:
        return round(time, 2)
    moment, first_moment = _moment(instance, time), _moment(instance, first)
    if isinstance(moment, timedelta):
        return Formatted(moment, "hh:mm" if moment < timedelta(days=2) else "[h]:mm", 6)
    assert isinstance(first_moment, datetime)
    if moment.date() == first_moment.date():
        return Formatted(moment, "hh:mm", 6)
    return Formatted(moment, "ddd d hh:mm", 13)


def _moment(instance: Instance, time: float) -> datetime | timedelta:
    """Return a time to the nearest minute, as a date without a time zone or as a clock time."""
    minute = 60 / UNIT_SECONDS[instance.time_unit or ""]
    rounded = np.array([round(time / minute) * minute])
    moment = as_times(rounded, instance.time_unit, instance.time_origin)[0]
    if isinstance(moment, datetime):
        return datetime.combine(moment.date(), moment.time())
    return timedelta(seconds=moment.total_seconds())


class _Day:
    """Builds the caption, columns and remarks of one driver's sheet."""

    def __init__(self, plan: Timetable, tour: Tour) -> None:
        self._plan, self._instance, self._tour = plan, plan.instance, tour
        self._stays, self._units = tour.listed, load_units(plan.instance)
        numbers = count(1)
        self._numbers = [_WORDS.get(stay.stop_type) or next(numbers) for stay in self._stays]
        self._notes, self._stated_date = self._own_notes()

    def caption(self) -> Iterator[str]:
        instance = self._instance
        first, *_, last = self._tour.stays
        notes = [
            f"{name}: {text}" for name, text in fleet_notes(instance, self._tour).items() if text
        ]
        now = self._plan.now
        yield ", ".join([f"Date: {self._date()}", *notes])
        if now is not None:
            yield f"Planned anew at {self._time(now)}. {_DONE} is done, {_FAILED} has failed."
        stops = self._tour.number_of("customer")
        distance = f"{last.distance:.1f} {distance_unit(instance) or 'in distance'}"
        yield (
            f"Report at {self._time(first.start)} at {first.name}. The day ends at "
            f"{self._time(last.arrival)}, after {stops} stop{'s' * (stops != 1)} and {distance}."
        )
        yield from self._trips() if self._units else ()

    def _date(self) -> str:
        if isinstance(self._instance.time_origin, datetime):
            day = _moment(self._instance, self._tour.stays[0].start)
            return f"{day:%A}, {day:%Y-%m-%d}"
        return self._stated_date or "_" * 20

    def _time(self, time: float) -> str:
        return minute_text(self._instance, time).split(" ")[-1]

    def _trips(self) -> Iterator[str]:
        """Yield a sentence for each trip that says what to load, and for which stops."""
        trips: list[tuple[Stay, list[int]]] = [(self._tour.stays[0], [])]
        for stay, number in zip(self._stays, self._numbers, strict=True):
            if stay.stop_type == "reload":
                trips.append((stay, []))
            elif isinstance(number, int):
                trips[-1][1].append(number)
        for trip, (depot, numbers) in enumerate(trips, 1):
            load = (depot.load or ())[: len(self._units)]
            load_words = load_text(load, self._units) if any(load) else "nothing"
            stops = " to ".join(map(str, dict.fromkeys(numbers[:1] + numbers[-1:])))
            stops = f", for stop{'s' * (len(numbers) > 1)} {stops}" * bool(numbers)
            leaves = self._time(depot.departure)
            yield f"Trip {trip}: load {load_words} at {depot.name}{stops}. Leave at {leaves}."

    def columns(self) -> list[tuple[str, list[Any]]]:
        """Return each column's title and cells, leaving out the columns that are empty."""
        stays, instance = self._stays, self._instance
        windows = shown_windows(instance, stays)
        for position, stay in enumerate(stays):
            if stay.stop_type == "break" and instance._traits.breaks_end_by:
                # The user gave the time by which the break is over, so that time is shown.
                windows["due"][position] += stay.departure - stay.start
        times = {
            "Arrive": [stay.arrival for stay in stays],
            "Leave": [stay.departure if stay.stop_type != "end" else np.nan for stay in stays],
            "From": windows["ready"],
            "Until": windows["due"],
        }
        first = self._tour.stays[0].start
        columns: Columns = {
            "Done": list(map(self._mark, stays)),
            "No.": self._numbers,
            "Stop": list(map(self._name, stays)),
            "Id": [stay.id if stay.id != stay.name else None for stay in stays],
            **{
                name: [time_cell(instance, t, first) for t in moments]
                for name, moments in times.items()
            },
        }
        return [item for item in (columns | self._loads()).items() if _is_filled(item[1])]

    def _mark(self, stay: Stay) -> str | None:
        if stay.stop_type != "customer":
            return _FAILED if stay.stop_type == "failed" else None
        return _DONE if self._plan.is_done(stay) else _OPEN

    def _name(self, stay: Stay) -> str:
        if stay.stop_type != "break":
            return stay.name
        length = length_text(self._instance, stay.departure - stay.start)
        text = length if stay.name == "break" else f"{stay.name}, {length}"
        if stay.start > stay.arrival:
            text += f" from {self._time(stay.start)}"
        return text

    def _loads(self) -> Columns:
        instance = self._instance
        dimensions = len(self._units)
        rows = [
            (s.row or 0) if s.stop_type in ("customer", "failed") else None for s in self._stays
        ]
        tables = {
            title: np.array([amounts[row] if row else 0 * amounts[0] for row in rows])[
                :, :dimensions
            ]
            for title, amounts in (("Deliver", instance.loads), ("Collect", instance.pickup_loads))
        }
        tables["On board"] = np.array([stay.load for stay in self._stays])[:, :dimensions]
        columns: Columns = {}
        for title, table in tables.items():
            for dimension, unit in enumerate(self._units):
                suffix = f" ({unit})" if unit else f" (load {dimension + 1})" * (dimensions > 1)
                cells = [float(amount_text(amount)) for amount in table[:, dimension].tolist()]
                columns[title + suffix] = [c if c or title == "On board" else None for c in cells]
        if sum(map(_is_filled, columns.values())) <= _MAX_LOAD_COLUMNS:
            return columns
        return {
            title: [load_text(row, self._units) if any(row) else None for row in table.tolist()]
            for title, table in tables.items()
        }

    def _own_notes(self) -> tuple[Columns, str]:
        """Return the user's own columns for these stays, and the date of delivery or "".

        A column that only states the date of delivery gives that date, and is left out.
        """
        notes: Columns = {}
        date = ""
        for name, texts in self._instance._traits.notes.items():
            cells = [
                "" if s.row is None or s.stop_type == "break" else texts[s.row] for s in self._stays
            ]
            days = set(texts) - {""}
            is_day = DELIVERY_DATE.fullmatch(heading(name).removeprefix("note_"))
            if is_day and len(days) == 1 and re.search(r"\d", min(days)) and not date:
                date = min(days)
            elif any(cells):
                notes[name] = cells
        return notes, date

    def remarks(self) -> Iterator[str]:
        """Yield the user's own columns as a line for each stay. The start depot's appear once."""
        for position, stay in enumerate(self._stays):
            is_shown = stay.stop_type not in ("reload", "end") or stay.row != self._stays[0].row
            notes = ((name, texts[position]) for name, texts in self._notes.items() if is_shown)
            yield "  |  ".join(f"{name}: {text}" for name, text in notes if text)


def _is_filled(cells: list[Any]) -> bool:
    return any(cell not in (None, "") for cell in cells)
