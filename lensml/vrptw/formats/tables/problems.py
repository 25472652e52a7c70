"""What is wrong with some tables, gathered so that all of it can be mended in one go."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from lensml.base.errors import InputError

_MAX_IN_A_COLUMN = 10


class Problems:
    """Whoever notes one goes on with a stand-in, so nothing read is used before `settle`."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._counts: Counter[str] = Counter()
        self._places: set[str] = set()

    def note(self, place: str, column: str, cause: str) -> None:
        """Only a cell's first, since another may come of its stand-in."""
        if (
            where := f"{place}, column {column}" if column else f"{place}: {cause}"
        ) in self._places:
            return
        self._places.add(where)
        self._counts[column] += 1
        if self._counts[column] <= _MAX_IN_A_COLUMN or not column:
            self._lines.append(f"{where}: {cause}" if column else where)

    def settle(self) -> None:
        lines, count = self._lines, self._counts.total()
        lines += [
            f"and {own - _MAX_IN_A_COLUMN} more in column {column}"
            for column, own in self._counts.items()
            if column and own > _MAX_IN_A_COLUMN
        ]
        self._lines, self._counts = [], Counter()
        if count:
            raise InputError("\n  ".join(lines + [f"({count} problems)"] * (count > 1)))

    @contextmanager
    def gathered(self) -> Iterator[None]:
        """An error that ends the reading is told after those before it."""
        try:
            yield
        except InputError as error:
            if not self._lines:
                raise
            self._lines.append(str(error))
            self._counts[""] += 1
        self.settle()
