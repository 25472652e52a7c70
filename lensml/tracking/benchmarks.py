"""What MLflow is told about a benchmark."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from lensml.benchmarking.curves import mean_curves
from lensml.benchmarking.results import FILES, load_benchmark, time_limit_of
from lensml.tracking.connection import tracking, warning_if_failing
from lensml.tracking.descriptions import OVERVIEW, describe_run, headline, overview, report_link
from lensml.tracking.first_screen import show_benchmark
from lensml.tracking.location import BENCHMARKS
from lensml.tracking.logged_models import logged_model_with
from lensml.tracking.tracker import Dataset, Point, Tracker, digest, flat

STUDY_BENCHMARK = Path("reports", "benchmark")
_AT_CHECKPOINTS = ("gap_percent", "mean_instance_gap_percent", "gap_to_best_known_percent")
_AT_END = (
    *("difference_to_random", "curve_difference_to_random", "speedup", "learned_percent"),
    *("repeat_percent", "failed_repairs", "primal_integral", *_AT_CHECKPOINTS),
)
_INTERVALS = {
    "gap_percent": "gap_interval",
    "mean_instance_gap_percent": "mean_instance_gap_interval",
    "difference_to_random": "difference_interval",
    "curve_difference_to_random": "curve_difference_interval",
    "speedup": "speedup_interval",
    "learned_percent": "learned_interval",
    "primal_integral": "primal_integral_interval",
}


def log_benchmark(study: Path, folder: Path) -> None:
    with warning_if_failing(f"lensml log {shlex.quote(str(folder))}"), tracking(study) as tracker:
        add_benchmark(tracker, folder)


def add_benchmark(tracker: Tracker, folder: Path) -> None:
    """Log a parent run with the report, and a run for each selector, so charts overlay them."""
    result = load_benchmark(folder)
    summary, runs = result.summary, []
    means = mean_curves(result.curves, time_limit_of(summary))
    tags = {"verdict": summary["verdict"], "benchmark": digest(summary)[:8]}
    if not (parent := tracker.find(BENCHMARKS, summary)):
        with tracker.new_run(
            BENCHMARKS, f"benchmark {tags['benchmark']}", summary, summary
        ) as parent:
            tracker.log(parent, [], _parameters(summary), tags)
            tracker.list_inputs(parent, [instances_of(summary)])
    # The report may have been drawn again from the same runs.
    tracker.keep_files(parent, filter(Path.is_file, (folder / n for n in FILES)), replace=True)
    link = report_link(tracker, summary)
    describe_run(tracker, parent, headline(summary, link))
    tracker.client.log_text(parent, overview(summary, link), OVERVIEW)
    page = tracker.files_page(BENCHMARKS, parent)
    tags["mlflow.note.content"] = f"[The benchmark's report, tables and plots]({page})"
    for name in summary["selectors"]:
        run = tracker.find(BENCHMARKS, [name, summary]) or _new_run(tracker, summary, name, means)
        tracker.log(run, tags=tags | {"mlflow.parentRunId": parent})
        model_hash = summary.get("model_hashes", {}).get(name)
        model = model_hash and logged_model_with(tracker, model_hash)
        tracker.list_inputs(run, [instances_of(summary)], model)
        runs.append(run)
    show_benchmark(tracker, runs, summary)


def _new_run(tracker: Tracker, summary: dict[str, Any], name: str, means: pd.DataFrame) -> str:
    origin = dict(summary)
    if "began_at" in summary:
        # Selectors share the benchmark's cores, so each run shows the time of its own searches.
        origin["began_at"] += list(summary["selectors"]).index(name) / 100  # keeps their order
        origin["ended_at"] = origin["began_at"] + summary["selectors"][name]["total_seconds"]
    parameters = _parameters(summary) | {"selector": name}
    if model_hash := summary.get("model_hashes", {}).get(name):
        parameters["model_hash"] = model_hash
    with tracker.new_run(BENCHMARKS, name, [name, summary], origin) as run:
        tracker.log(run, _points(summary, name, means), parameters)
    return run


def _parameters(summary: dict[str, Any]) -> dict[str, Any]:
    instances = {"instances": len(summary["best_known"])}
    return flat(summary, "settings", "code_hashes", "versions") | instances


def _points(summary: dict[str, Any], name: str, means: pd.DataFrame) -> Iterator[Point]:
    """Yield a selector's metrics: its mean curves by step, and its final and checkpoint figures."""
    selector_means, random_means = (means[means["selector"] == each] for each in (name, "random"))
    curves = {"seconds": selector_means["seconds"]}
    for key in ("distance", "cost"):
        curves[key] = selector_means[key]
        if len(random_means):
            curves[f"{key}_minus_random"] = selector_means[key] - random_means[key]
    for key, values in curves.items():
        yield from ((key, value, step) for step, value in enumerate(values))
    yield from (
        (key, value, 0) for key, value in figures_of(summary, name).items() if value is not None
    )
    for step, checkpoint in summary["checkpoints"].items():
        figures = checkpoint["selectors"][name]
        keys = [key for key in _AT_CHECKPOINTS if figures[key] is not None and step.isdecimal()]
        yield from ((f"{key}_at_{step}", figures[key], 0) for key in keys)


def figures_of(summary: dict[str, Any], name: str) -> dict[str, float | None]:
    """Return a selector's final figures and their intervals' bounds, with None if undefined."""
    results = summary["selectors"][name]
    figures = {key: results.get(key) for key in _AT_END}
    figures["failed_repairs"] = results.get("failed_repairs") or None
    intervals = {key: results.get(interval) for key, interval in _INTERVALS.items()}
    lead = summary.get("leader")
    behind = lead["against"][lead["best"]].get(name, {}) if lead else {}
    figures["curve_difference_to_best"] = behind.get("difference")
    intervals["curve_difference_to_best"] = behind.get("interval")
    for key, interval in intervals.items():
        figures[f"{key}_low"], figures[f"{key}_high"] = interval or (None, None)
    return figures


def instances_of(summary: dict[str, Any]) -> Dataset:
    names = list(summary["best_known"])
    content = digest(summary.get("instance_hashes", names))
    return Dataset(f"{len(names)} test instances", content, ", ".join(names)[:10_000], "evaluation")
