"""A table of distances or durations, with the origin as the row."""

from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Cells
from lensml.vrptw.formats.tables.sheet import Row, Sheet, Unsaved, text_of
from lensml.vrptw.formats.tables.stops import Stops
from lensml.vrptw.formats.tables.time_cells import TimeCells
from lensml.vrptw.solutions.earlier_plan import loosely

_MISSING = ("nan", "na", "n/a", "#n/a", "null", "none", "-")


def parse_matrix_table(sheet: Sheet, stops: Stops) -> Any:
    """By name where it has the stops' names, and otherwise in the order of their table."""
    rows, size, names = sheet.rows, len(stops.order), [*(stops.names or ()), *(stops.ids or ())]
    place = next((p for p, (_, cells) in enumerate(rows) if len(_trimmed(cells)) > 1), 0)
    (at, header), body = rows[place], rows[place + 1 :]
    columns = origins = stops.order.tolist()
    if len(body) == size - 1 and not set(names) & {
        c for c in header if isinstance(c, str) and not c[0].isdigit()
    }:
        body, beside = rows[place:], max(len(_trimmed(cells)) for _, cells in rows) > size
    elif len(body) < size:
        raise InputError(
            f"the matrix has {len(body)} rows below its header, but there are {size} stops"
        )
    else:
        beside = len(_trimmed(header)) > len(body)
        columns = origins = _places(at, _trimmed(header)[beside:], stops)
    if beside:
        origins = _places("the first column", [cells[0] for _, cells in body], stops)
    cells = Cells(sheet._replace(rows=[(at, row[beside:]) for at, row in body]))
    read, width = TimeCells((), cells.number), len(body)
    matrix = [_numbers(cells.rows[origin], width, read) for origin in origins]
    return np.array(matrix)[:, columns]


def _trimmed(cells: list[Any]) -> list[Any]:
    return cells[: max((place + 1 for place, c in enumerate(cells) if c is not None), default=0)]


def _places(at: str, labels: list[Any], stops: Stops) -> list[int]:
    """Where each stop is among the labels."""
    texts, size = list(map(text_of, labels)), len(stops.order)
    if (
        stops.ids
        and len(set(stops.ids)) == size
        and set(texts) >= set(stops.ids)
        and not set(texts) >= set(stops.names or ())
    ):
        return list(map({text: place for place, text in enumerate(texts)}.__getitem__, stops.ids))
    spelled = {loosely(name): name for name in stops.names or ()}
    if len(spelled) == size:  # spelling tells no two stops apart
        texts = [spelled.get(loosely(text), text) for text in texts]
    places = {text: place for place, text in enumerate(texts)}
    if stops.names and places.keys() >= set(stops.names):
        if len(places) < len(texts) or len(set(stops.names)) < size:
            raise InputError(f"{at}: a name appears twice, so the matrix cannot be matched by name")
        return [places[name] for name in stops.names]
    counted = any(texts == list(map(str, range(first, first + size))) for first in (0, 1))
    if counted or (len(texts) == size and not stops.names):
        return stops.order.tolist()
    lacking = [name for name in stops.names or () if name not in places]
    raise InputError(
        f"{at}: there is no {lacking[0]!r}"
        if lacking
        else f"{at}: there are {len(texts)} labels for {size} stops"
    )


def _numbers(row: Row, width: int, read: TimeCells) -> list[Any]:
    at, cells = row
    if at.startswith("sheet"):  # a workbook's row ends at its last value
        cells = cells + [None] * (width - len(cells))
    if len(cells) < width or len(_trimmed(cells)) > width:
        raise InputError(f"{at}: there are {len(cells)} values, where {width} are needed")
    try:
        for unsaved in (cell for cell in cells if isinstance(cell, Unsaved)):
            raise unsaved.error()
        return [
            np.inf
            if cell is None or (isinstance(cell, str) and cell.lower() in _MISSING)
            else read(cell)
            for cell in cells[:width]
        ]
    except InputError as error:
        raise InputError(f"{at}: {error}") from None
