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
    """The result of `benchmark`: how each selector did, and the runs behind those figures.

    Attributes:
        summary: All figures and settings, as they are saved in summary.json. The key `selectors`
            has each selector's final figures, `against` the differences between selectors, and
            `checkpoints` both of those together with the figures for each instance.
        curves: A DataFrame with a row for each `selector`, `instance`, `run` and `iteration`, where
            iteration 0 is the start. The column `cost` has the best cost so far, and `seconds` the
            time since the run began. The column `distance` equals `cost`.

    Examples:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> result = lensml.benchmark(instance, selectors=[], iterations=2, workers=1)
        >>> float(result.against("random").loc["oracle", "difference"])
        0.0
    """

    summary: dict[str, Any]
    curves: pd.DataFrame

    @property
    def verdict(self) -> str:
        """A short text on whether each selector beats random, and on which model leads."""
        return str(self.summary["verdict"])

    @property
    def table(self) -> pd.DataFrame:
        """The figures at the end of the runs, with a row for each selector.

        `cost` is the mean final cost. `gap_percent` is the oracle gap, which is 0 for the oracle
        and 100 for random. `gap_to_best_known_percent` is the cost above the best known solutions.
        """
        return pd.DataFrame.from_dict(self.summary["selectors"], orient="index")

    def against(self, selector: str) -> pd.DataFrame:
        """Compare every other selector with one of them.

        Args:
            selector: The name of the selector to compare with, such as "random".

        Returns:
            A row for each other selector. `difference` is its final cost minus that of `selector`,
                so a negative value is better. `curve_difference` is the mean difference over the
                whole run, and `speedup` is how many times sooner it reaches the final cost of
                `selector`. Each has a 95% interval in the column with the suffix `_interval`.

        Raises:
            InputError: If no selector of that name ran.
        """
        if selector not in self.summary["against"]:
            raise InputError(f"{selector} did not run; use {', '.join(self.summary['selectors'])}")
        return pd.DataFrame.from_dict(self.summary["against"][selector], orient="index")


def cost_name_of(summary: dict[str, Any]) -> str:
    """Return the word for the cost in labels. A summary that names none means "distance"."""
    return str(summary.get("cost_name", "distance"))


def time_limit_of(summary: dict[str, Any]) -> float | None:
    return summary["settings"].get("time_limit")


def save_benchmark(folder: Path, result: Benchmark) -> None:
    write_curves(folder, result.curves, "curves")
    write_json(folder / "summary.json", result.summary)


def load_benchmark(folder: Path) -> Benchmark:
    return Benchmark(read_record(folder / "summary.json", "benchmark"), read_curves(folder))
