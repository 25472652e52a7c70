"""A table of text, and how figures are written in it."""

import math
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def number_cell(value: float | None, suffix: str = "", digits: int = 1) -> str:
    return "-" if value is None else f"{value:.{digits}f}{suffix}"


def cost_digits(cost: float) -> int:
    """Return enough decimals to show five significant figures of a cost, and at least one."""
    return max(1, 4 - math.floor(math.log10(abs(cost) or 1)))


def cost_cell(value: float | None) -> str:
    return number_cell(value, digits=cost_digits(value or 0))


def estimate_cell(value: float | None, bounds: list[float] | None, digits: int) -> str:
    """Format a value, followed by its interval in brackets if that has any width."""
    text = number_cell(value, digits=digits)
    if bounds and bounds[0] < bounds[1]:
        text += f" [{bounds[0]:.{digits}f}, {bounds[1]:.{digits}f}]"
    return text


def filled(title: str, header: list[str], rows: list[list[str]]) -> Table:
    """Return a table without the columns in which every cell is "-"."""
    kept = [column for column in range(len(header)) if any(row[column] != "-" for row in rows)]
    return Table(
        title, [header[index] for index in kept], [[row[index] for index in kept] for row in rows]
    )
