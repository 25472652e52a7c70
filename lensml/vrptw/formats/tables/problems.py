"""Collecting the errors in tables, so that the user can correct all of them in one go."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from lensml.base.errors import InputError

_MAX_IN_A_COLUMN = 10


class Problems:
    """The errors found so far.

    Code that notes an error goes on with a placeholder value. So what was read must not be relied
    on until `settle` has passed.
    """

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._counts: Counter[str] = Counter()
        self._places: set[str] = set()

    def note(self, place: str, column: str, cause: str) -> None:
        """Record an error. Only a cell's first is kept, as its placeholder may cause more."""
        where = f"{place}, column {column}" if column else f"{place}: {cause}"
        if where in self._places:
            return
        self._places.add(where)
        self._counts[column] += 1
        if self._counts[column] <= _MAX_IN_A_COLUMN or not column:
            self._lines.append(f"{where}: {cause}" if column else where)

    def settle(self) -> None:
        """Raise one `InputError` that lists the errors noted so far, if there are any."""
        lines, count = self._lines, self._counts.total()
        lines += [
            f"and {in_column - _MAX_IN_A_COLUMN} more in column {column}"
            for column, in_column in self._counts.items()
            if column and in_column > _MAX_IN_A_COLUMN
        ]
        self._lines, self._counts = [], Counter()
        if count:
            raise InputError("\n  ".join(lines + [f"({count} problems)"] * (count > 1)))

    @contextmanager
    def gathered(self) -> Iterator[None]:
        """Call `settle` after the block. An error that ends the block is added to the list."""
        try:
            yield
        except InputError as error:
            if not self._lines:
                raise
            self._lines.append(str(error))
            self._counts[""] += 1
        self.settle()
