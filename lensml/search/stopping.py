"""When the search ends."""

import math
from dataclasses import dataclass, field
from threading import Event
from time import perf_counter

from lensml.base.errors import InputError


@dataclass(frozen=True)
class Limit:
    """Stop at whichever comes first: the iterations, the seconds, or the `interrupt` event."""

    iterations: int | None = None
    seconds: float | None = None
    interrupt: Event = field(default_factory=Event)

    def __post_init__(self) -> None:
        if self.iterations is None and self.seconds is None:
            raise InputError("give an iteration limit or a time limit")
        if self.iterations is not None and self.iterations < 0:
            raise InputError(f"iterations must be 0 or more, not {self.iterations}")
        if self.seconds is not None and not 0 <= self.seconds < math.inf:
            raise InputError(f"the time limit must be 0 or more seconds, not {self.seconds}")

    def deadline(self, began: float) -> "Deadline":
        """Return the deadline of a search that started when `perf_counter()` was `began`."""
        return Deadline(Limit(1, self.seconds, self.interrupt), began)

    def progress(self, iterations: int, seconds: float) -> float:
        """Return the share of the limit that is used up. The search stops at 1."""
        if self.interrupt.is_set():
            return 1.0
        spent = ((iterations, self.iterations), (seconds, self.seconds))
        return max(
            used / limit if used < limit else 1 for used, limit in spent if limit is not None
        )


@dataclass(frozen=True)
class Deadline:
    """A limit's seconds and interrupt, counted from `began`, for work that has no iterations."""

    limit: Limit = field(default_factory=lambda: Limit(1))
    began: float = 0.0

    @property
    def is_timed(self) -> bool:
        return self.limit.seconds is not None

    @property
    def seconds_left(self) -> float:
        seconds = self.limit.seconds
        return math.inf if seconds is None else max(self.began + seconds - perf_counter(), 0.0)

    def sooner(self, share: float) -> "Deadline":
        """Return a deadline with the same start, and only this share of the seconds."""
        seconds = self.limit.seconds
        return Limit(1, seconds and share * seconds, self.limit.interrupt).deadline(self.began)

    def progress(self) -> float:
        return self.limit.progress(0, perf_counter() - self.began)
