"""What the user says that their own headings mean, with `--column` or `columns=`."""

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
    def of(cls, given: Mapping[str, str | Sequence[str]] | None) -> "GivenColumns":
        if given is not None and not isinstance(given, Mapping):
            raise InputError("columns must be a dict from a heading to a column's name")
        pairs = [
            (str(title), str(name))
            for title, names in (given or {}).items()
            for name in (names if isinstance(names, list | tuple) else [names])
        ]
        for title, name in pairs:
            _require_known(title, name)
        return cls(tuple(pairs))

    def meaning_in(self, vocabulary: Vocabulary) -> Callable[[str], str]:
        """A function from a heading to the column that it stands for."""
        given: dict[str, str] = {}
        # A name goes before a note, which both tables know.
        for title, name in sorted(self.pairs, key=lambda pair: heading(pair[1]) == NOTE):
            own = heading(title)
            if heading(name) == NOTE:
                given.setdefault(own, f"{NOTE}_{own}")
                continue
            column = _column_for(vocabulary, own, heading(name), self._is_shared(own))
            if column and given.setdefault(own, column) != column:
                raise InputError(f"the heading {title!r} cannot be both {given[own]} and {column}")
        return lambda own: given.get(own) or vocabulary.meaning(own)

    def _is_shared(self, own: str) -> bool:
        return sum(heading(title) == own for title, _ in self.pairs) > 1

    def require_all_used(self, found: Iterable[str]) -> None:
        """`found` has the headings of the tables."""
        found = list(found)
        for title, _ in self.pairs:
            if heading(title) not in map(heading, found):
                near = difflib.get_close_matches(title, found, 1)
                hint = f"; is it {near[0]!r}?" if near else ""
                raise InputError(f"--column: no table has the heading {title!r}{hint}")


NO_COLUMNS = GivenColumns()


def _column_for(vocabulary: Vocabulary, own: str, name: str, is_shared: bool) -> str | None:
    """A unit in the heading holds unless the name has one. None if the table has no such column."""
    if not vocabulary.knows(column := vocabulary.meaning(name)):
        return None
    if is_shared and column != name and any(each.knows(name) for each in headings.VOCABULARIES):
        return None  # it is the other table's own word
    if (unit := headings.unit_in(own, column)) and not headings.unit_in(column, column):
        return vocabulary.meaning(f"{column}_{unit}")
    return column


def _require_known(title: str, name: str) -> None:
    own = heading(name)
    if own == NOTE or any(each.knows(each.meaning(own)) for each in headings.VOCABULARIES):
        return
    names = [re.split(r"\W", n)[0] for each in headings.VOCABULARIES for n in each.columns]
    near = difflib.get_close_matches(own, names, 1)
    hint = f"is it {near[0]}?" if near else f"give a column's name, such as service, or {NOTE}"
    raise InputError(f"--column: {name!r} for {title!r} is no column of lensml's; {hint}")
