"""`lensml.Roads`."""

import logging
import math
import os
from collections.abc import Callable, Container, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.vrptw.roads import saved
from lensml.vrptw.roads.blocks import geometry_of, snaps_of, table_of
from lensml.vrptw.roads.profiles import kind_of
from lensml.vrptw.roads.source import FarFromRoads, Legs, Source

_MAX_NAMED = 10


class Roads:
    """Where times and distances along real roads come from. Nothing is opened until it is needed.

    Args:
        file: An OpenStreetMap extract, for the profiles car, bicycle and foot. Or a .npz file from
            `save`.
        router: The address of an OSRM or Valhalla server. A dict has one for each profile, and ""
            for the rest. It goes before `file`. With "osrm+" or "valhalla+" before an address, the
            server is not asked which it is.
        max_snap: In metres. A stop that is farther than this from any road is refused.
        timeout: In seconds, for each answer of a server, and for each pause that it asks for.
        report: Hears the share of a table that has been fetched, from 0 to 1.

    Raises:
        InputError: If there is no source, or an argument cannot be used.

    Example:
        >>> lensml.Roads(router={"bike": "http://me:secret@127.0.0.1:5001"})
        Roads(the router at http://127.0.0.1:5001)
    """

    def __init__(
        self,
        file: PathLike | None = None,
        *,
        router: str | Mapping[str, str] | None = None,
        max_snap: float = 1000,
        timeout: float = 30,
        report: Callable[[float], None] | None = None,
    ) -> None:
        from lensml.vrptw.roads.web import Server  # only now, so that `solve` starts no slower

        if not (max_snap > 0 and 0 < timeout < math.inf):
            raise InputError("the longest snap and a router's timeout must be above 0")
        if "://" in os.fspath(file or ""):
            raise InputError("roads must be a file; give a server's address as the router")
        urls = {"": router} if isinstance(router, str) else dict(router or {})
        self._servers = {name and kind_of(name): Server(url, timeout) for name, url in urls.items()}
        if len(self._servers) < len(urls):
            raise InputError(f"two of the profiles {', '.join(urls)} are names for the same")
        if bool(file) == ("" in urls) and (file or not urls):
            raise InputError("give either a file of roads or a router, unless each names a profile")
        self._file, self._max_snap, self._report = Path(file) if file else None, max_snap, report
        self._sources: dict[str, Source] = {}
        self._last_used: dict[str, saved.Table] = {}
        self._in_file: dict[str, saved.Table] = {}

    def __repr__(self) -> str:
        names = [each.name for each in self._servers.values()]
        return f"Roads({', '.join([*names, str(self._file)] if self._file else names)})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_sources": {}, "_last_used": {}, "_in_file": {}, "_report": None}

    def save(self, path: PathLike) -> None:
        """Write the matrices that were last used, so that `Roads(path)` needs no router.

        Args:
            path: Its name ends in .npz.

        Raises:
            InputError: If it has another name, or no matrices were used.
        """
        require_saved_name(path)
        if not self._last_used:
            raise InputError("there are no road matrices to save, since none were needed")
        saved.save_tables(Path(path), self._last_used)

    def _legs(
        self,
        points: Floats,
        profile: str | None,
        who: Callable[[int], str],
        optional: Container[int] = (),
    ) -> Legs:
        """Between all the points. `who` names one by its row.

        An `optional` row that is far from the roads gets infinite legs, and any other is refused.
        """
        kind, points = kind_of(profile), _on_the_globe(points)
        if self._is_saved(kind):
            table = self._saved_table(kind, points, who)
        else:
            table = self._fetched_table(self._source(kind), points, who, optional)
        self._last_used[kind], rows = table, table.rows_of(points)
        return Legs(*(each[np.ix_(rows, rows)] for each in table.legs))

    def _lines(self, points: Floats, profile: str | None) -> list[Floats] | None:
        """The points along each leg of a route. Saved matrices have none."""
        if self._is_saved(kind := kind_of(profile)):
            return None
        return geometry_of(self._source(kind), _on_the_globe(points))

    def _prepare(self) -> None:
        """Do now what would keep the first question waiting."""
        if self._is_saved(""):
            self._saved_tables()
        elif self._file:
            from lensml.vrptw.roads.extracts import built

            built(self._file, "car")

    def _is_saved(self, kind: str) -> bool:
        is_saved = self._file and self._file.suffix.lower() == saved.SUFFIX
        return bool(is_saved) and kind not in self._servers

    def _saved_tables(self) -> dict[str, saved.Table]:
        self._in_file = self._in_file or saved.load_tables(Path(self._file or ""))
        return self._in_file

    def _saved_table(self, kind: str, points: Floats, who: Callable[[int], str]) -> saved.Table:
        if not (table := self._saved_tables().get(kind)):
            raise InputError(f"{self._file} has no matrices for the profile {kind!r}")
        if lacking := [who(row) for row, own in enumerate(table.rows_of(points)) if own < 0]:
            raise InputError(_listed(f"{self._file} lacks these places; save it anew:", lacking))
        return table

    def _source(self, kind: str) -> Source:
        from lensml.vrptw.roads.opening import opened

        if kind not in self._sources:
            self._sources[kind] = opened(kind, self._servers, self._file, self._max_snap)
        return self._sources[kind]

    def _fetched_table(
        self, source: Source, points: Floats, who: Callable[[int], str], optional: Container[int]
    ) -> saved.Table:
        distinct, back = np.unique(points, axis=0, return_inverse=True)
        snaps, back = snaps_of(source, distinct), back.ravel()

        def far_ones() -> str:
            """In words. They are refused unless all are optional."""
            rows = np.flatnonzero(~(snaps[back] <= self._max_snap)).tolist()
            lines = [_with_place(who(row), points[row], snaps[back[row]]) for row in rows]
            cause = (
                f"these are more than {self._max_snap:g} m (--max-snap) from any connected road "
                f"in {source.name}. Are latitude and longitude swapped?"
            )
            if not all(row in optional for row in rows):
                raise FarFromRoads(_listed(cause, lines))
            return _listed(cause, lines) if rows else ""

        far_ones()
        near = np.flatnonzero(snaps <= self._max_snap)
        block = table_of(source, distinct[near], self._report or (lambda _: None))
        snaps[near] = np.maximum(snaps[near], block.moved)
        if not (words := far_ones()):
            return saved.Table(distinct, block.legs)
        logging.getLogger("lensml").warning("Left out, since %s", words)
        legs, is_far = (
            np.full((2, len(distinct), len(distinct)), np.inf),
            ~(snaps <= self._max_snap),
        )
        legs[:, near[:, None], near] = block.legs
        legs[:, is_far] = legs[:, :, is_far] = np.inf
        for square in legs:
            np.fill_diagonal(square, 0)
        return saved.Table(distinct, Legs(*legs))


def roads_of(given: "Roads | PathLike | None") -> Roads | None:
    """Text is a router's address, or else a file."""
    if given is None or isinstance(given, Roads):
        return given
    return Roads(router=given) if isinstance(given, str) and "://" in given else Roads(given)


def require_saved_name(path: PathLike) -> None:
    if Path(path).suffix.lower() != saved.SUFFIX:
        raise InputError(f"{path}: the name of a file of road matrices must end in {saved.SUFFIX}")


def _on_the_globe(points: Floats) -> Floats:
    """As routers take them: from -180 to 180, in millionths of a degree."""
    longitudes, latitudes = np.transpose(points)
    return np.column_stack([(longitudes + 180) % 360 - 180, latitudes]).round(6)


def _with_place(name: str, point: Floats, snap: float) -> str:
    away = f": {snap / 1000:,.1f} km" if snap < math.inf else ""
    return f"{name} at latitude {point[1]:g}, longitude {point[0]:g}{away}"


def _listed(cause: str, lines: list[str]) -> str:
    more = [f"and {len(lines) - _MAX_NAMED} more"] * (len(lines) > _MAX_NAMED)
    return "\n  ".join([cause, *lines[:_MAX_NAMED], *more])
