"""Running jobs in a child process, for Dask's workers and for solvers that may crash or hang.

VROOM and users' solvers hold the interpreter lock. A Dask worker that ran them itself would miss
its heartbeats and be restarted. `multiprocessing` cannot be used, since workers are daemon
processes, which it does not allow to have children.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from lensml.base.errors import LensmlError

_thread_state = threading.local()


class ChildDied(LensmlError):
    """A child process ended without answering.

    `status` is its exit status, or minus the number of the signal that ended it.
    """

    status = 0


def run_in_child(job: Callable[[], bytes], attempts: int) -> bytes:
    """Run a job in a child process, with up to `attempts` tries if the process dies.

    Each thread keeps one child for all its jobs. The child exits when its standard input closes.
    """
    import cloudpickle

    died = ChildDied(f"a run's process died {attempts} times, perhaps for lack of memory")
    for _ in range(attempts):
        child = _thread_state.child = getattr(_thread_state, "child", None) or _start()
        assert child.stdin and child.stdout
        try:
            pickle.dump(cloudpickle.dumps(job), child.stdin)
            child.stdin.flush()
            outcome = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            died.status = end_child()
            continue
        except BaseException:
            end_child()  # otherwise its late answer would be mistaken for the next job's
            raise
        if isinstance(outcome, Exception):
            raise outcome
        return outcome
    raise died


def end_child() -> int:
    """End this thread's child, if it has one, and return its exit status."""
    child, _thread_state.child = getattr(_thread_state, "child", None), None
    if child is None:
        return 0
    child.kill()
    with suppress(BrokenPipeError):
        child.stdin.close()
    child.stdout.close()
    return child.wait()


def _start() -> "subprocess.Popen[bytes]":
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe = subprocess.PIPE
    return subprocess.Popen(
        [sys.executable, "-m", __name__], stdin=pipe, stdout=pipe, env=environment
    )


def _serve() -> None:
    """Run the child: read pickled jobs, and write back each one's result or exception."""
    import cloudpickle

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is for the parent to report
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a job prints must not get into the answers
    jobs = os.fdopen(0, "rb")
    while jobs.peek(1):
        try:
            outcome = pickle.loads(pickle.load(jobs))()
        except Exception as error:
            outcome = error
        try:
            cloudpickle.dump(outcome, answers)
            answers.flush()
        except BrokenPipeError:
            os._exit(1)  # the worker is gone


if __name__ == "__main__":
    _serve()
