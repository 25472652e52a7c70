"""What `solve` needs for every problem: a file for its answer, and the handling of Ctrl-C."""

import signal
from pathlib import Path
from threading import Event

STANDARD_OUTPUT = Path("-")


def unused_path(stem: str, suffix: str) -> Path:
    """Return a path that does not exist yet, with a number added if needed.

    An earlier solution may be the better one, so the default output never replaces it.
    """
    path, number = Path(stem + suffix), 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-{number}{suffix}")
    return path


class Interrupt(Event):
    """An event that Ctrl-C and SIGTERM set, once the solver has first called `is_set`.

    Until that call, such as during compilation, there is no solution to save, and the signals end
    the program as usual.
    """

    listening = False

    def is_set(self) -> bool:
        if not self.listening:
            self.listening = True
            for signal_number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(signal_number, lambda *_: self.set())
        return super().is_set()
