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
    """Solve on one core, within the effort's iterations and seconds.

    A search with a time limit paces itself by the clock, so its result depends on the machine's
    load. Unless time is short, the solver therefore gets only the iterations, and a timer
    interrupts it if the seconds do run out.
    """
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
