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
    """A run for each solver, so that MLflow's charts overlay them. The first holds the files."""
    result, holder = load_comparison(folder), ""
    for name in result.summary["solvers"]:
        run = tracker.find(COMPARISONS, [name, result.summary])
        run = run or _new_run(tracker, result, name, holder)
        holder = holder or run
    tracker.keep_files(holder, [path for name in FILES if (path := folder / name).is_file()])


def _new_run(tracker: Tracker, result: Comparison, name: str, holder: str) -> str:
    summary = result.summary
    with tracker.new_run(COMPARISONS, name, [name, summary], summary) as run:
        page = tracker.files_page(COMPARISONS, holder or run)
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
    """A step of the curve is a hundredth of the time limit."""
    summary, curves = result.summary, result.curves
    moments = np.linspace(0, summary["settings"]["time_limit"], 101)
    gaps = mean_gaps(curves[curves["solver"] == name], references_of(summary), moments)
    yield from (("gap_so_far", gap, step) for step, gap in enumerate(gaps) if np.isfinite(gap))
    figures = summary["solvers"][name]
    yield from ((key, figures[key], 0) for key in _AT_END if figures[key] is not None)
