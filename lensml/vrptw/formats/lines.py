"""Lines and numbers, as editors and spreadsheets write them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError

_STARTS_WITH_NUMBER = re.compile(r"[-+]?([.,]?\d|(nan|inf|infinity)\b)", re.IGNORECASE)
_PLAIN_ROW = re.compile(r"[-+\d.eE \t]*", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\+?inf(inity)?", re.IGNORECASE)
# Numbers such as 1,234 and 1.234, whose separator may mark either thousands or decimals.
_THOUSANDS_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_THOUSANDS_POINT = re.compile(r"(?<![\d,.])[1-9]\d{0,2}\.\d{3}(?!\d)")
# A number such as 1,5 or 0,125, whose comma can only be a decimal comma.
_DECIMAL_COMMA = re.compile(r"(?<![\d,.])(\d+,(\d{1,2}|\d{4,})|(0|\d{4,}),\d{3})(?![\d,.])")
# A number with thousands separators, such as 1,234.5 or 1 234 567.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_COMMA_CELLS = re.compile(r'"([^"]*)"|([^,"]+)')
# A row of numbers whose commas can only be separators of cells.
_ONLY_COMMAS = re.compile(r'[-+\d."]+(, *[-+\d.eE"]+){2,},*|[-+\d.]+, +[-+\d.]+')


class Line(NamedTuple):
    number: int
    text: str

    @property
    def is_data(self) -> bool:
        return _STARTS_WITH_NUMBER.match(self.text) is not None

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def quoted(self) -> str:
        return repr(self.text if len(self.text) <= 40 else self.text[:40] + "...")


def split_lines(text: str) -> list[Line]:
    """Return the lines that are neither blank nor comments.

    In the result, cells are separated by spaces and numbers have decimal points.
    """
    rows = text.split("\n")
    if "," in text and _has_comma_cells(rows):
        rows = [
            " ".join(quoted or unquoted for quoted, unquoted in _COMMA_CELLS.findall(row))
            for row in rows
        ]
    lines = []
    for line_number, row in enumerate(rows, 1):
        row = row.replace(";", " ").replace('"', " ").strip()
        if row.strip(", \t") and not row.startswith(("#", "//")):
            lines.append(Line(line_number, row))
    return list(_with_decimal_points(lines)) if "," in text else lines


def _has_comma_cells(rows: Sequence[str]) -> bool:
    return any(_ONLY_COMMAS.fullmatch(row.strip()) for row in rows if "," in row)


def _with_decimal_points(lines: Sequence[Line]) -> Iterator[Line]:
    """Yield the lines with decimal commas replaced by points.

    A number such as 1,234 is refused, unless another number shows that the commas are decimal.
    """
    commas_are_decimal = any(line.is_data and _DECIMAL_COMMA.search(line.text) for line in lines)
    for line in lines:
        if commas_are_decimal and line.is_data and (match := _THOUSANDS_POINT.search(line.text)):
            raise line.error(f"{match[0]} is ambiguous among decimal commas; remove its point")
        if line.is_data and "," in line.text:
            cells = line.text.split()
            cells = cells if commas_are_decimal else [unambiguous(line, cell) for cell in cells]
            line = line._replace(text=" ".join(cells).replace(",", "."))
        yield line


def unambiguous(line: Line, cell: str) -> str:
    """Return the cell with a decimal point for its comma. A number like 1,234 is refused."""
    if _THOUSANDS_COMMA.fullmatch(cell):
        raise line.error(_ambiguity_message(cell))
    return cell.replace(",", ".")


def _ambiguity_message(cell: str) -> str:
    whole, decimal = cell.replace(",", ""), cell.replace(",", ".")
    return f"{cell} could mean {whole} or {decimal}; write it as one of these"


def has_decimal_comma(cell: str) -> bool:
    return _DECIMAL_COMMA.fullmatch(cell.lstrip("+-")) is not None


def decimal_number(cell: str, commas_are_decimal: bool) -> float:
    """Parse the number in a table's cell. Thousands separators must be unambiguous."""
    if commas_are_decimal and _THOUSANDS_POINT.fullmatch(cell.lstrip("+-")):
        raise InputError(f"{cell} is ambiguous among decimal commas; remove its point")
    if not commas_are_decimal and _THOUSANDS_COMMA.fullmatch(cell):
        raise InputError(_ambiguity_message(cell))
    plain = cell.replace(",", ".")
    if not _NUMBER.fullmatch(plain) and (grouped := _GROUPED.fullmatch(cell)):
        plain = cell.replace(grouped[1], "").replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        raise InputError(f"{cell[:40]!r} is not a number")
    return float(plain)


def number(line: Line, cell: str) -> float:
    if not _NUMBER.fullmatch(cell):
        raise line.error(f"{cell[:40]!r} is not a number")
    return float(cell)


def numbers(line: Line) -> list[float]:
    cells = line.text.split()
    if _PLAIN_ROW.fullmatch(line.text):
        try:
            return list(map(float, cells))
        except ValueError:
            pass
    return [number(line, cell) for cell in cells]


def whole(line: Line, value: float, what: str) -> int:
    """Return the value as an int, or raise an error that calls it `what`."""
    if not float(value).is_integer():
        raise line.error(f"{what} must be a whole number, not {value:.12g}")
    return int(value)


def table_by_id(lines: Sequence[Line], columns: Sequence[str]) -> dict[int, Floats]:
    """Parse lines that hold an id and then the given columns. Return the values by id."""
    rows: dict[int, Floats] = {}
    for line in lines:
        values = numbers(line)
        if len(values) != len(columns) + 1:
            raise line.error(
                f"expected {len(columns) + 1} values (id, {', '.join(columns)}), "
                f"found {len(values)}"
            )
        node = whole(line, values[0], "an id")
        if node in rows:
            raise line.error(f"duplicate id {node}")
        rows[node] = np.array(values[1:])
    return rows


def in_id_order(rows: dict[int, Floats], what: str) -> Floats:
    """Return the rows as an array, in the order of their ids.

    The ids must be consecutive from 0 or 1, because solution files name stops by position.
    """
    first = 0 if 0 in rows else 1
    for node in range(first, first + len(rows)):
        if node not in rows:
            raise InputError(f"{what} has no row for id {node}; ids must run on from 0 or 1")
    return np.array([rows[node] for node in range(first, first + len(rows))])
