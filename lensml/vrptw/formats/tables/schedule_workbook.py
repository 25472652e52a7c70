"""A schedule as a workbook: all its rows, a summary, and a sheet to print for each vehicle."""

import re
from collections.abc import Sequence
from typing import Any

from lensml.base.files import PathLike, atomic
from lensml.vrptw.formats.tables.driver_sheet import driver_sheet, fleet_notes, time_cell
from lensml.vrptw.formats.tables.printed_sheet import PrintedSheet, cell_of, new_workbook
from lensml.vrptw.formats.tables.sheet import heading
from lensml.vrptw.formats.tables.workbook_xml import UNWRITABLE
from lensml.vrptw.model.servability import name_of
from lensml.vrptw.solutions.timetable import Timetable, Tour
from lensml.vrptw.solutions.units import amount_text, distance_unit, load_units

Rows = Sequence[Sequence[Any]]
_LONGEST_TITLE, _WIDEST_COLUMN = 31, 40


def write_workbook(path: PathLike, plan: Timetable, rows: Rows) -> None:
    """Write the workbook. `rows` fill the sheet "schedule", the only one that lensml reads."""
    book = new_workbook()
    titles = {"schedule", "summary", "history"}  # Excel reserves the title History
    _add_schedule(book, rows)
    _summary(plan).add_to(book, "summary")
    for tour in plan.tours:
        driver_sheet(plan, tour).add_to(book, _unused_title(tour, titles))
    with atomic(path) as scratch:
        book.save(scratch)


def _summary(plan: Timetable) -> PrintedSheet:
    instance, notes = plan.instance, list(plan.instance._traits.fleet_notes)
    units, unit = load_units(instance), distance_unit(instance)
    loads = [
        "Highest load" + (f" ({load_unit})" if load_unit else f" {dimension}" * (dimension > 1))
        for dimension, load_unit in enumerate(units, 1)
    ]
    distance_title = "Distance" + f" ({unit})" * bool(unit)
    rows: list[list[Any]] = [
        ["Vehicle", *notes, "Stops", "Leaves", "Ends", distance_title, "Cost", *loads]
    ]
    begins = min((tour.stays[0].start for tour in plan.tours), default=0.0)
    for tour in plan.tours:
        first, *_, last = tour.stays
        row = [tour.label, *fleet_notes(instance, tour).values(), tour.number_of("customer")]
        row += [time_cell(instance, time, begins) for time in (first.departure, last.arrival)]
        row += [round(last.distance, 2), round(tour.cost, 2)]
        rows.append(row + [float(amount_text(load)) for load in tour.peak_load[: len(loads)]])
    stops = sum(tour.number_of("customer") for tour in plan.tours)
    distance = round(sum(tour.stays[-1].distance for tour in plan.tours), 2)
    cost = round(sum(tour.cost for tour in plan.tours), 2)
    total = ["Total", *[None] * len(notes), stops, None, None, distance, cost]
    rows.append(total + [None] * len(loads))
    caption = [instance.name, "To change the plan, edit the sheet schedule."]
    return PrintedSheet(caption, rows, _left_out(plan), shaded={len(rows) - 1})


def _left_out(plan: Timetable) -> list[str]:
    """Return the summary's lines on the orders that are left out, each with its reason."""
    instance, statuses = plan.instance, plan.instance.statuses or ()
    served = (
        stay.row for tour in plan.tours for stay in tour.stays if stay.stop_type == "customer"
    )
    closed = {row: statuses[row] for row in sorted(instance.closed.difference(served))}
    lines = [f"{name_of(instance, row)}: {why}" for row, why in (plan.unserved | closed).items()]
    return ["Left out", *lines] if lines else []


def _unused_title(tour: Tour, taken: set[str]) -> str:
    """Return a new title for a vehicle's sheet, and add it to `taken`.

    Excel's titles have at most 31 characters, must differ in more than case, and may not contain
    some characters.
    """
    label = tour.label if tour.vehicle.name else f"Vehicle {tour.label}"
    label = UNWRITABLE.sub(" ", label)
    title = plain = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", label).strip()[:_LONGEST_TITLE].strip()
    number = 1
    while not heading(title) or heading(title) in taken:
        number += 1
        suffix = f" ({number})"
        title = plain[: _LONGEST_TITLE - len(suffix)] + suffix
    taken.add(heading(title))
    return title


def _add_schedule(book: Any, rows: Rows) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet("schedule")
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.print_title_rows, sheet.freeze_panes = "1:1", "A2"
    for number, cells in enumerate(zip(*rows, strict=True), 1):
        widest = min(max(len(str(cell or "")) for cell in cells), _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(number)].width = widest + 3
    sheet.append([cell_of(sheet, title, font=Font("Arial", 11, bold=True)) for title in rows[0]])
    for row in rows[1:]:
        sheet.append([cell_of(sheet, value) for value in row])
    sheet.close()
