"""What MLflow is told about a pool of experiments."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lensml.base.json_records import read_record
from lensml.pooling.summary import FILES
from lensml.pooling.tables import all_columns, pool_table
from lensml.tracking.connection import tracking, warning_if_failing
from lensml.tracking.descriptions import as_markdown, as_text, describe_experiment
from lensml.tracking.location import POOLS
from lensml.tracking.tracker import Point, Tracker, digest, safe_name


def log_pool(study: Path, folder: Path) -> None:
    with warning_if_failing(f"lensml log {shlex.quote(str(folder))}"), tracking(study) as tracker:
        add_pool(tracker, folder)


def add_pool(tracker: Tracker, folder: Path) -> None:
    """Log a run for each setting, so that charts compare them. The first run holds the files."""
    summary, runs = read_record(folder / "summary.json", "pool"), []
    for row in summary["rows"]:
        record = [row["setting"], summary]
        if not (run := tracker.find(POOLS, record)):
            with tracker.new_run(POOLS, row["setting"][:250], record, summary) as run:
                parameters = row["differences"] | {
                    key: row[key] for key in ("seeds", "experiments")
                }
                tags = {"verdict": row["verdict"], "pool": digest(summary)[:8]}
                parameters["selector"] = summary["selector"]
                tracker.log(run, _points(summary, row), parameters, tags)
        runs.append(run)
    tracker.keep_files(runs[0], filter(Path.is_file, (folder / name for name in FILES)))
    link = f"[Report]({tracker.files_page(POOLS, runs[0])}/report.html)"
    table = pool_table(summary)
    describe_experiment(tracker, POOLS, f"{link} · {as_text(table.title)}\n\n{as_markdown(table)}")


def _points(summary: dict[str, Any], row: dict[str, Any]) -> Iterator[Point]:
    for column in all_columns(summary):
        if figure := column.figure(row, summary["selector"]):
            values = [figure["mean"], *(figure["interval"] or ())]
            for suffix, value in zip(("", "_low", "_high"), values, strict=False):
                yield safe_name(column.name) + suffix, value, 0
