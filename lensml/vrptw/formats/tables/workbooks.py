"""Excel workbooks."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.vrptw.formats.tables.sheet import MAX_ROWS, Row, Sheet, Unsaved, heading, too_many_rows
from lensml.vrptw.formats.tables.workbook_xml import unescaped, without_empty_cells

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Excel's day 0, as openpyxl counts from it.
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def is_workbook(path: PathLike) -> bool:
    if not Path(path).is_file():
        return False
    with open(path, "rb") as file:
        if (mark := file.read(4)) == _OLD_EXCEL:
            raise InputError("this is an old Excel file, or one with a password; save it as .xlsx")
    return mark == _ZIP


class Workbook:
    """An .xlsx file. `titles` maps each sheet's name, normalised like a heading, to its title."""

    def __init__(self, path: PathLike) -> None:
        with _reporting_damage():
            self._content, self._has_formulas = without_empty_cells(path)
        self._values = self._load(data_only=True)
        self.titles: dict[str, str] = {}
        for title in (each.title for each in self._values.worksheets):
            self.titles[title if heading(title) in self.titles else heading(title)] = title
        self._sheets: dict[str, Sheet] = {}

    def _load(self, *, data_only: bool) -> Any:
        import openpyxl

        with _reporting_damage(), warnings.catch_warnings(), io.BytesIO(self._content) as file:
            warnings.simplefilter("ignore")  # openpyxl warns of unknown styles and extensions
            return openpyxl.load_workbook(file, data_only=data_only, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    def is_hidden(self, name: str) -> bool:
        return bool(self._values[self.titles[name]].sheet_state != "visible")

    def sheet(self, name: str) -> Sheet:
        """Return the sheet with this name, or else the first sheet."""
        title = self.titles.get(name) or next(iter(self.titles.values()))
        if title not in self._sheets:
            self._sheets[title] = self._read(self._values[title])
        return self._sheets[title]

    def _read(self, worksheet: Any) -> Sheet:
        filled: dict[int, dict[int, Any]] = {}
        # Visit only the cells that exist, since a stray cell far away would make a huge grid.
        for (row, column), cell in worksheet._cells.items():
            if (value := self._value(worksheet, cell)) is not None:
                filled.setdefault(row, {})[column] = value
        if len(filled) > MAX_ROWS:
            raise too_many_rows()
        row_labels = {row: f"sheet {worksheet.title}, row {row}" for row in filled}
        merged_cells = set()
        # A merged cell's value is stored once, but holds for each of its rows.
        for merged in worksheet.merged_cells.ranges:
            if (value := filled.get(merged.min_row, {}).get(merged.min_col)) is not None:
                for row in filled.keys() & range(merged.min_row + 1, merged.max_row + 1):
                    filled[row][merged.min_col] = value
                    merged_cells.add((row_labels[row], merged.min_col - 1))
        rows: list[Row] = [
            (row_labels[row], [cells.get(c) for c in range(1, max(cells) + 1)])
            for row, cells in sorted(filled.items())
        ]
        sizes = worksheet.row_dimensions.items()
        hidden = (
            row_labels[r] for r, size in sizes if r in row_labels and (size.hidden or size.ht == 0)
        )
        return Sheet(rows, merged=frozenset(merged_cells), hidden=frozenset(hidden))

    def _value(self, sheet: Any, cell: Any) -> Any:
        if (value := cell.value) is None:
            is_formula = (
                self._has_formulas and self._formulas[sheet.title][cell.coordinate].data_type == "f"
            )
            if is_formula and cell.data_type not in ("s", "str"):
                return Unsaved(cell.coordinate)
        elif type(value) is int and re.fullmatch("00+", cell.number_format):
            return f"{value:0{len(cell.number_format)}}"  # keep leading zeros, as in a postcode
        elif isinstance(value, datetime.datetime) and value.year <= 1900:
            return value - _DAY_ZERO  # a clock time past 24:00
        elif isinstance(value, datetime.datetime) and "h" not in cell.number_format.lower():
            return value if value.time() != datetime.time() else value.date()
        return unescaped(value).strip() or None if isinstance(value, str) else value


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError):
        raise
    except Exception as error:
        raise InputError(f"this is no .xlsx workbook, or it is damaged ({error})") from None
