"""A table from a CSV file as spreadsheets save it, or from a DataFrame."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

from lensml.base.errors import InputError
from lensml.vrptw.formats.lines import decimal_number, has_decimal_comma

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20
_YES, _NO = ("1", "yes", "y", "true", "x", "depot"), ("0", "no", "n", "false")

# Where a row is, such as "line 3", and its cells: text, other values, or None where empty.
Row = tuple[str, list[Any]]


def heading(cell: Any) -> str:
    """A column's name in lower case with underscores: "Demand (kg)" is demand_kg."""
    return re.sub(r"[\W_]+", "_", text_of(cell).lower()).strip("_")


def text_of(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def csv_rows(text: str, most: int | None = None) -> list[Row]:
    """The rows that hold something, split at the delimiter that gives the most regular table."""
    stated = re.match(r'"?sep=(.)"?\n', text)
    sample = [line for line in text[:100_000].split("\n")[:60] if line.strip()]

    def regularity(delimiter: str) -> tuple[int, bool]:
        widths = [len(cells) for _, cells in _split("\n".join(sample), delimiter, False)]
        # Decimal commas can fill as many lines as the true delimiter.
        return max((widths.count(w) for w in set(widths) if w > 1), default=0), delimiter != ","

    delimiter = stated[1] if stated else max(_DELIMITERS, key=regularity)
    rows = []
    for row in _split(text, delimiter, most is None):
        if any(row[1]) and not (stated and row[0] == "line 1"):
            rows.append(row)
        if len(rows) == most:
            break
    return rows


def _split(text: str, delimiter: str, whole: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield f"line {reader.line_num}", [cell.strip() or None for cell in cells]
    except csv.Error as error:
        if whole:
            raise InputError(f"line {reader.line_num}: {error}") from None


def frame_rows(frame: Any) -> list[Row]:
    """A DataFrame's header and rows. An index with a name is a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    tidy = [[c.strip() or None if isinstance(c, str) else c for c in row] for row in cells]
    rows = [(f"row {label}", row) for label, row in zip(frame.index, tidy, strict=True)]
    return [
        ("the header", list(frame.columns)),
        *(r for r in rows if any(c is not None for c in r[1])),
    ]


def header_place(rows: list[Row], is_header: Callable[[Collection[str]], bool]) -> int | None:
    names = ({heading(cell) for cell in cells} for _, cells in rows[:_MOST_TITLE_ROWS])
    return next((place for place, own in enumerate(names) if is_header(own)), None)


class Cells:
    """Reading the cells of some rows. 1,234 is a decimal only where another number shows it."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows

    @cached_property
    def _decimal_commas(self) -> bool:
        cells = (cell for _, row in self.rows for cell in row if isinstance(cell, str))
        return any("," in cell and has_decimal_comma(cell) for cell in cells)

    def number(self, cell: Any) -> float:
        if isinstance(cell, str):
            return decimal_number(cell, self._decimal_commas)
        try:
            return float(cell)
        except (TypeError, ValueError):
            raise InputError(f"{str(cell)[:40]!r} is not a number") from None


class Table(Cells):
    """Columns by name. `aliases` has the other names that a column may go by."""

    def __init__(self, rows: list[Row], aliases: Mapping[str, Collection[str]]) -> None:
        (self.header_at, header), *body = rows
        super().__init__(body)
        names = {alias: name for name, others in aliases.items() for alias in others}
        found = [heading(cell) for cell in header]
        self.columns: dict[str, int] = {}
        for place, own in enumerate(found):
            # A column's own name goes before an alias: with name and id, id is not the name.
            name = own if names.get(own) in found else names.get(own, own)
            if name in self.columns and name in aliases:
                other = text_of(header[self.columns[name]])
                raise InputError(
                    f"{self.header_at}: columns {other!r} and {header[place]!r} both mean {name}"
                )
            if name:
                self.columns[name] = place
        for at, cells in body:
            if any(cell is not None for cell in cells[len(header) :]):
                raise InputError(f"{at}: there are {len(cells)} cells, but {len(header)} columns")
            cells += [None] * (len(header) - len(cells))
        if body and re.fullmatch(r"(grand )?totals?:?|sum", text_of(body[-1][1][0]), re.I):
            raise InputError(f"{body[-1][0]}: this looks like a row of totals; remove it")
        self._used: set[str] = set()

    def column(self, name: str, read: Callable[[Any], Any], empty: Any = None) -> list[Any]:
        """Each cell as `read` gives it. An exception as `empty` means that a value is needed."""
        self._used.add(name)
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

    def unused(self) -> list[str]:
        return [name for name in self.columns if name not in self._used]

    def starting_with(self, prefix: str) -> dict[str, str]:
        """The columns `prefix` and `prefix_SOMETHING`, by what follows the prefix."""
        found = (re.fullmatch(f"{prefix}(?:_(.*)|(\\d*))", name) for name in self.columns)
        return {match[1] or match[2]: match[0] for match in found if match}


def yes_or_no(cell: Any) -> bool:
    if (word := text_of(cell).lower()) not in _YES + _NO:
        raise InputError(f"{word[:40]!r} is neither yes nor no")
    return word in _YES


def words(cell: Any) -> frozenset[str]:
    return frozenset(re.findall(r"[^\s,;|+]+", text_of(cell).casefold()))
