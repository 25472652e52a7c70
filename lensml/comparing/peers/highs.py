"""HiGHS alone, with its default settings, on one thread."""

from time import perf_counter

from lensml.comparing.contender import Answer
from lensml.mip import highs
from lensml.mip.arrays import News, Task
from lensml.mip.program import Program


def solve(program: Program, seconds: float, seed: int) -> Answer:
    progress, began = [], perf_counter()

    def note(news: News) -> None:
        if news.values is not None:
            progress.append((perf_counter() - began, program.cost(news.values)))

    task = Task(program.whole(), {"time_limit": float(seconds), "random_seed": seed})
    return Answer(highs.solve(task, note, lambda: None).values, perf_counter() - began, progress)
