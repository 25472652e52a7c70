"""What `solve` needs on any problem: a place for its answer, and Ctrl-C."""

import signal
from pathlib import Path
from threading import Event

STANDARD_OUTPUT = Path("-")


def unused_path(stem: str, suffix: str) -> Path:
    """An earlier solution may be the better one, so the default never replaces it."""
    path, number = Path(stem + suffix), 1
    while path.exists():
        path = Path(f"{stem}-{(number := number + 1)}{suffix}")
    return path


class Interrupt(Event):
    """Set by Ctrl-C or SIGTERM, from the moment that the solver first asks.

    Before that, during compilation for one, there is nothing to save and they end the program.
    """

    listening = False

    def is_set(self) -> bool:
        if not self.listening:
            self.listening = True
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: self.set())
        return super().is_set()
