"""Finding a table among a sheet's rows: below its title, under one or two rows of headings."""

import re
from collections.abc import Callable, Collection
from itertools import zip_longest
from typing import Any

from lensml.vrptw.formats.tables.sheet import Sheet, heading

_KNOWN = re.compile(
    r"(x|y|lat|lon|name|id|ready|due|window|service|setup|release|demand|pickup|capacity|break"
    r"|speed|count|max|fixed_cost|distance_cost|cost_per_hour)(_.*)?"
)
_UNIT = re.compile(r"kgs?|g|t|lbs?|m3|m³|l|min|mins|minutes|h|hours|s|seconds|hh_mm|km|km_h|mph")
# Upper headings that only group the headings below them. Any other upper heading is part of the
# meaning, as in "Time window" above "From".
_GROUP = re.compile(
    r"(geo_?)?(location|position|coordinates?|gps|place|address)|customer|client|contact|order|stop"
    r"|load|cargo|goods|amounts?|times?|timing|details?|info|vehicle|limits?|costs?"
)


def table_in(
    sheet: Sheet, is_header: Callable[[Collection[str]], bool], meaning: Callable[[str], str]
) -> Sheet | None:
    """Return the sheet with a single header as its first row, or None if it has no header.

    A title above the header is dropped, and a header of two rows is joined into one.
    """
    if not (from_header := sheet.from_header(is_header)):
        return None
    first = len(sheet.rows) - len(from_header.rows)
    for index in (first, first - 1):
        if 0 <= index < len(sheet.rows) - 1:
            (row_label, upper), (_, lower) = sheet.rows[index : index + 2]
            if _are_one_header(upper, lower, meaning, index == first):
                header = (row_label, _joined(upper, lower, meaning))
                return sheet._replace(rows=[header, *sheet.rows[index + 2 :]])
    return from_header


def _are_one_header(
    upper: list[Any], lower: list[Any], meaning: Callable[[str], str], is_upper_a_header: bool
) -> bool:
    """Whether two consecutive rows together form the header.

    One of them is known to be a header: the upper if `is_upper_a_header`, and else the lower.
    """
    above, below = ([cell for cell in row if cell is not None] for row in (upper, lower))
    if len(above) < 2 or not all(isinstance(cell, str) for cell in above + below):
        return False
    names = list(map(heading, below))
    known = sum(bool(_KNOWN.fullmatch(meaning(name))) for name in names)
    if is_upper_a_header:
        return known > 1 or all(map(_UNIT.fullmatch, names))
    # Below a mere title, the header is complete. So a gap or a repeat below a cell of the upper row
    # shows that the cell is a heading.
    return any(one and other in (None, one) for one, other in zip_longest(upper, lower))


def _joined(upper: list[Any], lower: list[Any], meaning: Callable[[str], str]) -> list[Any]:
    """Join two rows of headings. An upper heading applies to the right, up to the next one."""
    cells = []
    group = None
    for above, below in zip_longest(upper, lower):
        group = above or (group if below else None)
        if below is None or group in (None, below):
            cells.append(above or below)
            group = None
            continue
        both = f"{group} {below}"
        is_only_a_group = _GROUP.fullmatch(heading(group)) and not _KNOWN.fullmatch(
            meaning(heading(both))
        )
        cells.append(below if is_only_a_group else both)
    return cells
