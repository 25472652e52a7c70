"""What goes with a table of stops: given as options, or found beside it."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lensml.vrptw.formats.tables.given_columns import NO_COLUMNS, GivenColumns
from lensml.vrptw.formats.tables.sheet_roles import other_sheets, warn_of_unread
from lensml.vrptw.formats.tables.sources import SheetIn
from lensml.vrptw.formats.tables.workbooks import Workbook
from lensml.vrptw.roads.roads import Roads

_KINDS = ("fleet", "matrix", "durations")
COMPANIONS = tuple(f"{kind}.{suffix}" for kind in _KINDS for suffix in ("csv", "xlsx"))


@dataclass(frozen=True)
class TableOptions:
    """A matrix may be a mapping from profiles, with "" for the default."""

    fleet: Any = None
    capacity: float | Sequence[float] | None = None
    vehicles: int | None = None
    matrix: Any = None
    durations: Any = None
    speed: float | None = None
    time_unit: str | None = None
    day_first: bool | None = None
    roads: Roads | None = None
    columns: GivenColumns = NO_COLUMNS

    def with_files_beside(self, stops: Path) -> "TableOptions":
        return self._with(
            {file.stem.removeprefix(f"{stops.stem}."): file for file in files_beside(stops)}
        )

    def with_sheets_of(self, book: Workbook, stops: str) -> "TableOptions":
        names = other_sheets(book, stops, self.columns)
        sheets = {kind: SheetIn(book, name) for kind, name in names.items()}
        options = self._with(sheets)
        used = [options.fleet]
        for own in (options.matrix, options.durations):
            used += own.values() if isinstance(own, dict) else ()
        warn_of_unread(book, {stops, *(each.name for each in used if isinstance(each, SheetIn))})
        return options

    def _with(self, sources: dict[str, Any]) -> "TableOptions":
        """They count only where no option is given."""
        found: dict[str, Any] = {}
        for name, source in sources.items():
            *profile, kind = name.split(".")
            if (kind := kind.lower()) != "fleet" and getattr(self, kind) is self.roads is None:
                found.setdefault(kind, {})[".".join(profile)] = source
            elif kind == "fleet" and self.fleet is self.capacity is self.vehicles is None:
                found[kind] = source
        return replace(self, **found)


def files_beside(stops: Path) -> list[Path]:
    """For NAME.csv: the folder's fleet.csv, and NAME.fleet.csv, which goes before it; then
    NAME.matrix.csv and NAME.durations.csv, or for a profile NAME.PROFILE.matrix.csv and so on.
    """
    name = glob.escape(stops.stem)
    patterns = [*COMPANIONS[:2], *(f"{name}.{kind}" for kind in COMPANIONS)]
    patterns += [f"{name}.*.{kind}" for kind in COMPANIONS[2:]]
    return [file for pattern in patterns for file in sorted(stops.parent.glob(pattern))]
