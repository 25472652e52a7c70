"""The rows and cells of a table, read from a CSV file or a DataFrame."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from lensml.base.errors import InputError
from lensml.vrptw.model.instance_values import MAX_CUSTOMERS

_DELIMITERS = ",;\t|"
_FENCE = re.compile(r"```\w*")  # the code fence around a table that was copied from Markdown
_MAX_TITLE_ROWS = 20
MAX_ROWS = MAX_CUSTOMERS + 10_000

# Where a row is, such as "line 3", and its cells: text, other values, or None where empty.
Row = tuple[str, list[Any]]


@dataclass(frozen=True)
class Unsaved:
    """A formula whose value the workbook has not saved. It is an error only if it is read."""

    cell: str

    def error(self) -> InputError:
        return InputError(
            f"cell {self.cell}: the formula has no saved value; open the file in a spreadsheet "
            "and save it"
        )


class Sheet(NamedTuple):
    """The raw cells of a table, before its header is interpreted.

    Attributes:
        rows: The rows that are not empty, including the hidden ones.
        delimiter: The character that separated the cells of a CSV file.
        merged: The row label and column index of each cell that is merged with the cell above it.
        hidden: The labels of the rows that a workbook hides.
    """

    rows: list[Row]
    delimiter: str = ","
    merged: frozenset[tuple[str, int]] = frozenset()
    hidden: frozenset[str] = frozenset()

    def from_header(self, is_header: Callable[[Collection[str]], bool]) -> "Sheet | None":
        """Return the sheet from its header row on, or None if no early row passes `is_header`."""
        for index, (_, cells) in enumerate(self.rows[:_MAX_TITLE_ROWS]):
            if is_header({heading(cell) for cell in cells}):
                return self._replace(rows=self.rows[index:])
        return None


def heading(cell: Any) -> str:
    """Return a cell's text in lower case with underscores: "Demand (kg)" gives demand_kg."""
    return re.sub(r"[\W_]+", "_", text_of(cell).lower()).strip("_")


def text_of(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def too_many_rows() -> InputError:
    return InputError(
        f"there are over {MAX_ROWS:,} rows, past the limit of {MAX_CUSTOMERS:,} customers"
    )


def csv_sheet(text: str, *, first_rows: bool = False) -> Sheet:
    """Split CSV text at the delimiter that it states, or that gives the most regular table.

    With `first_rows`, only enough is read to find a header, and unclosed quotes are no error.
    """
    stated_delimiter = re.match(r'"?sep=(.)"?\n', text)
    sample = [line for line in text[:100_000].split("\n")[:60] if line.strip()]

    def regularity(delimiter: str) -> tuple[int, bool]:
        widths = [len(cells) for _, cells in _split("\n".join(sample), delimiter, False)]
        # Decimal commas can fill as many lines as the true delimiter.
        return max((widths.count(w) for w in set(widths) if w > 1), default=0), delimiter != ","

    delimiter = stated_delimiter[1] if stated_delimiter else max(_DELIMITERS, key=regularity)
    rows = []
    for row in _split(text[:1_000_000] if first_rows else text, delimiter, not first_rows):
        is_fence = len(row[1]) == 1 and _FENCE.fullmatch(row[1][0] or "")
        if any(row[1]) and not (is_fence or (stated_delimiter and row[0] == "line 1")):
            rows.append(row)
        if first_rows and len(rows) == _MAX_TITLE_ROWS:
            break
        if len(rows) > MAX_ROWS:
            raise too_many_rows()
    return Sheet(rows, delimiter)


def _split(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    """Yield the rows of CSV text. With `strict`, refuse a quote that is not closed.

    An end mark is appended to the text. A quote was left open if a cell contains that mark, or
    contains what looks like whole rows.
    """
    reader = csv.reader(io.StringIO(text + "\n\x1a"), delimiter=delimiter, skipinitialspace=True)
    first_line = 1
    width = 2
    try:
        for cells in reader:
            width = max(width, len(cells))
            if strict and reader.line_num > first_line and _swallows_rows(cells, delimiter, width):
                raise InputError(
                    f'line {first_line}: a quote (") is not closed, so the next rows would be lost'
                )
            if cells != ["\x1a"]:
                yield f"line {first_line}", [cell.strip() or None for cell in cells]
            first_line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f'line {first_line}: {error}; is a quote (") left open?') from None


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    lines = [line for cell in cells for line in cell.split("\n")[1:]]
    return any(line == "\x1a" or line.count(delimiter) >= max(width - 1, 2) for line in lines)


def frame_sheet(frame: Any) -> Sheet:
    """Return a DataFrame's header and rows. An index that has a name becomes a column."""
    if len(frame) > MAX_ROWS:
        raise too_many_rows()
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    tidy = [[c.strip() or None if isinstance(c, str) else c for c in row] for row in cells]
    rows = [(f"row {label}", row) for label, row in zip(frame.index, tidy, strict=True)]
    filled = [row for row in rows if any(cell is not None for cell in row[1])]
    return Sheet([("the header", list(frame.columns)), *filled])


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "to_numpy")
