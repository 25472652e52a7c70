"""Solving within the effort that a request gets."""

from threading import TIMEOUT_MAX, Event, Timer
from typing import Any

from lensml.api.solve import solve
from lensml.serving.effort import Effort
from lensml.solving.result import Result
from lensml.vrptw.model.instance import Instance


def solved_within(
    effort: Effort, interrupt: Event, instance: Instance, start: Any, **options: Any
) -> Result:
    """A search that knows of the clock depends on it. So a distant limit only interrupts."""
    alarm = Timer(min(effort.seconds, TIMEOUT_MAX), interrupt.set)
    if not effort.is_pressed:
        alarm.start()
    try:
        return solve(
            instance,
            iterations=effort.iterations,
            time_limit=effort.seconds if effort.is_pressed else None,
            workers=1,
            initial=start,
            interrupt=interrupt,
            **options,
        )
    finally:
        alarm.cancel()
