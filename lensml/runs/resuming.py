"""Keeping finished runs, so that interrupted work goes on where it stopped."""

import hashlib
import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from lensml.base.files import write_bytes, write_text
from lensml.base.versions import code_fingerprint
from lensml.runs.execution import Execution, Job, execute
from lensml.runs.progress import progress_display

_CHECKSUM_BYTES = 32


@dataclass(frozen=True)
class Run:
    """A job whose result can be kept and reused.

    - `inputs`: everything besides lensml's code that the result depends on.
    - `effort`: the job's duration relative to the other runs, for the progress display.
    """

    job: Job
    inputs: tuple[object, ...]
    effort: float = 1.0

    @property
    def key(self) -> str:
        return hashlib.sha256(repr((code_fingerprint(), self.inputs)).encode()).hexdigest()


@contextmanager
def finished(
    runs: Sequence[Run], output: Path, execution: Execution, label: str
) -> Iterator[Iterator[bytes]]:
    """Do the runs that are not done yet, and yield an iterator over all results, in order.

    Results are kept on disk until the block ends without an error. They lie in a hidden folder
    beside `output` and not inside it, since DVC deletes a stage's output before it runs the stage.
    """
    output = output.resolve()
    store = output.parent / f".{output.name}.resume"
    write_text(store / ".gitignore", "*\n")
    keys = [run.key for run in runs]
    to_do = {key: run for key, run in zip(keys, runs, strict=True) if _load(store / key) is None}
    if already_done := len(set(keys)) - len(to_do):
        logging.getLogger("lensml").warning("%s: resuming, %d runs are done.", label, already_done)
    total_effort, effort_done = sum(run.effort for run in to_do.values()), 0.0
    results = execute({key: run.job for key, run in to_do.items()}, execution)
    with progress_display(label) as update, closing(results):
        for count, (key, result) in enumerate(results, 1):
            write_bytes(store / key, hashlib.sha256(result).digest() + result)
            effort_done += to_do[key].effort
            update(effort_done / total_effort, f"{count} of {len(to_do)} runs")
    yield ((store / key).read_bytes()[_CHECKSUM_BYTES:] for key in keys)
    shutil.rmtree(store, ignore_errors=True)


def _load(path: Path) -> bytes | None:
    """Return a kept result, or None if its file is missing or damaged."""
    content = path.read_bytes() if path.is_file() else b""
    checksum, result = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return result if hashlib.sha256(result).digest() == checksum else None
