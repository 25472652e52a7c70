"""Running jobs in this process, on all cores, or on a Dask cluster."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor
from functools import partial
from itertools import islice
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from lensml.base.errors import InputError, LensmlError
from lensml.base.versions import code_fingerprint
from lensml.runs.child import run_in_child

Job = Callable[[], bytes]
Results = Generator[tuple[str, bytes], None, None]

_ATTEMPTS = 3
_log = logging.getLogger("lensml")


class Execution(BaseModel):
    """Where runs are executed. These settings never change a result.

    `workers` is the number of local processes, by default one for each core. `scheduler` is the
    address of a Dask cluster to use instead.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    workers: int | None = Field(default=None, ge=1)
    scheduler: str | None = None

    @property
    def cores(self) -> int:
        if self.workers:
            return self.workers
        from joblib import cpu_count  # a slow import

        return int(cpu_count())


def execute(jobs: dict[str, Job], execution: Execution) -> Results:
    """Yield (key, result) for each job as soon as it ends."""
    if jobs and execution.scheduler:
        yield from _on_cluster(jobs, execution.scheduler)
    elif min(execution.cores, len(jobs)) > 1:
        yield from _on_processes(jobs, min(execution.cores, len(jobs)))
    else:
        yield from ((key, job()) for key, job in jobs.items())


def _run(key: str, job: Job, fingerprint: str) -> tuple[str, bytes]:
    if code_fingerprint() != fingerprint:
        raise LensmlError("a worker runs other code or library versions; install the same on all")
    return key, job()


def _follow_parent(parent: int) -> None:
    """Set up a worker process to ignore Ctrl-C, and to exit when its parent is gone or killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_processes(jobs: dict[str, Job], workers: int) -> Results:
    from joblib import Parallel, delayed, parallel_config

    pending, failures = dict(jobs), 0
    while pending:
        try:
            with parallel_config("loky", initializer=_follow_parent, initargs=(os.getpid(),)):
                pool = Parallel(
                    workers, batch_size=1, max_nbytes=None, return_as="generator_unordered"
                )
                calls = [delayed(_run)(*job, code_fingerprint()) for job in pending.items()]
                for key, result in pool(calls):
                    del pending[key]
                    failures = 0
                    yield key, result
        except BrokenExecutor:
            failures += 1
            if failures == _ATTEMPTS:
                raise LensmlError(
                    f"a worker died {_ATTEMPTS} times in a row, perhaps for lack of memory; "
                    "finished runs are kept, so run again with fewer workers"
                ) from None
            _log.warning("A worker died; its run is tried again.")


def _on_cluster(jobs: dict[str, Job], address: str) -> Results:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install lensml with its [dask] extra") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    waiting = iter(jobs.items())
    running: Any = distributed.as_completed(loop=client.loop)

    def top_up() -> None:
        # Each job carries its instance and model, so the scheduler is given only a few at a time.
        room = max(2 * sum(client.nthreads().values()), 2) - running.count()
        for key, job in islice(waiting, max(room, 0)):
            job_in_child = partial(run_in_child, job, _ATTEMPTS)
            running.add(client.submit(_run, key, job_in_child, code_fingerprint(), pure=False))

    with client:
        if not client.nthreads():
            _log.warning("Waiting for workers to join %s.", address)
        try:
            top_up()
            for future in running:
                yield future.result()
                top_up()
        except (OSError, distributed.KilledWorker, distributed.CancelledError) as error:
            raise LensmlError(
                f"the cluster at {address} failed ({error}); finished runs are kept, so run again"
            ) from None
