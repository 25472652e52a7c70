"""Writing a schedule, as a workbook or in the CSV dialect of the table of stops."""

import csv
import io
import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from lensml.base.files import PathLike, write_text
from lensml.base.spreadsheets import no_formula
from lensml.vrptw.formats.tables.columns import Cells
from lensml.vrptw.formats.tables.schedule_workbook import write_workbook
from lensml.vrptw.solutions.schedule import MOMENTS, load_columns, point_columns, schedule_columns
from lensml.vrptw.solutions.timetable import Timetable


class Dialect(NamedTuple):
    delimiter: str = ","
    has_decimal_commas: bool = False

    @classmethod
    def of(cls, table: Cells) -> "Dialect":
        """Return a table's dialect. Semicolons imply decimal commas, unless it shows points."""
        return cls(table.delimiter, table.has_decimal_commas or not table.has_decimal_points)


_COMMAS = Dialect()


def write_schedule(path: PathLike, plan: Timetable, dialect: Dialect = _COMMAS) -> None:
    """Write a schedule as CSV, or as a workbook if the name ends in .xlsx.

    Customers that are left out come last.
    """
    rows = schedule_rows(plan)
    if os.fspath(path).lower().endswith(".xlsx"):
        write_workbook(path, plan, rows)
        return
    text = io.StringIO()
    writer = csv.writer(text, delimiter=dialect.delimiter)
    writer.writerows([_text(cell, dialect) for cell in row] for row in rows)
    # Excel needs a byte order mark to read characters beyond ASCII as UTF-8.
    write_text(path, "\ufeff" * (not text.getvalue().isascii()) + text.getvalue())


def schedule_rows(plan: Timetable) -> list[Sequence[Any]]:
    """Return the header and then the rows, formatted for a file. An empty cell is ""."""
    instance, columns = plan.instance, schedule_columns(plan, list(plan.unserved))
    exact = {"row", *load_columns(instance), *point_columns(instance)}
    for name, values in columns.items():
        if name in MOMENTS and instance.time_origin is not None:
            columns[name] = [
                "" if math.isnan(time) else instance.time_text(time) for time in values
            ]
        elif name in exact:
            columns[name] = ["" if math.isnan(v) else float(f"{v:.12g}") for v in values]
        else:
            columns[name] = _rounded(values)
    return [list(columns), *zip(*columns.values(), strict=True)]


def _rounded(values: list[Any]) -> list[Any]:
    """Round a column to hundredths, or to three digits of its largest value if that is finer."""
    largest = max((abs(v) for v in values if isinstance(v, float) and math.isfinite(v)), default=0)
    decimals = max(2, 2 - math.floor(math.log10(largest or 1)))
    return [
        ("" if math.isnan(v) else round(v, decimals) + 0.0) if isinstance(v, float) else v
        for v in values
    ]


def _text(cell: Any, dialect: Dialect) -> str:
    if isinstance(cell, str):
        return no_formula(cell)
    return f"{cell:.15g}".replace(".", "," if dialect.has_decimal_commas else ".")
