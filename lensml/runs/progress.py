"""Progress with time left, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

Update = Callable[[float, str], None]

_SECONDS_BETWEEN_LINES = 10
_JUST_BEGUN = 1e-4


@contextmanager
def progress_display(
    label: str, *, shown: bool = True, from_first_update: bool = False
) -> Iterator[Update]:
    """Show progress as a bar on a terminal, or as occasional lines in a log.

    Yields a function that takes the share of the work that is done, and a remark. With
    `from_first_update`, the estimate of the time left ignores whatever came before the first
    update, such as compiling.
    """
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True, quiet=not shown)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(24),
        TextColumn("{task.fields[status]}", markup=False),
    )
    live = shown and console.is_terminal
    started = printed = monotonic()
    with Progress(*columns, console=console, transient=True, disable=not live) as bar:
        task = bar.add_task(label, total=1, status="")

        def update(share: float, remark: str) -> None:
            nonlocal started, printed, from_first_update
            time_left = ""
            if share < _JUST_BEGUN or from_first_update:
                from_first_update = False
                started = printed = monotonic()
            else:
                seconds = (monotonic() - started) * (1 - share) / share
                time_left = f", {timedelta(seconds=round(seconds))} left"
            status = f"{share:.0%}, {remark}{time_left}"
            bar.update(task, completed=share, status=status)
            if not live and monotonic() - printed > _SECONDS_BETWEEN_LINES:
                printed = monotonic()
                console.print(f"{label}: {status}")

        yield update
