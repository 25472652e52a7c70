"""A schedule as a workbook: all its rows, a summary, and a sheet to print for each vehicle."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from lensml.base.files import PathLike, atomic
from lensml.vrptw.formats.tables.sheet import heading
from lensml.vrptw.formats.tables.workbook_xml import UNWRITABLE, escaped
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import name_of
from lensml.vrptw.solutions.schedule import load_columns, shown_windows
from lensml.vrptw.solutions.timetable import Timetable, Tour

Rows = Sequence[Sequence[Any]]
_LONGEST_TITLE, _WIDEST_COLUMN = 31, 40
_WORDS = {"start": "Start", "end": "End", "reload": "Reload", "break": "Break"}
_WORDS |= {"via": "No stop", "failed": "Failed"}


def write_workbook(path: PathLike, plan: Timetable, rows: Rows) -> None:
    """`rows` are those of the sheet schedule, the only one that lensml reads back."""
    import openpyxl

    book, titles = openpyxl.Workbook(write_only=True), {"schedule", "summary", "history"}
    _add_sheet(book, "schedule", [], rows)
    caption = [[plan.instance.name], ["To change the plan, edit the sheet schedule."], []]
    _add_sheet(book, "summary", caption, list(_summary(plan)))
    for tour in plan.tours:
        notes = [f"{name}: {text}" for name, text in _fleet_notes(plan, tour).items() if text]
        caption = [[tour.label], *([[", ".join(notes)]] * bool(notes)), []]
        _add_sheet(book, _unused_title(tour, titles), caption, _run_sheet(plan.instance, tour))
    with atomic(path) as scratch:
        book.save(scratch)


def _summary(plan: Timetable) -> Iterator[list[Any]]:
    instance, notes = plan.instance, list(plan.instance._traits.fleet_notes)
    loads = [f"Highest {name.replace('_', ' ')}" for name in load_columns(instance)]
    loads *= _has_loads(instance)
    yield ["Vehicle", *notes, "Stops", "Leaves", "Ends", "Distance", "Cost", *loads]
    for tour in plan.tours:
        first, *_, last = tour.stays
        yield [
            *(tour.label, *_fleet_notes(plan, tour).values(), tour.number_of("customer")),
            *(_time(instance, first.departure), _time(instance, last.arrival)),
            *(round(last.distance, 2), round(tour.cost, 2)),
            *map(_amount, tour.peak_load[: len(loads)]),
        ]
    stops = sum(tour.number_of("customer") for tour in plan.tours)
    distance = sum(tour.stays[-1].distance for tour in plan.tours)
    cost = sum(tour.cost for tour in plan.tours)
    yield ["Total", *[None] * len(notes), stops, None, None, round(distance, 2), round(cost, 2)]
    served = (stay.row for tour in plan.tours for stay in tour.stays if stay.kind == "customer")
    statuses = instance.statuses or ()
    left_out = plan.unserved | {
        row: statuses[row] for row in sorted(instance.closed.difference(served))
    }
    if left_out:
        yield from ([], ["Left out"])
        yield from ([f"{name_of(instance, row)}: {why}"] for row, why in left_out.items())


def _run_sheet(instance: Instance, tour: Tour) -> Rows:
    """Without the columns that are empty for this vehicle."""
    stays, windows = tour.listed, shown_windows(instance, tour.listed)
    orders = [s.row if s.kind in ("customer", "failed") else None for s in stays]
    numbers = iter(range(1, len(stays) + 1))
    columns: dict[str, list[Any]] = {
        "No.": [_WORDS.get(stay.kind) or next(numbers) for stay in stays],
        "Stop": [stay.name if stay.name != "break" else None for stay in stays],
        "Id": [stay.id if stay.id != stay.name else None for stay in stays],
        "Arrive": [_time(instance, s.arrival) if s.kind != "start" else None for s in stays],
        "Leave": [_time(instance, s.departure) if s.kind != "end" else None for s in stays],
        "From": [_time(instance, time) for time in windows["ready"]],
        "Until": [_time(instance, time) for time in windows["due"]],
    }
    for kind, name in enumerate(load_columns(instance) * _has_loads(instance)):
        number = name.removeprefix("load").replace("_", " ")
        for title, amounts in (("Deliver", instance.loads), ("Collect", instance.pickup_loads)):
            columns[title + number] = [
                (row and _amount(amounts[row, kind])) or None for row in orders
            ]
        columns["On board" + number] = [_amount((stay.load or ())[kind]) for stay in stays]
    notes = [
        (name, [None if s.row is None or s.kind == "break" else texts[s.row] for s in stays])
        for name, texts in instance._traits.notes.items()
    ]
    filled = [
        [name, *own]
        for name, own in [*columns.items(), *notes]
        if any(c not in (None, "") for c in own)
    ]
    return list(zip(*filled, strict=True))


def _has_loads(instance: Instance) -> bool:
    return bool(instance.loads.any() or instance.pickup_loads.any())


def _fleet_notes(plan: Timetable, tour: Tour) -> dict[str, str]:
    types = plan.instance.fleet_types
    place = next((p for p, t in enumerate(types) if 0 <= tour.number - t.first < t.count), 0)
    return {name: texts[place] for name, texts in plan.instance._traits.fleet_notes.items()}


def _amount(value: float) -> float:
    return float(f"{value:.6g}") if value < 1e5 else round(value)


def _time(instance: Instance, time: float) -> Any:
    """To the minute."""
    if time != time or instance.time_origin is None or not instance.time_unit:
        return round(time, 2) if time == time else None
    minute = 60 / UNIT_SECONDS[instance.time_unit]
    return re.sub(
        r"(\d:\d\d):00", r"\1", instance.time_text(round(time / minute) * minute), count=1
    )


def _unused_title(tour: Tour, taken: set[str]) -> str:
    """Excel's are short, differ in more than case, and lack some characters."""
    label = tour.label if tour.vehicle.name else f"Vehicle {tour.label}"
    label = UNWRITABLE.sub(" ", label)
    title = plain = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", label).strip()[:_LONGEST_TITLE].strip()
    number = 1
    while not heading(title) or heading(title) in taken:
        suffix = f" ({(number := number + 1)})"
        title = plain[: _LONGEST_TITLE - len(suffix)] + suffix
    taken.add(heading(title))
    return title


def _add_sheet(book: Any, title: str, caption: Rows, rows: Rows) -> None:
    """One page wide, with its header on each page. Text stays text, whatever it begins with."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter

    def cell_of(value: Any, style: dict[str, Any]) -> Any:
        is_text = isinstance(value, str)
        cell = WriteOnlyCell(sheet, escaped(value) or None if is_text else value)
        cell.data_type = "s" if is_text else cell.data_type
        for name, look in style.items():
            setattr(cell, name, look)
        return cell

    sheet, header = book.create_sheet(title), len(caption) + 1
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.print_title_rows, sheet.freeze_panes = f"{header}:{header}", f"A{header + 1}"
    for place in range(len(rows[0])):
        widest = max(len(str(row[place] or "")) for row in rows if len(row) > max(place, 1))
        sheet.column_dimensions[get_column_letter(place + 1)].width = (
            min(widest, _WIDEST_COLUMN) + 3
        )
    ruled = {
        "border": Border(bottom=Side("hair")),
        "alignment": Alignment("left", "top", wrap_text=True),
    }
    for number, row in enumerate([*caption, *rows], 1):
        style = dict(ruled) if caption and number >= header and len(row) > 1 else {}
        style |= {"font": Font(bold=True)} if number in (1, header) else {}
        sheet.append([cell_of(value, style) for value in row])
    sheet.close()  # or each would keep a file open
