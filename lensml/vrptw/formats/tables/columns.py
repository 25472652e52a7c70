"""Reading the cells of a sheet, by column."""

import logging
import math
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import decimal_number, has_decimal_comma
from lensml.vrptw.formats.tables.problems import Problems
from lensml.vrptw.formats.tables.sheet import Row, Sheet, Unsaved, heading, text_of
from lensml.vrptw.formats.tables.unit_cells import VOLUMES, WEIGHTS, split_unit

_LABELS = ("name", "id")
_YES, _NO = ("1", "yes", "y", "true", "x", "depot"), ("0", "no", "n", "false")
_TOTAL = re.compile(r"(grand |sub-? ?)?totals?\s*:?|sum:?", re.I)
# In these columns, a cell that is merged over several rows may be meant for each row or for all
# together, so it is refused.
_ADDS_UP = re.compile(r"(demand|pickup|prize|service|setup|count)(_.*|\d+)?")
_NUMERIC = re.compile(r"[-+\d.,: ]+[a-z³]{0,7}3?", re.I)
_POINT_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_DECIMAL_POINT = re.compile(r"[-+]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})?\.\d{3})")
_CURRENCY = re.compile(r"^(?:[€$£¥]|EUR|USD|GBP|CHF)\s*|\s*(?:[€$£¥]|EUR|USD|GBP|CHF)$", re.I)


def _without_unit(cell: str) -> str:
    """Return a cell without its currency, or without its unit of weight or volume."""
    number, unit = split_unit(cell) if cell[:1].isdecimal() else (cell, "")
    return str(number) if unit in WEIGHTS or unit in VOLUMES else _CURRENCY.sub("", cell)


class Cells:
    """Parses the numbers of a sheet, whose cells together show which decimal separator it uses.

    1,234 is a decimal only if another number shows that commas are decimal. In a file that is
    separated by semicolons, 1.234 likewise needs another number with a decimal point.
    """

    def __init__(self, sheet: Sheet) -> None:
        self.rows, self.delimiter = sheet.rows, sheet.delimiter

    def _texts(self) -> list[str]:
        return [cell for _, row in self.rows for cell in row if isinstance(cell, str)]

    @cached_property
    def has_decimal_commas(self) -> bool:
        return any("," in cell and has_decimal_comma(_without_unit(cell)) for cell in self._texts())

    @cached_property
    def has_decimal_points(self) -> bool:
        return self.delimiter != ";" or any(
            _DECIMAL_POINT.fullmatch(_without_unit(cell)) for cell in self._texts()
        )

    def number(self, cell: Any) -> float:
        if not isinstance(cell, str):
            try:
                return float(cell)
            except (TypeError, ValueError):
                raise InputError(f"{str(cell)[:40]!r} is not a number") from None
        if _POINT_OR_THOUSANDS.fullmatch(cell) and not (
            self.has_decimal_points or self.has_decimal_commas
        ):
            raise InputError(
                f"{cell} could mean {cell.replace('.', '')} or {cell}0; write it as one of these"
            )
        return decimal_number(cell, self.has_decimal_commas)

    def amount(self, cell: Any) -> float:
        if (value := self.number(cell)) < 0:
            raise InputError(f"{value:.12g} is below 0")
        return value

    def money(self, cell: Any) -> float:
        return self.number(_CURRENCY.sub("", cell) if isinstance(cell, str) else cell)


