"""A pool's table, with a row for each setting."""

import csv
import io
from typing import Any, NamedTuple

from lensml.base.spreadsheets import no_formula
from lensml.benchmarking.cells import Table, cost_digits, estimate_cell, filled
from lensml.learning.validation import PARTS


class Column(NamedTuple):
    """A column with one figure of the pool's selector, against `rival` unless that is None."""

    key: str
    rival: str | None
    heading: str

    @property
    def name(self) -> str:
        return f"{self.key}_to_{self.rival}" if self.rival else self.key

    def figure(self, row: dict[str, Any], selector: str) -> dict[str, Any]:
        """Return this column's mean, interval and values in a row; empty if the row lacks them."""
        by_selector = row["against"][self.rival] if self.rival else row["selectors"]
        return dict(by_selector.get(selector, {}).get(self.key, {}))


def columns_of(summary: dict[str, Any]) -> list[Column]:
    """Return the columns of the printed table."""
    columns = [Column("gap_percent", None, "Gap of means %")]
    for rival in summary["rivals"]:
        columns.append(Column("curve_difference", rival, f"Curve minus {rival}"))
        if rival == "random":
            columns.append(Column("speedup", rival, "Speed-up"))
        columns += [
            Column(f"{part}_average_improvement", rival, f"{part.capitalize()} gain minus {rival}")
            for part in PARTS
        ]
    return columns


def all_columns(summary: dict[str, Any]) -> list[Column]:
    """Return a column for every figure that some row has."""
    selector, keys = summary["selector"], dict[tuple[str, str | None], None]()
    for row in summary["rows"]:
        for rival, by_selector in [(None, row["selectors"]), *row["against"].items()]:
            keys |= dict.fromkeys((key, rival) for key in by_selector.get(selector, {}))
    return [Column(key, rival, "") for key, rival in keys]


def pool_table(summary: dict[str, Any]) -> Table:
    selector, columns = summary["selector"], columns_of(summary)
    rows = [[row["setting"], str(len(row["seeds"]))] for row in summary["rows"]]
    for column in columns:
        figures = [column.figure(row, selector) for row in summary["rows"]]
        largest = max(abs(value) for each in figures for value in each.get("values", [0]))
        digits = max(cost_digits(largest) - 2, 0) if column.key != "gap_percent" else 1
        for cells, each in zip(rows, figures, strict=True):
            cells.append(estimate_cell(each.get("mean"), each.get("interval"), digits))
    header = ["Setting", "Seeds", *(column.heading for column in columns)]
    return filled(f"{selector}: means over seeds, with 95% intervals", header, rows)


def as_csv(summary: dict[str, Any]) -> str:
    """Return every figure unrounded, with a column for each parameter in which settings differ."""
    writer, columns = csv.writer(text := io.StringIO()), all_columns(summary)
    keys = list(summary["rows"][0]["differences"])
    names = [f"{column.name}{end}" for column in columns for end in ("", "_low", "_high")]
    writer.writerow(map(no_formula, ["setting", *keys, "seeds", "selector", *names]))
    for row in summary["rows"]:
        cells = [row["setting"], *row["differences"].values(), len(row["seeds"])]
        cells.append(summary["selector"])
        for figure in (column.figure(row, summary["selector"]) for column in columns):
            cells += [figure.get("mean"), *(figure.get("interval") or [None, None])]
        writer.writerow(no_formula(each) if isinstance(each, str) else each for each in cells)
    return text.getvalue()
