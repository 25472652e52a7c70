"""The fleet, matrices and settings for a table of stops: given as options, or found beside it."""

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

_ROLES = ("fleet", "matrix", "durations")
# How the names of the files that go with a table of stops end. The first two are the fleet's.
COMPANIONS = tuple(f"{role}.{suffix}" for role in _ROLES for suffix in ("csv", "xlsx"))


@dataclass(frozen=True)
class TableOptions:
    """The arguments of `read_instance` for tables, which are explained there.

    `matrix` and `durations` may be mappings from a profile's name, with "" for the default.
    """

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
        return self._with_defaults(
            {file.stem.removeprefix(f"{stops.stem}."): file for file in files_beside(stops)}
        )

    def with_sheets_of(self, book: Workbook, stops: str) -> "TableOptions":
        """Return the options with a workbook's other sheets filled in, and warn of unread ones."""
        names = other_sheets(book, stops, self.columns)
        sheets = {role: SheetIn(book, name) for role, name in names.items()}
        options = self._with_defaults(sheets)
        used = [options.fleet]
        for by_profile in (options.matrix, options.durations):
            used += by_profile.values() if isinstance(by_profile, dict) else ()
        warn_of_unread(book, {stops, *(each.name for each in used if isinstance(each, SheetIn))})
        return options

    def _with_defaults(self, sources: dict[str, Any]) -> "TableOptions":
        """Return the options with `sources` filled in wherever the user has given no option.

        The keys of `sources` are such as "fleet", "matrix" or "bike.durations".
        """
        defaults: dict[str, Any] = {}
        for name, source in sources.items():
            *profile, role = name.split(".")
            role = role.lower()
            if role != "fleet" and getattr(self, role) is None and self.roads is None:
                defaults.setdefault(role, {})[".".join(profile)] = source
            elif role == "fleet" and self.fleet is self.capacity is self.vehicles is None:
                defaults[role] = source
        return replace(self, **defaults)


def files_beside(stops: Path) -> list[Path]:
    """Return the files that go with the stops in NAME.csv. A later file overrides an earlier.

    They are the folder's fleet.csv, then NAME.fleet.csv, NAME.matrix.csv and NAME.durations.csv,
    and then a profile's NAME.PROFILE.matrix.csv and so on. Each may also be an .xlsx file.
    """
    name = glob.escape(stops.stem)
    patterns = [*COMPANIONS[:2], *(f"{name}.{ending}" for ending in COMPANIONS)]
    patterns += [f"{name}.*.{ending}" for ending in COMPANIONS[2:]]
    return [file for pattern in patterns for file in sorted(stops.parent.glob(pattern))]