class Table(Cells):
    """A sheet whose columns are read by lensml's names for them.

    `meaning` maps a heading to such a name. Errors in cells are not raised, but noted in
    `problems`, with `source` as the table's name.

    Attributes:
        rows: The rows below the header, without any row of totals.
        columns: The index of each column, by its name.
        header_at: Where the header is, such as "line 1".
        passed_over: The columns that were understood but constrain nothing. They are kept as notes.
    """

    def __init__(
        self,
        sheet: Sheet,
        problems: Problems,
        meaning: Callable[[str], str] = str,
        source: str = "",
    ) -> None:
        (self.header_at, header), *body = sheet.rows
        super().__init__(sheet._replace(rows=body))
        self.problems = problems
        self._source = source and f"{source}: "
        headings = [heading(cell) for cell in header]
        self.columns: dict[str, int] = {}
        self._occurrences: dict[str, list[tuple[str, int]]] = {}
        for index, column_heading in enumerate(headings):
            name = meaning(column_heading) or f"column {index + 1}"
            # A synonym of name or id becomes a note if that column is there already, as "customer"
            # does beside "name".
            if (
                name in _LABELS
                and name != column_heading
                and (name in headings or name in self.columns)
            ):
                name = f"note_{column_heading}"
            self.columns[name] = index
            self._occurrences.setdefault(name, []).append((text_of(header[index]) or name, index))
        for row_label, cells in body:
            if any(cell is not None for cell in cells[len(header) :]):
                self._note(
                    row_label, "", f"there are {len(cells)} cells, but {len(header)} columns"
                )
            cells += [None] * (len(header) - len(cells))
        self.rows[:] = [row for row in body if not self._is_total(row)]
        self._merged = sheet.merged
        self._used: set[str] = set()
        self.passed_over: set[str] = set()
        if hidden := [row_label for row_label, _ in self.rows if row_label in sheet.hidden]:
            logging.getLogger("lensml").warning(
                "Hidden rows are planned too: %s%s.",
                *(hidden[0], f" and {len(hidden) - 1} more" * (len(hidden) > 1)),
            )

    def _is_total(self, row: Row) -> bool:
        """Whether a row holds totals, and so is not a stop or a vehicle.

        A stop may be named Total too, but it has coordinates, and its numbers are not sums.
        """
        row_label, cells = row
        if not any(type(c) is str and c[0] in "tTsSgG" and _TOTAL.fullmatch(c) for c in cells):
            return False
        above = self.rows[: self.rows.index(row)]
        if axes := [self.columns[n] for n in ("x", "y", "lat", "lon") if n in self.columns]:
            are_sums = len(above) > 2 and all(self._is_sum(cells[a], a, above) for a in axes)
            is_named = sum(isinstance(c, str) and not _NUMERIC.fullmatch(c) for c in cells) > 1
            return are_sums or (all(cells[axis] is None for axis in axes) and not is_named)
        first = next(cell for cell in cells if cell is not None)
        if row is not self.rows[-1]:
            return False
        if any(self._is_sum(cell, index, above) for index, cell in enumerate(cells)):
            logging.getLogger("lensml").warning(
                "%s%s is taken for a row of totals, and left out. If it is none, rename it.",
                *(self._source, row_label),
            )
            return True
        if is_labelled := bool(_TOTAL.fullmatch(text_of(first))):
            self._note(row_label, "", "this looks like a row of totals, but has no sums; remove it")
        return is_labelled

    def _is_sum(self, cell: Any, index: int, above: list[Row]) -> bool:
        """Whether a cell is the sum of the cells above it, or a formula without a value."""
        try:
            parts = (split_unit(row[index])[0] for _, row in above if row[index] is not None)
            total = sum(map(self.number, parts))
            stated = split_unit(cell)[0]
            return isinstance(cell, Unsaved) or math.isclose(
                self.number(stated), total, rel_tol=1e-4
            )
        except InputError:
            return False

    def places_of(self, name: str) -> list[tuple[str, int]]:
        """Return the written heading and the index of each column that stands for `name`."""
        return self._occurrences[name]

    @property
    def titles(self) -> list[str]:
        """The headings as they are written."""
        return [title for occurrences in self._occurrences.values() for title, _ in occurrences]

    def cells(self, name: str) -> list[Any]:
        """Return a column's cells that are not empty, without marking the column as used."""
        column_cells = (
            (row[self.columns[name]] for _, row in self.rows) if name in self.columns else ()
        )
        return [cell for cell in column_cells if cell is not None]

    def column(self, name: str, read: Callable[[Any], Any], empty: Any = None) -> list[Any]:
        """Return a column's values, each parsed by `read`, and mark the column as used.

        An empty cell gives `empty`. If `empty` is an `InputError`, the cell is required instead. A
        cell with an error is noted in `problems`, and gives `empty`, or 0 if it is required.
        """
        if len(occurrences := self._occurrences.get(name, [])) > 1:
            self.note_on_header(
                f"columns {occurrences[0][0]!r} and {occurrences[1][0]!r} both mean {name}"
            )
        self._used.add(name)
        is_needed = isinstance(empty, InputError)
        index = self.columns.get(name)
        if index is None and not is_needed:
            return [empty] * len(self.rows)
        values = []
        adds_up = bool(self._merged and _ADDS_UP.fullmatch(name))
        for row_label, cells in self.rows:
            try:
                cell = None if index is None else cells[index]
                if cell is None and is_needed:
                    raise InputError(str(empty))
                if isinstance(cell, Unsaved):
                    raise cell.error()
                if adds_up and (row_label, index) in self._merged:
                    raise InputError(
                        f"{text_of(cell)[:40]} is merged with the row above, so it may be for each "
                        "row or for both; give each its own"
                    )
                values.append(empty if cell is None else read(cell))
            except InputError as error:
                self._note(row_label, name, str(error))
                values.append(0 if is_needed else empty)
        return values

    def _note(self, row_label: str, name: str, cause: str) -> None:
        self.problems.note(self._source + row_label, name and self.title_of(name), cause)

    def title_of(self, name: str) -> str:
        """Return how messages call a column: by its written heading, if that is another word."""
        title = self._occurrences[name][0][0] if name in self._occurrences else name
        return name if heading(title) == name else title

    def note(self, row: int, name: str, cause: str) -> None:
        self._note(self.rows[row][0], name, cause)

    def note_on_header(self, cause: str) -> None:
        self._note(self.header_at, "", cause)

    def pass_over(self, name: str) -> None:
        self._used.discard(name)
        self.passed_over.add(name)

    def unused(self) -> list[str]:
        """Return the columns that are not empty and have not been read."""
        return [name for name in self.columns if name not in self._used and self.cells(name)]

    def starting_with(self, prefix: str) -> dict[str, str]:
        """Return the columns PREFIX, PREFIX_SUFFIX and PREFIX2 and so on, by their suffixes."""
        matches = (re.fullmatch(f"{prefix}(?:_(.*)|(\\d*))", name) for name in self.columns)
        return {match[1] or match[2]: match[0] for match in matches if match}


def yes_or_no(cell: Any) -> bool:
    if (word := text_of(cell).lower()) not in _YES + _NO:
        raise InputError(f"{word[:40]!r} is neither yes nor no")
    return word in _YES
