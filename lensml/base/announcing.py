"""Saying why nothing is happening while lensml's code compiles, and that it goes on."""

import gc
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_NOTES = 4
_log = logging.getLogger("lensml")


class _Announcer:
    """Numba compiles under one lock, so the counts need none."""

    def __init__(self) -> None:
        self._began, self._functions, self._under_way = 0.0, 0, 0

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """It also pauses the garbage collector, which would walk Numba's many objects often."""
        if not self._began:
            self._began = time.monotonic()
            _log.warning("Compiling for this machine, once, outside any time limit.")
            threading.Thread(target=self._keep_telling, daemon=True).start()
        collects_garbage = gc.isenabled()
        gc.disable()
        self._under_way += 1
        try:
            yield
        finally:
            self._under_way, self._functions = self._under_way - 1, self._functions + 1
            if collects_garbage:
                gc.enable()

    def _keep_telling(self) -> None:
        quiet = 0
        while quiet < 2:
            time.sleep(_SECONDS_BETWEEN_NOTES)
            if quiet := 0 if self._under_way else quiet + 1:
                continue
            _log.warning(
                "Compiling: %d functions in %.0f s.",
                self._functions,
                time.monotonic() - self._began,
            )


compiling = _Announcer().compiling
