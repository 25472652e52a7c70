"""HiGHS in a process of its own.

HiGHS can run far past its time limit without asking whether to stop. A process can be ended at any
moment, and paused, and its threads and crashes are not those of the user's program.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from typing import IO, Any

from lensml.base.arrays import Floats
from lensml.base.errors import LensmlError
from lensml.mip.arrays import News, Task

CAN_PAUSE = hasattr(signal, "SIGSTOP")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class HighsProcess:
    """A child process that solves one task after another.

    It ends when `close` is called, when this object is collected, or when the parent exits.
    """

    def __init__(self) -> None:
        # In a separate process group, the child does not receive Ctrl-C. The system also ends a
        # paused group whose parent has gone.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            process_group=0 if CAN_PAUSE else None,
        )
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._is_ready = threading.Event()
        listening = (self._process.stdout, self._messages, self._is_ready)
        threading.Thread(target=_listen, args=listening, daemon=True).start()
        self.close = weakref.finalize(self, _end, self._process)

    def wait_until_ready(self) -> None:
        self._is_ready.wait()

    def send(self, message: Task | Floats) -> None:
        """Send a new task, or a better solution for the task that is running."""
        assert self._process.stdin
        with suppress(OSError):  # if the process has died, `news` reports that
            pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()

    def news(self, seconds: float) -> News | None:
        """Return the next message, or None if none comes within the seconds."""
        try:
            message = self._messages.get(timeout=max(seconds, 0))
        except queue.Empty:
            return None
        if isinstance(message, Exception):
            raise message
        return message

    def pause(self) -> None:
        self._process.send_signal(signal.SIGSTOP)

    def resume(self) -> None:
        self._process.send_signal(signal.SIGCONT)


class HighsDied(LensmlError):
    """The HiGHS process has ended unexpectedly."""


def _listen(pipe: IO[bytes], messages: "queue.SimpleQueue[Any]", is_ready: threading.Event) -> None:
    """Put the child's messages in a queue, until the child ends. Runs in a parent's thread."""
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        pipe.read(1)  # the child writes one byte when it is ready
        is_ready.set()
        while True:
            messages.put(pickle.load(pipe))
    is_ready.set()
    messages.put(HighsDied("HiGHS has crashed, perhaps for lack of memory"))


def _end(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin
    process.kill()
    with suppress(OSError):
        process.stdin.close()
    process.wait()


def _serve() -> None:
    """The child's main loop: read tasks from standard input, and write news to standard output."""
    from lensml.mip import highs

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints even with its output turned off
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    newest: dict[str, Floats] = {}

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                if isinstance(message := pickle.load(sys.stdin.buffer), Task):
                    tasks.put(message)
                else:
                    newest["solution"] = message
        os._exit(0)

    def tell(message: News | Exception) -> None:
        try:
            pickle.dump(message, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
        except OSError:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    os.write(answers.fileno(), b"\n")
    while True:
        try:
            tell(highs.solve(tasks.get(), tell, lambda: newest.pop("solution", None)))
        except LensmlError as error:
            tell(error)


if __name__ == "__main__":
    _serve()
