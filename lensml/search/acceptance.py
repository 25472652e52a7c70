"""Rules that decide whether a repair becomes the current solution."""

from collections.abc import Callable

from lensml.search.problem import Repair

Acceptance = Callable[[Repair], bool]


def hill_climbing(repair: Repair) -> bool:
    return repair.gain > 0


def accept_all(repair: Repair) -> bool:
    """For repairs that anneal, and so have already decided what to accept."""
    return True
