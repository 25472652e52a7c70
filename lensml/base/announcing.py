"""Log messages that tell the user that lensml is compiling, and has not hung."""

import gc
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_NOTES = 4
_log = logging.getLogger("lensml")


class _Announcer:
    """Counts compilations and logs their progress.

    The counters need no lock, because Numba compiles under a global one.
    """

    def __init__(self) -> None:
        self._began = 0.0
        self._compiled_count = 0
        self._under_way = 0

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Wrap the compilation of one function. The first call starts the progress messages.

        The garbage collector is paused meanwhile, since it would often walk Numba's many objects.
        """
        if not self._began:
            self._began = time.monotonic()
            _log.warning("Compiling for this machine, once, outside any time limit.")
            threading.Thread(target=self._log_progress, daemon=True).start()
        collects_garbage = gc.isenabled()
        gc.disable()
        self._under_way += 1
        try:
            yield
        finally:
            self._under_way -= 1
            self._compiled_count += 1
            if collects_garbage:
                gc.enable()

    def _log_progress(self) -> None:
        """Log every few seconds, until two checks in a row find nothing being compiled."""
        idle_checks = 0
        while idle_checks < 2:
            time.sleep(_SECONDS_BETWEEN_NOTES)
            if not self._under_way:
                idle_checks += 1
                continue
            idle_checks = 0
            _log.warning(
                "Compiling: %d functions in %.0f s.",
                self._compiled_count,
                time.monotonic() - self._began,
            )


compiling = _Announcer().compiling
