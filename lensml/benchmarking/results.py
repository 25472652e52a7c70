"""A benchmark's result, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lensml.base.errors import InputError
from lensml.base.files import write_json
from lensml.base.json_records import read_record
from lensml.benchmarking.recorded_runs import read_curves, write_curves

FILES = (
    *("summary.json", "curves.parquet", "report.html", "table.csv", "table.tex"),
    *("difference.png", "curves.png", "by-iteration.png", "by-seconds.png"),
    *("difference.pdf", "curves.pdf", "by-iteration.pdf", "by-seconds.pdf"),
)


@dataclass(frozen=True)
class Benchmark:
    """What `benchmark` returns.

    Attributes:
        summary: The content of summary.json.
        curves: A row for each selector, instance, run and iteration, with the best `cost` so far
            and the `seconds`. The column `distance` equals `cost`.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> result = lensml.benchmark(instance, selectors=[], iterations=2, workers=1)
        >>> float(result.against("random").loc["oracle", "difference"])
        0.0
    """

    summary: dict[str, Any]
    curves: pd.DataFrame

    @property
    def verdict(self) -> str:
        """One sentence on whether the selectors beat random."""
        return str(self.summary["verdict"])

    @property
    def table(self) -> pd.DataFrame:
        """The figures after the last iteration, with a row for each selector."""
        return pd.DataFrame.from_dict(self.summary["selectors"], orient="index")

    def against(self, selector: str) -> pd.DataFrame:
        """How each other selector differs from this one, at the end and over the curve."""
        if selector not in self.summary["against"]:
            raise InputError(f"{selector} did not run; use {', '.join(self.summary['selectors'])}")
        return pd.DataFrame.from_dict(self.summary["against"][selector], orient="index")


def cost_name_of(summary: dict[str, Any]) -> str:
    """For labels. Earlier releases called every cost a distance."""
    return str(summary.get("cost_name", "distance"))


def time_limit_of(summary: dict[str, Any]) -> float | None:
    return summary["settings"].get("time_limit")


def save_benchmark(folder: Path, result: Benchmark) -> None:
    write_curves(folder, result.curves, "curves")
    write_json(folder / "summary.json", result.summary)


def load_benchmark(folder: Path) -> Benchmark:
    return Benchmark(read_record(folder / "summary.json", "benchmark"), read_curves(folder))
