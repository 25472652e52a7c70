"""A benchmark's tables, for the terminal, HTML, CSV and LaTeX. Names are escaped in exports."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from lensml.base.spreadsheets import no_formula
from lensml.benchmarking.cells import (
    Table,
    cost_cell,
    cost_digits,
    estimate_cell,
    filled,
    number_cell,
)
from lensml.benchmarking.findings import BASELINES, moment, runs_text
from lensml.benchmarking.results import cost_name_of

_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " ", "\r": " "}
    | {"[": "{[}", "*": "{*}"}  # after a row's \\ these would be read as its options
)
_CSV_COLUMNS = ("distance", "gap_percent", "gap_to_best_known_percent", "seconds")
_MORE_CSV_COLUMNS = (
    "curve_distance",
    "difference_to_random",
    "curve_difference_to_random",
    "speedup",
    "primal_integral",
    "cost",
    "curve_cost",
)


def instance_table(summary: dict[str, Any], checkpoint: str) -> Table:
    """Return the paper's Table 4. Its Average row has the mean of the instances' oracle gaps."""
    figures = summary["checkpoints"][checkpoint]
    names = list(figures["selectors"])
    has_gap = {"random", "oracle"} <= set(names)
    with_gap = [name for name in names if has_gap and name not in ("random", "oracle")]

    def row(label: str, best: float | None, measures: dict[str, Any]) -> list[str]:
        cells = [label, cost_cell(best)]
        for name in names:
            cells.append(cost_cell(measures[name]["distance"]))
            if name in with_gap:
                cells.append(number_cell(measures[name]["mean_instance_gap_percent"], "%"))
        return cells

    best_known = summary["best_known"]
    rows = [
        row(instance, best_known[instance], figures["instances"][instance])
        for instance in best_known
    ]
    mean_known = None if None in best_known.values() else sum(best_known.values()) / len(best_known)
    rows.append(row("Average", mean_known, figures["selectors"]))
    header = ["Instance", "Best known"]
    for name in names:
        header += [name, f"{name} gap"] if name in with_gap else [name]
    averaged = "; the average gap is the mean of the instances' gaps" if with_gap else ""
    return filled(
        f"{cost_name_of(summary).capitalize()} after {moment(checkpoint)}{averaged}", header, rows
    )


def selector_table(summary: dict[str, Any], checkpoint: str) -> Table:
    cost = cost_name_of(summary).capitalize()
    header = ["Selector", cost, "Gap of means %", "Learned %", "Above best known"]
    header += ["Primal integral %", "Seconds", "Iterations", "Repeats", "Failed repairs"]
    rows = [
        [
            name,
            cost_cell(measures["distance"]),
            estimate_cell(measures["gap_percent"], measures["gap_interval"], 1),
            estimate_cell(measures["learned_percent"], measures["learned_interval"], 0),
            number_cell(measures["gap_to_best_known_percent"], "%", 2),
            estimate_cell(
                measures.get("primal_integral"), measures.get("primal_integral_interval"), 2
            ),
            number_cell(measures["seconds"], digits=2),
            number_cell(None if checkpoint.isdecimal() else measures["iterations"], digits=0),
            number_cell(measures.get("repeat_percent"), "%"),
            number_cell(measures.get("failed_repairs") or None, digits=0),
        ]
        for name, measures in summary["checkpoints"][checkpoint]["selectors"].items()
    ]
    return filled(f"Means after {moment(checkpoint)}", header, rows)


def against_table(summary: dict[str, Any], checkpoint: str, other: str) -> Table:
    figures = summary["checkpoints"][checkpoint]
    digits = cost_digits(figures["selectors"][other]["distance"])
    rows = [
        [
            name,
            estimate_cell(comparison["difference"], comparison["difference_interval"], digits),
            estimate_cell(
                comparison["curve_difference"], comparison["curve_difference_interval"], digits
            ),
            estimate_cell(comparison["speedup"], comparison["speedup_interval"], 2),
            runs_text(comparison["runs_to_decide"]) if comparison["runs_to_decide"] else "-",
        ]
        for name, comparison in figures["against"][other].items()
    ]
    header = ["Selector", "At the end", "Over the curve", "Speed-up", "Runs to decide"]
    return filled(f"Against {other} after {moment(checkpoint)}", header, rows)


def all_tables(summary: dict[str, Any], against: Sequence[str] = ()) -> list[Table]:
    """Return for each checkpoint the tables against baselines and `against`, then the means."""
    others = [n for n in dict.fromkeys((*BASELINES, *against)) if summary["against"].get(n)]
    tables = []
    for checkpoint in summary["checkpoints"]:
        tables += [against_table(summary, checkpoint, other) for other in others]
        tables += [selector_table(summary, checkpoint), instance_table(summary, checkpoint)]
    return tables


def as_latex(table: Table) -> str:
    header, *rows = (
        " & ".join(cell.translate(_LATEX) for cell in row) + r" \\"
        for row in (table.header, *table.rows)
    )
    begin = r"\begin{tabular}{l" + "r" * (len(table.header) - 1) + "}"
    lines = [f"% {table.title}", begin, r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def as_csv(summary: dict[str, Any]) -> str:
    """Return an unrounded row for each checkpoint, instance and selector.

    A row with an empty instance has the figures over all instances.
    """
    writer = csv.writer(text := io.StringIO())
    writer.writerow(
        [
            "iteration",
            "instance",
            "selector",
            *_CSV_COLUMNS,
            "gap_low",
            "gap_high",
            *_MORE_CSV_COLUMNS,
        ]
    )
    for iteration, at_checkpoint in summary["checkpoints"].items():
        for instance, selectors in [
            *at_checkpoint["instances"].items(),
            ("", at_checkpoint["selectors"]),
        ]:
            for name, measures in selectors.items():
                figures = [measures[column] for column in _CSV_COLUMNS]
                interval = measures["gap_interval"] or [None, None]
                more = [measures.get(column) for column in _MORE_CSV_COLUMNS]
                writer.writerow(
                    [
                        iteration,
                        no_formula(instance),
                        no_formula(name),
                        *figures,
                        *interval,
                        *more,
                    ]
                )
    return text.getvalue()
