"""The meanings that users give to their own headings, with `--column` or `columns=`."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables import headings
from lensml.vrptw.formats.tables.headings import Vocabulary
from lensml.vrptw.formats.tables.sheet import heading

NOTE = "note"


@dataclass(frozen=True)
class GivenColumns:
    """Pairs of a heading and a column's name.

    A heading may have two names, where the stops and the fleet both use it. Each table then takes
    the name that it knows.
    """

    pairs: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, columns: Mapping[str, str | Sequence[str]] | None) -> "GivenColumns":
        if columns is not None and not isinstance(columns, Mapping):
            raise InputError("columns must be a dict from a heading to a column's name")
        pairs = [
            (str(title), str(name))
            for title, names in (columns or {}).items()
            for name in (names if isinstance(names, list | tuple) else [names])
        ]
        for title, name in pairs:
            _require_known(title, name)
        return cls(tuple(pairs))

    def meaning_in(self, vocabulary: Vocabulary) -> Callable[[str], str]:
        """Return a function from a heading to the column that it stands for in one table."""
        column_of: dict[str, str] = {}
        # Notes come last: they fit both tables, and apply only where no other name does.
        for title, name in sorted(self.pairs, key=lambda pair: heading(pair[1]) == NOTE):
            user_heading = heading(title)
            if heading(name) == NOTE:
                column_of.setdefault(user_heading, f"{NOTE}_{user_heading}")
                continue
            column = _column_for(
                vocabulary, user_heading, heading(name), self._is_shared(user_heading)
            )
            if column and column_of.setdefault(user_heading, column) != column:
                raise InputError(
                    f"the heading {title!r} cannot be both {column_of[user_heading]} and {column}"
                )
        return lambda user_heading: column_of.get(user_heading) or vocabulary.meaning(user_heading)

    def _is_shared(self, user_heading: str) -> bool:
        return sum(heading(title) == user_heading for title, _ in self.pairs) > 1

    def require_all_used(self, table_headings: Iterable[str]) -> None:
        """Refuse a heading that the user has explained, but that no table has."""
        table_headings = list(table_headings)
        for title, _ in self.pairs:
            if heading(title) not in map(heading, table_headings):
                near = difflib.get_close_matches(title, table_headings, 1)
                hint = f"; is it {near[0]!r}?" if near else ""
                raise InputError(f"--column: no table has the heading {title!r}{hint}")


NO_COLUMNS = GivenColumns()


def _column_for(
    vocabulary: Vocabulary, user_heading: str, name: str, is_shared: bool
) -> str | None:
    """Return the column that the user's `name` means in a table, or None if it has none such.

    A unit in the heading is kept, unless the name has a unit too. `is_shared` says that the heading
    was given a name for each table.
    """
    if not vocabulary.knows(column := vocabulary.meaning(name)):
        return None
    if is_shared and column != name and any(each.knows(name) for each in headings.VOCABULARIES):
        return None  # the name is only a synonym here, but a column of the other table
    if (unit := headings.unit_in(user_heading, column)) and not headings.unit_in(column, column):
        return vocabulary.meaning(f"{column}_{unit}")
    return column


def _require_known(title: str, name: str) -> None:
    normal_name = heading(name)
    if normal_name == NOTE or any(
        each.knows(each.meaning(normal_name)) for each in headings.VOCABULARIES
    ):
        return
    names = [re.split(r"\W", n)[0] for each in headings.VOCABULARIES for n in each.columns]
    near = difflib.get_close_matches(normal_name, names, 1)
    hint = f"is it {near[0]}?" if near else f"give a column's name, such as service, or {NOTE}"
    raise InputError(f"--column: {name!r} for {title!r} is no column of lensml's; {hint}")
