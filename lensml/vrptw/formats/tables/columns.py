"""Reading the cells of a sheet, by column."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import decimal_number, has_decimal_comma
from lensml.vrptw.formats.tables.sheet import Sheet, heading, text_of

_LABELS = ("name", "id")
_YES, _NO = ("1", "yes", "y", "true", "x", "depot"), ("0", "no", "n", "false")
_POINT_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
_DECIMAL_POINT = re.compile(r"[-+]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})?\.\d{3})")
_CURRENCY = re.compile(r"^(?:[€$£¥]|EUR|USD|GBP|CHF)\s*|\s*(?:[€$£¥]|EUR|USD|GBP|CHF)$", re.I)


class Cells:
    """1,234 is a decimal only where another number shows it, and so is 1.234 among semicolons."""

    def __init__(self, sheet: Sheet) -> None:
        self.rows, self.delimiter = sheet

    def _texts(self) -> list[str]:
        return [cell for _, row in self.rows for cell in row if isinstance(cell, str)]

    @cached_property
    def has_decimal_commas(self) -> bool:
        return any(
            "," in cell and has_decimal_comma(_CURRENCY.sub("", cell)) for cell in self._texts()
        )

    @cached_property
    def has_decimal_points(self) -> bool:
        return self.delimiter != ";" or any(map(_DECIMAL_POINT.fullmatch, self._texts()))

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

    def money(self, cell: Any) -> float:
        return self.number(_CURRENCY.sub("", cell) if isinstance(cell, str) else cell)


class Table(Cells):
    """Columns by what they mean. `meaning` gives the name that a heading stands for."""

    def __init__(self, sheet: Sheet, meaning: Callable[[str], str] = str) -> None:
        (self.header_at, header), *body = sheet.rows
        super().__init__(sheet._replace(rows=body))
        found = [heading(cell) for cell in header]
        self.columns: dict[str, int] = {}
        self.headings: dict[str, str] = {}
        self._repeated: dict[str, tuple[str, str]] = {}
        for place, own in enumerate(found):
            name = meaning(own) or f"column {place + 1}"
            # A column's own name goes before another word for it, as a label: customer beside name.
            if name in _LABELS and name != own and (name in found or name in self.columns):
                name = f"note_{own}"
            if name in self.columns:
                self._repeated[name] = (self.headings[name], text_of(header[place]))
            self.columns[name], self.headings[name] = place, text_of(header[place]) or name
        for at, cells in body:
            if any(cell is not None for cell in cells[len(header) :]):
                raise InputError(f"{at}: there are {len(cells)} cells, but {len(header)} columns")
            cells += [None] * (len(header) - len(cells))
        if body and re.fullmatch(r"(grand )?totals?:?|sum", text_of(body[-1][1][0]), re.I):
            raise InputError(f"{body[-1][0]}: this looks like a row of totals; remove it")
        self._used: set[str] = set()

    def cells(self, name: str) -> list[Any]:
        """Those of a column that hold something. Looking at them does not count as using them."""
        own = (row[self.columns[name]] for _, row in self.rows) if name in self.columns else ()
        return [cell for cell in own if cell is not None]

    def column(self, name: str, read: Callable[[Any], Any], empty: Any = None) -> list[Any]:
        """Each cell as `read` gives it. An exception as `empty` means that a value is needed."""
        if name in self._repeated:
            one, other = self._repeated[name]
            raise InputError(f"{self.header_at}: columns {one!r} and {other!r} both mean {name}")
        self._used.add(name)
        if name not in self.columns and not isinstance(empty, InputError):
            return [empty] * len(self.rows)
        values = []
        for at, cells in self.rows:
            try:
                cell = cells[self.columns[name]] if name in self.columns else None
                if cell is None and isinstance(empty, InputError):
                    raise empty
                values.append(empty if cell is None else read(cell))
            except InputError as error:
                raise InputError(f"{at}, column {name}: {error}") from None
        return values

    def error(self, row: int, name: str, cause: str) -> InputError:
        return InputError(f"{self.rows[row][0]}, column {name}: {cause}")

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
