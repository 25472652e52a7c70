"""A table of distances or durations, with the origin as the row."""

from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.formats.tables.columns import Cells
from lensml.vrptw.formats.tables.sheet import Row, Sheet, Unsaved, text_of
from lensml.vrptw.formats.tables.stops import Stops
from lensml.vrptw.formats.tables.time_cells import TimeCells
from lensml.vrptw.solutions.earlier_plan import normalised_name

_MISSING = ("nan", "na", "n/a", "#n/a", "null", "none", "-")


def parse_matrix_table(sheet: Sheet, stops: Stops) -> Any:
    """Return a matrix in the order of the instance's rows.

    Its rows and columns are matched by the stops' names or ids if it has those as labels. Otherwise
    they are taken to be in the order of the table of stops.
    """
    if not (rows := sheet.rows):
        raise InputError("the matrix is empty")
    size = len(stops.order)
    names = [*(stops.names or ()), *(stops.ids or ())]
    # Rows with a single cell above the matrix are its title.
    first_row = next((p for p, (_, cells) in enumerate(rows) if len(_trimmed(cells)) > 1), 0)
    (row_label, header), body = rows[first_row], rows[first_row + 1 :]
    columns = origins = stops.order.tolist()
    if len(body) == size - 1 and not set(names) & {
        c for c in header if isinstance(c, str) and not c[0].isdigit()
    }:
        # There is no header: the first row holds values.
        body = rows[first_row:]
        has_row_labels = max(len(_trimmed(cells)) for _, cells in rows) > size
    elif len(body) < size:
        raise InputError(
            f"the matrix has {len(body)} rows below its header, but there are {size} stops"
        )
    else:
        has_row_labels = len(_trimmed(header)) > len(body)
        columns = origins = _label_indices(row_label, _trimmed(header)[has_row_labels:], stops)
    if has_row_labels:
        origins = _label_indices("the first column", [cells[0] for _, cells in body], stops)
    cells = Cells(
        sheet._replace(rows=[(row_label, row[has_row_labels:]) for row_label, row in body])
    )
    read = TimeCells((), cells.number)
    width = len(body)
    matrix = [_numbers(cells.rows[origin], width, read) for origin in origins]
    return np.array(matrix)[:, columns]


def _trimmed(cells: list[Any]) -> list[Any]:
    """Return a row without the empty cells at its end."""
    return cells[: max((index + 1 for index, c in enumerate(cells) if c is not None), default=0)]


def _label_indices(where: str, labels: list[Any], stops: Stops) -> list[int]:
    """Return the index of each stop among a matrix's labels, for the instance's rows in order."""
    texts, size = list(map(text_of, labels)), len(stops.order)
    if (
        stops.ids
        and len(set(stops.ids)) == size
        and set(texts) >= set(stops.ids)
        and not set(texts) >= set(stops.names or ())
    ):
        return list(map({text: index for index, text in enumerate(texts)}.__getitem__, stops.ids))
    spelled = {normalised_name(name): name for name in stops.names or ()}
    if len(spelled) == size:  # no two stops' names differ only in spelling
        texts = [spelled.get(normalised_name(text), text) for text in texts]
    index_of = {text: index for index, text in enumerate(texts)}
    if stops.names and index_of.keys() >= set(stops.names):
        if len(index_of) < len(texts) or len(set(stops.names)) < size:
            raise InputError(
                f"{where}: a name appears twice, so the matrix cannot be matched by name"
            )
        return [index_of[name] for name in stops.names]
    are_consecutive = any(texts == list(map(str, range(first, first + size))) for first in (0, 1))
    if are_consecutive or (len(texts) == size and not stops.names):
        return stops.order.tolist()
    lacking = [name for name in stops.names or () if name not in index_of]
    raise InputError(
        f"{where}: there is no {lacking[0]!r}"
        if lacking
        else f"{where}: there are {len(texts)} labels for {size} stops"
    )


def _numbers(row: Row, width: int, read: TimeCells) -> list[Any]:
    """Parse a row of a matrix. A missing value becomes infinity, which forbids the arc."""
    row_label, cells = row
    if row_label.startswith("sheet"):  # a workbook's row ends at its last value
        cells = cells + [None] * (width - len(cells))
    if len(cells) < width or len(_trimmed(cells)) > width:
        raise InputError(f"{row_label}: there are {len(cells)} values, where {width} are needed")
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
        raise InputError(f"{row_label}: {error}") from None
