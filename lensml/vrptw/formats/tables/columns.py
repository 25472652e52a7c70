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
# Merged over several rows, such a cell may be meant for each of them or for all together.
_ADDS_UP = re.compile(r"(demand|pickup|prize|service|setup|count)(_.*|\d+)?")
_NUMERIC = re.compile(r"[-+\d.,: ]+[a-z³]{0,7}3?", re.I)
_POINT_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_DECIMAL_POINT = re.compile(r"[-+]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})?\.\d{3})")
_CURRENCY = re.compile(r"^(?:[€$£¥]|EUR|USD|GBP|CHF)\s*|\s*(?:[€$£¥]|EUR|USD|GBP|CHF)$", re.I)


def _bare(cell: str) -> str:
    """Without a currency, or a unit of weight or volume."""
    number, unit = split_unit(cell) if cell[:1].isdecimal() else (cell, "")
    return str(number) if unit in WEIGHTS or unit in VOLUMES else _CURRENCY.sub("", cell)


class Cells:
    """1,234 is a decimal only where another number shows it, and so is 1.234 among semicolons."""

    def __init__(self, sheet: Sheet) -> None:
        self.rows, self.delimiter = sheet.rows, sheet.delimiter

    def _texts(self) -> list[str]:
        return [cell for _, row in self.rows for cell in row if isinstance(cell, str)]

    @cached_property
    def has_decimal_commas(self) -> bool:
        return any("," in cell and has_decimal_comma(_bare(cell)) for cell in self._texts())

    @cached_property
    def has_decimal_points(self) -> bool:
        return self.delimiter != ";" or any(
            _DECIMAL_POINT.fullmatch(_bare(cell)) for cell in self._texts()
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
    """Columns by what they mean. `meaning` gives the name that a heading stands for.

    What is wrong is noted in `problems`, after the name of the table's `source`. `passed_over` has
    the columns that were understood, but bind the plan to nothing.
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
        self.problems, self._source = problems, source and f"{source}: "
        found = [heading(cell) for cell in header]
        self.columns: dict[str, int] = {}
        self._all: dict[str, list[tuple[str, int]]] = {}
        for place, own in enumerate(found):
            name = meaning(own) or f"column {place + 1}"
            # A column's own name goes before another word for it, as a label: customer beside name.
            if name in _LABELS and name != own and (name in found or name in self.columns):
                name = f"note_{own}"
            self.columns[name] = place
            self._all.setdefault(name, []).append((text_of(header[place]) or name, place))
        for at, cells in body:
            if any(cell is not None for cell in cells[len(header) :]):
                self._note(at, "", f"there are {len(cells)} cells, but {len(header)} columns")
            cells += [None] * (len(header) - len(cells))
        self.rows[:] = [row for row in body if not self._is_total(row)]
        self._merged, self._used, self.passed_over = sheet.merged, set[str](), set[str]()
        if hidden := [at for at, _ in self.rows if at in sheet.hidden]:
            logging.getLogger("lensml").warning(
                "Hidden rows are planned too: %s%s.",
                *(hidden[0], f" and {len(hidden) - 1} more" * (len(hidden) > 1)),
            )

    def _is_total(self, row: Row) -> bool:
        """A stop may be called Total too, but it has a place, and its numbers are no sums."""
        at, cells = row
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
        if any(self._is_sum(cell, place, above) for place, cell in enumerate(cells)):
            logging.getLogger("lensml").warning(
                "%s%s is taken for a row of totals, and left out. If it is none, rename it.",
                *(self._source, at),
            )
            return True
        if is_labelled := bool(_TOTAL.fullmatch(text_of(first))):
            self._note(at, "", "this looks like a row of totals, but has no sums; remove it")
        return is_labelled

    def _is_sum(self, cell: Any, place: int, above: list[Row]) -> bool:
        try:
            parts = (split_unit(row[place])[0] for _, row in above if row[place] is not None)
            total, own = sum(map(self.number, parts)), split_unit(cell)[0]
            return isinstance(cell, Unsaved) or math.isclose(self.number(own), total, rel_tol=1e-4)
        except InputError:
            return False

    def places_of(self, name: str) -> list[tuple[str, int]]:
        """The heading and the place of each column that means this."""
        return self._all[name]

    @property
    def titles(self) -> list[str]:
        """The headings as they are written."""
        return [title for own in self._all.values() for title, _ in own]

    def cells(self, name: str) -> list[Any]:
        """Those of a column that hold something. Looking at them does not count as using them."""
        own = (row[self.columns[name]] for _, row in self.rows) if name in self.columns else ()
        return [cell for cell in own if cell is not None]

    def column(self, name: str, read: Callable[[Any], Any], empty: Any = None) -> list[Any]:
        """Each cell as `read` gives it. An exception as `empty` means that a value is needed."""
        if len(own := self._all.get(name, [])) > 1:
            self.note_on_header(f"columns {own[0][0]!r} and {own[1][0]!r} both mean {name}")
        self._used.add(name)
        is_needed, place = isinstance(empty, InputError), self.columns.get(name)
        if place is None and not is_needed:
            return [empty] * len(self.rows)
        values, adds_up = [], bool(self._merged and _ADDS_UP.fullmatch(name))
        for at, cells in self.rows:
            try:
                cell = None if place is None else cells[place]
                if cell is None and is_needed:
                    raise InputError(str(empty))
                if isinstance(cell, Unsaved):
                    raise cell.error()
                if adds_up and (at, place) in self._merged:
                    raise InputError(
                        f"{text_of(cell)[:40]} is merged with the row above, so it may be for each "
                        "row or for both; give each its own"
                    )
                values.append(empty if cell is None else read(cell))
            except InputError as error:
                self._note(at, name, str(error))
                values.append(0 if is_needed else empty)
        return values

    def _note(self, at: str, name: str, cause: str) -> None:
        self.problems.note(self._source + at, name and self.title_of(name), cause)

    def title_of(self, name: str) -> str:
        """For messages: the heading as written, where that is another word."""
        title = self._all[name][0][0] if name in self._all else name
        return name if heading(title) == name else title

    def note(self, row: int, name: str, cause: str) -> None:
        self._note(self.rows[row][0], name, cause)

    def note_on_header(self, cause: str) -> None:
        self._note(self.header_at, "", cause)

    def pass_over(self, name: str) -> None:
        self._used.discard(name)
        self.passed_over.add(name)

    def unused(self) -> list[str]:
        """The columns that hold something, and that nothing has read."""
        return [name for name in self.columns if name not in self._used and self.cells(name)]

    def starting_with(self, prefix: str) -> dict[str, str]:
        """The columns `prefix` and `prefix_SOMETHING`, by what follows the prefix."""
        found = (re.fullmatch(f"{prefix}(?:_(.*)|(\\d*))", name) for name in self.columns)
        return {match[1] or match[2]: match[0] for match in found if match}


def yes_or_no(cell: Any) -> bool:
    if (word := text_of(cell).lower()) not in _YES + _NO:
        raise InputError(f"{word[:40]!r} is neither yes nor no")
    return word in _YES
