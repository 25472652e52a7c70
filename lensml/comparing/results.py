"""A comparison's result, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lensml.base.files import write_json
from lensml.base.json_records import read_record
from lensml.benchmarking.recorded_runs import read_curves, write_curves

FILES = (
    *("summary.json", "curves.parquet", "report.html", "table.csv"),
    *("gap-against-time.png", "by-instance.png", "gap-against-time.pdf", "by-instance.pdf"),
)


@dataclass(frozen=True)
class Comparison:
    """The result of `compare`: how lensml and the other solvers did at equal time.

    Attributes:
        summary: All figures and settings, as they are saved in summary.json. The key `solvers` has
            each solver's figures over all instances, `instances` the same for each instance, `runs`
            the cost or failure of every run, and `skipped` the reasons why solvers skipped
            instances.
        curves: A DataFrame with a row for each new best solution of each run. Its columns are
            `solver`, `instance`, `run`, `seconds` and `cost`. A failed run has no rows.

    Examples:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> result = lensml.compare(instance, solvers="lensml", time_limit=0.05, runs=1)
        >>> list(result.summary["solvers"])
        ['lensml']
    """

    summary: dict[str, Any]
    curves: pd.DataFrame

    @property
    def verdict(self) -> str:
        """A short text on where lensml stands against each of the other solvers."""
        return str(self.summary["verdict"])

    @property
    def table(self) -> pd.DataFrame:
        """The figures over all instances, with a row for each solver.

        `gap_percent` is the mean gap to the best known solution, or to the best one found where
        none is known. `difference_to_lensml` is the solver's gap minus lensml's, so a positive
        value means that lensml is ahead. `failed` counts the runs without a valid answer.
        """
        return pd.DataFrame.from_dict(self.summary["solvers"], orient="index")


def references_of(summary: dict[str, Any]) -> dict[str, float | None]:
    """Return the cost that gaps refer to on each instance: the best known, or the best found."""
    return {name: instance["reference"] for name, instance in summary["instances"].items()}


def save_comparison(folder: Path, result: Comparison) -> None:
    write_curves(folder, result.curves, "comparison curves")
    write_json(folder / "summary.json", result.summary)


def load_comparison(folder: Path) -> Comparison:
    return Comparison(read_record(folder / "summary.json", "comparison"), read_curves(folder))
