"""The public class `Roads`, which gives matrices and route lines from any source of roads."""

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
from lensml.vrptw.roads.profiles import travel_mode_of
from lensml.vrptw.roads.source import FarFromRoads, Legs, Source

_MAX_LISTED = 10


class Roads:
    """A source of travel times and distances along real roads: a file or a routing server.

    Pass it as `roads` to a function such as `read_instance` or `write_map`. No file is opened and
    no server is contacted until roads are needed.

    Args:
        file: The path of an OpenStreetMap extract, such as city.osm.pbf, or of a .npz file that
            `save` wrote. An extract needs the extra `roads`, and serves the profiles car, bicycle
            and foot. It is prepared at its first use, and cached. A .npz file serves only the
            coordinates that it was saved with, and has no streets to draw.
        router: The address of an OSRM or Valhalla server, such as "http://127.0.0.1:5000". To use
            several servers, give a dict from profile names to addresses, in which the key "" stands
            for all other profiles. A dict without that key may be combined with `file`, which then
            serves the other profiles. lensml asks a server whether it is OSRM or Valhalla, unless
            the address begins with "osrm+" or "valhalla+".
        max_snap: The farthest, in metres, that a stop may be moved to reach a road. A stop that is
            farther from any road is refused, or left out if the instance is partial.
        timeout: The seconds to wait for each answer of a server. It is also the longest pause that
            a busy server may ask for before the next attempt.
        report: A function that is called while a matrix is fetched, with the share that is done,
            from 0 to 1. Use it to show progress.

    Raises:
        InputError: If neither a file nor a router is given, if both are given for all profiles, or
            if an argument is not valid.

    Examples:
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
        from lensml.vrptw.roads.web import Server  # imported late, so `solve` starts quickly

        if not (max_snap > 0 and 0 < timeout < math.inf):
            raise InputError("the longest snap and a router's timeout must be above 0")
        if "://" in os.fspath(file or ""):
            raise InputError("roads must be a file; give a server's address as the router")
        urls = {"": router} if isinstance(router, str) else dict(router or {})
        self._servers = {
            name and travel_mode_of(name): Server(url, timeout) for name, url in urls.items()
        }
        if len(self._servers) < len(urls):
            raise InputError(f"two of the profiles {', '.join(urls)} are names for the same")
        has_two_defaults = bool(file) and "" in urls
        if has_two_defaults or not (file or urls):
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
        """Write the matrices that were last used for each profile to a file.

        `Roads(path)` then serves any instance among the same coordinates, with no router or
        extract.

        Args:
            path: The file to write. Its name must end in .npz.

        Raises:
            InputError: If the name does not end in .npz, or no matrices have been used yet.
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
        """Return the legs between all the points. `who` names a point by its row, for messages.

        A row in `optional` that is far from the roads gets infinite legs. Any other such row is
        refused.
        """
        travel_mode = travel_mode_of(profile)
        points = _on_the_globe(points)
        if self._is_saved(travel_mode):
            table = self._saved_table(travel_mode, points, who)
        else:
            table = self._fetched_table(self._source(travel_mode), points, who, optional)
        rows = table.rows_of(points)
        self._last_used[travel_mode] = table
        return Legs(*(matrix[np.ix_(rows, rows)] for matrix in table.legs))

    def _lines(self, points: Floats, profile: str | None) -> list[Floats] | None:
        """Return the points along each leg of a route, or None if the source is saved matrices."""
        if self._is_saved(travel_mode := travel_mode_of(profile)):
            return None
        return geometry_of(self._source(travel_mode), _on_the_globe(points))

    def _prepare(self) -> None:
        """Load the saved matrices or build the graph for cars, so the first request is quick."""
        if self._is_saved(""):
            self._saved_tables()
        elif self._file:
            from lensml.vrptw.roads.extracts import built

            built(self._file, "car")

    def _is_saved(self, travel_mode: str) -> bool:
        """Whether this travel mode is served by a file of saved matrices."""
        is_saved = self._file and self._file.suffix.lower() == saved.SUFFIX
        return bool(is_saved) and travel_mode not in self._servers

    def _saved_tables(self) -> dict[str, saved.Table]:
        self._in_file = self._in_file or saved.load_tables(Path(self._file or ""))
        return self._in_file

    def _saved_table(
        self, travel_mode: str, points: Floats, who: Callable[[int], str]
    ) -> saved.Table:
        if not (table := self._saved_tables().get(travel_mode)):
            raise InputError(f"{self._file} has no matrices for the profile {travel_mode!r}")
        if lacking := [
            who(row) for row, saved_row in enumerate(table.rows_of(points)) if saved_row < 0
        ]:
            raise InputError(_listed(f"{self._file} lacks these places; save it anew:", lacking))
        return table

    def _source(self, travel_mode: str) -> Source:
        from lensml.vrptw.roads.opening import opened

        if travel_mode not in self._sources:
            self._sources[travel_mode] = opened(
                travel_mode, self._servers, self._file, self._max_snap
            )
        return self._sources[travel_mode]

    def _fetched_table(
        self, source: Source, points: Floats, who: Callable[[int], str], optional: Container[int]
    ) -> saved.Table:
        """Ask the source for the legs between the distinct points."""
        distinct, distinct_row = np.unique(points, axis=0, return_inverse=True)
        snaps, distinct_row = snaps_of(source, distinct), distinct_row.ravel()

        def check_far_points() -> str:
            """Describe the points that are too far from a road. Raise unless all are optional."""
            rows = np.flatnonzero(~(snaps[distinct_row] <= self._max_snap)).tolist()
            lines = [_with_place(who(row), points[row], snaps[distinct_row[row]]) for row in rows]
            cause = (
                f"these are more than {self._max_snap:g} m (--max-snap) from any connected road "
                f"in {source.name}. Are latitude and longitude swapped?"
            )
            if not all(row in optional for row in rows):
                raise FarFromRoads(_listed(cause, lines))
            return _listed(cause, lines) if rows else ""

        check_far_points()
        near = np.flatnonzero(snaps <= self._max_snap)
        block = table_of(source, distinct[near], self._report or (lambda _: None))
        # The table may have moved a point farther than its snap alone did, so check again.
        snaps[near] = np.maximum(snaps[near], block.moved)
        if not (warning := check_far_points()):
            return saved.Table(distinct, block.legs)
        logging.getLogger("lensml").warning("Left out, since %s", warning)
        legs = np.full((2, len(distinct), len(distinct)), np.inf)
        is_far = ~(snaps <= self._max_snap)
        legs[:, near[:, None], near] = block.legs
        legs[:, is_far] = legs[:, :, is_far] = np.inf
        for square in legs:
            np.fill_diagonal(square, 0)
        return saved.Table(distinct, Legs(*legs))


