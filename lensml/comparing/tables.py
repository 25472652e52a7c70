"""A comparison's tables, for the terminal, HTML and CSV."""

import csv
import io
from typing import Any

from lensml.base.spreadsheets import no_formula
from lensml.benchmarking.cells import Table, cost_cell, estimate_cell, filled, number_cell

_HEADER = ["Failed", "Gap %", "Minus lensml", "Primal integral", "Overrun s"]
_CSV_COLUMNS = (
    *("runs", "failed", "cost", "gap_percent", "primal_integral", "overrun_seconds"),
    "difference_to_lensml",
)


def all_tables(summary: dict[str, Any]) -> list[Table]:
    return [_solver_table(summary), _moment_table(summary), _instance_table(summary)]


def _cells(measures: dict[str, Any]) -> list[str]:
    return [
        f"{measures['failed']} of {measures['runs']}" if measures["failed"] else "-",
        number_cell(measures["gap_percent"], digits=2),
        estimate_cell(measures["difference_to_lensml"], measures["difference_interval"], 2),
        number_cell(measures["primal_integral"], digits=2),
        number_cell(measures["overrun_seconds"], digits=2),
    ]


def _solver_table(summary: dict[str, Any]) -> Table:
    rows = [
        [name, str(measures["instances"]), *_cells(measures)]
        for name, measures in summary["solvers"].items()
    ]
    title = f"Means after {summary['settings']['time_limit']:g} s"
    return filled(title, ["Solver", "Instances", *_HEADER], rows)


def _moment_table(summary: dict[str, Any]) -> Table:
    rows = [
        [name, *(number_cell(gap, digits=2) for gap in measures["gap_percent_at"].values())]
        for name, measures in summary["solvers"].items()
    ]
    moments = next(iter(summary["solvers"].values()))["gap_percent_at"]
    return Table("Mean gap % on the way", ["Solver", *(f"{each} s" for each in moments)], rows)


def _instance_table(summary: dict[str, Any]) -> Table:
    rows = []
    for name, instance in summary["instances"].items():
        reference = f"{cost_cell(instance['reference'])} {instance['reference_is']}"
        for solver, measures in instance["solvers"].items():
            rows.append([name, reference, solver, cost_cell(measures["cost"]), *_cells(measures)])
    return filled("By instance", ["Instance", "Gaps are to", "Solver", "Cost", *_HEADER], rows)


def as_csv(summary: dict[str, Any]) -> str:
    """Return an unrounded row for each instance and solver.

    A row with an empty instance has the figures over all instances.
    """
    writer = csv.writer(text := io.StringIO())
    moments = next(iter(summary["solvers"].values()))["gap_percent_at"]
    header = ["instance", "reference", "reference_is", "solver", *_CSV_COLUMNS]
    header += ["difference_low", "difference_high", *(f"gap_percent_at_{m}" for m in moments)]
    writer.writerow(header)
    for name, instance in [*summary["instances"].items(), ("", summary)]:
        keys = [no_formula(name), instance.get("reference"), instance.get("reference_is")]
        for solver, measures in instance["solvers"].items():
            figures = [measures[column] for column in _CSV_COLUMNS]
            interval = measures["difference_interval"] or [None, None]
            writer.writerow(
                [*keys, solver, *figures, *interval, *measures["gap_percent_at"].values()]
            )
    return text.getvalue()
