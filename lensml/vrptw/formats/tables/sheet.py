"""The rows of a CSV file as spreadsheets save it, or of a DataFrame."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from lensml.base.errors import InputError
from lensml.vrptw.model.instance_values import MAX_CUSTOMERS

_DELIMITERS = ",;\t|"
_FENCE = re.compile(r"```\w*")  # of a table that was copied from Markdown
_MAX_TITLE_ROWS = 20
MAX_ROWS = MAX_CUSTOMERS + 10_000

# Where a row is, such as "line 3", and its cells: text, other values, or None where empty.
Row = tuple[str, list[Any]]


@dataclass(frozen=True)
class Unsaved:
    """A formula without its value. It is an error only where the cell is needed."""

    cell: str

    def error(self) -> InputError:
        return InputError(
            f"cell {self.cell}: the formula has no saved value; open the file in a spreadsheet "
            "and save it"
        )


class Sheet(NamedTuple):
    """The rows that hold something, and what set their cells apart.

    `merged` has the row and column of each cell that shares the value above it. The `hidden` rows
    are among the others.
    """

    rows: list[Row]
    delimiter: str = ","
    merged: frozenset[tuple[str, int]] = frozenset()
    hidden: frozenset[str] = frozenset()

    def from_header(self, is_header: Callable[[Collection[str]], bool]) -> "Sheet | None":
        """Without any title above the header; None if there is no such header."""
        for place, (_, cells) in enumerate(self.rows[:_MAX_TITLE_ROWS]):
            if is_header({heading(cell) for cell in cells}):
                return self._replace(rows=self.rows[place:])
        return None


def heading(cell: Any) -> str:
    """A column's name in lower case with underscores: "Demand (kg)" is demand_kg."""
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
    """Split so as to give the most regular table. A header needs only `first_rows`."""
    stated = re.match(r'"?sep=(.)"?\n', text)
    sample = [line for line in text[:100_000].split("\n")[:60] if line.strip()]

    def regularity(delimiter: str) -> tuple[int, bool]:
        widths = [len(cells) for _, cells in _split("\n".join(sample), delimiter, False)]
        # Decimal commas can fill as many lines as the true delimiter.
        return max((widths.count(w) for w in set(widths) if w > 1), default=0), delimiter != ","

    delimiter = stated[1] if stated else max(_DELIMITERS, key=regularity)
    rows = []
    for row in _split(text[:1_000_000] if first_rows else text, delimiter, not first_rows):
        is_fence = len(row[1]) == 1 and _FENCE.fullmatch(row[1][0] or "")
        if any(row[1]) and not (is_fence or (stated and row[0] == "line 1")):
            rows.append(row)
        if first_rows and len(rows) == _MAX_TITLE_ROWS:
            break
        if len(rows) > MAX_ROWS:
            raise too_many_rows()
    return Sheet(rows, delimiter)


def _split(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    """An end mark is added. If a cell swallows that, or whole rows, its quote was left open."""
    reader = csv.reader(io.StringIO(text + "\n\x1a"), delimiter=delimiter, skipinitialspace=True)
    first_line, width = 1, 2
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
    """A DataFrame's header and rows. An index with a name is a column."""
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