def roads_of(roads: "Roads | PathLike | None") -> Roads | None:
    """Convert a `roads` argument: a string with "://" is a router's address, other text a file."""
    if roads is None or isinstance(roads, Roads):
        return roads
    return Roads(router=roads) if isinstance(roads, str) and "://" in roads else Roads(roads)


def require_saved_name(path: PathLike) -> None:
    if Path(path).suffix.lower() != saved.SUFFIX:
        raise InputError(f"{path}: the name of a file of road matrices must end in {saved.SUFFIX}")


def _on_the_globe(points: Floats) -> Floats:
    """Return the points as routers take them: longitudes from -180 to 180, and six decimals."""
    longitudes, latitudes = np.transpose(points)
    return np.column_stack([(longitudes + 180) % 360 - 180, latitudes]).round(6)


def _with_place(name: str, point: Floats, snap: float) -> str:
    away = f": {snap / 1000:,.1f} km" if snap < math.inf else ""
    return f"{name} at latitude {point[1]:g}, longitude {point[0]:g}{away}"


def _listed(cause: str, lines: list[str]) -> str:
    more = [f"and {len(lines) - _MAX_LISTED} more"] if len(lines) > _MAX_LISTED else []
    return "\n  ".join([cause, *lines[:_MAX_LISTED], *more])
