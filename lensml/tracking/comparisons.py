"""What MLflow is told about a comparison of solvers."""

import shlex
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lensml.comparing.anytime import mean_gaps
from lensml.comparing.results import FILES, Comparison, load_comparison, references_of
from lensml.tracking.benchmarks import instances_of
from lensml.tracking.connection import tracking, warning_if_failing
from lensml.tracking.location import COMPARISONS
from lensml.tracking.tracker import Point, Tracker, digest, flat

_AT_END = ("gap_percent", "primal_integral", "difference_to_lensml", "overrun_seconds", "failed")


def log_comparison(study: Path, folder: Path) -> None:
    with warning_if_failing(f"lensml log {shlex.quote(str(folder))}"), tracking(study) as tracker:
        add_comparison(tracker, folder)


def add_comparison(tracker: Tracker, folder: Path) -> None:
    """Log a run for each solver, so that charts overlay them. The first run holds the files."""
    result, first_run = load_comparison(folder), ""
    for name in result.summary["solvers"]:
        run = tracker.find(COMPARISONS, [name, result.summary])
        run = run or _new_run(tracker, result, name, first_run)
        first_run = first_run or run
    tracker.keep_files(first_run, [path for name in FILES if (path := folder / name).is_file()])


def _new_run(tracker: Tracker, result: Comparison, name: str, first_run: str) -> str:
    summary = result.summary
    with tracker.new_run(COMPARISONS, name, [name, summary], summary) as run:
        page = tracker.files_page(COMPARISONS, first_run or run)
        tags = {
            "verdict": summary["verdict"],
            "comparison": digest(summary)[:8],
            "mlflow.note.content": f"[The comparison's report, table and plots]({page})",
        }
        parameters = flat(summary, "settings", "versions")
        parameters["instances"] = summary["solvers"][name]["instances"]
        tracker.log(run, _points(result, name), parameters, tags)
        tracker.list_inputs(run, [instances_of(summary)])
    return run


def _points(result: Comparison, name: str) -> Iterator[Point]:
    """Yield a solver's curve of gaps, in steps of 1% of the time limit, and its final figures."""
    summary, curves = result.summary, result.curves
    moments = np.linspace(0, summary["settings"]["time_limit"], 101)
    gaps = mean_gaps(curves[curves["solver"] == name], references_of(summary), moments)
    yield from (("gap_so_far", gap, step) for step, gap in enumerate(gaps) if np.isfinite(gap))
    figures = summary["solvers"][name]
    yield from ((key, figures[key], 0) for key in _AT_END if figures[key] is not None)
