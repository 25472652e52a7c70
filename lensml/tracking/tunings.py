"""What MLflow is told about a tuning of `solve`."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lensml.base.json_records import read_record
from lensml.tracking.connection import tracking, warning_if_failing
from lensml.tracking.location import TUNINGS
from lensml.tracking.tracker import Dataset, Point, Tracker, digest, flat

STUDY_TUNING = Path("reports", "tuning")


def log_tuning(study: Path, folder: Path) -> None:
    with warning_if_failing(f"lensml log {shlex.quote(str(folder))}"), tracking(study) as tracker:
        add_tuning(tracker, folder)


def add_tuning(tracker: Tracker, folder: Path) -> None:
    """Log a tuning as one run, in which each trial is a step."""
    summary = read_record(path := folder / "summary.json", "tuning")
    if not (run := tracker.find(TUNINGS, summary)):
        with tracker.new_run(TUNINGS, "tuning", summary, summary) as run:
            parameters = flat(summary, "settings", "chosen", "versions")
            tracker.log(run, _points(summary), parameters, {"verdict": summary["verdict"]})
            tracker.list_inputs(run, _datasets(summary))
    tracker.keep_files(run, filter(Path.is_file, [path, folder / "settings.json"]))


def _points(summary: dict[str, Any]) -> Iterator[Point]:
    for step, trial in enumerate(summary["trials"]):
        yield "score", trial["score"], step
        yield from ((f"tried/{key}", value, step) for key, value in trial["values"].items())
    for name, difference in summary["against"].items():
        figures = zip(
            ("percent", "low", "high"),
            [difference["percent"], *difference["interval"]],
            strict=True,
        )
        yield from ((f"minus_{name}/{key}", value, 0) for key, value in figures)


def _datasets(summary: dict[str, Any]) -> Iterator[Dataset]:
    for role, hashes in summary["instance_hashes"].items():
        context = "training" if role == "training" else "evaluation"
        names = ", ".join(hashes)[:10_000]
        yield Dataset(f"{len(hashes)} {role} instances", digest(hashes), names, context)
