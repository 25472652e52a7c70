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
    """What `compare` returns.

    Attributes:
        summary: The content of summary.json.
        curves: A row for each new best solution of each run, with its cost and seconds.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> result = lensml.compare(instance, solvers="lensml", time_limit=0.05, runs=1)
        >>> list(result.summary["solvers"])
        ['lensml']
    """

    summary: dict[str, Any]
    curves: pd.DataFrame

    @property
    def verdict(self) -> str:
        """Where lensml stands against the other solvers, in words."""
        return str(self.summary["verdict"])

    @property
    def table(self) -> pd.DataFrame:
        """The figures over all instances, with a row for each solver."""
        return pd.DataFrame.from_dict(self.summary["solvers"], orient="index")


def references_of(summary: dict[str, Any]) -> dict[str, float | None]:
    return {name: own["reference"] for name, own in summary["instances"].items()}


def save_comparison(folder: Path, result: Comparison) -> None:
    write_curves(folder, result.curves, "comparison curves")
    write_json(folder / "summary.json", result.summary)


def load_comparison(folder: Path) -> Comparison:
    return Comparison(read_record(folder / "summary.json", "comparison"), read_curves(folder))
