"""Road matrices in a file. They are keyed by coordinates, so they serve any day at those places."""

import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.base.files import atomic, naming, require_version
from lensml.vrptw.roads.source import Legs

SUFFIX, _VERSION = ".npz", 1


class Table(NamedTuple):
    """The legs between some distinct points."""

    points: Floats
    legs: Legs

    def rows_of(self, points: Floats) -> list[int]:
        """Return each point's row in the table, or -1 for a point that the table lacks."""
        rows = {point: row for row, point in enumerate(map(tuple, self.points.tolist()))}
        return [rows.get(point, -1) for point in map(tuple, points.tolist())]


def save_tables(path: Path, tables: dict[str, Table]) -> None:
    arrays: dict[str, Any] = {"version": _VERSION, "profiles": list(tables)}
    for index, (points, legs) in enumerate(tables.values()):
        arrays |= {
            f"{key}_{index}": array for key, array in (legs._asdict() | {"points": points}).items()
        }
    with atomic(path) as scratch, open(scratch, "wb") as file:
        np.savez(file, **arrays)


def load_tables(path: Path) -> dict[str, Table]:
    with naming(path), open(path, "rb") as file:
        try:
            arrays = np.load(file)
            require_version(arrays["version"].item(), _VERSION, "file of road matrices")
            return {str(name): _table(arrays, n) for n, name in enumerate(arrays["profiles"])}
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError("this is no file from --save-matrices, or it is damaged") from None


def _table(arrays: Any, index: int) -> Table:
    points, *legs = (arrays[f"{key}_{index}"].astype(float) for key in ("points", *Legs._fields))
    is_square = all(matrix.shape == (len(points),) * 2 and (matrix >= 0).all() for matrix in legs)
    if points.shape[1:] != (2,) or not is_square:
        raise ValueError
    return Table(points, Legs(*legs))
