"""Data collection, the paper's Algorithm 3: the search loop with an observer that repairs all."""

from dataclasses import replace
from itertools import count

import numpy as np

from lensml.learning.samples import Origin, Samples
from lensml.search.acceptance import acceptance_named
from lensml.search.candidates import Candidates
from lensml.search.loop import search
from lensml.search.problem import Problem
from lensml.search.selectors import Selector, select_random
from lensml.search.stopping import Limit


def collect_run(
    problem: Problem,
    select: Selector,
    origin: Origin,
    *,
    iterations: int,
    time_limit: float | None = None,
    candidates: int,
    seed: int,
    only_picks: bool = False,
    random_share: float = 0.0,
    every: int = 1,
    acceptance: str = "improving",
) -> Samples:
    """With `only_picks`, an iteration gives one row, and so a run sees more states in its time.

    A `random_share` of the picks is not the guide's, so that the model learns of what it avoids.
    One iteration in `every` is recorded, and the others repair only their pick.
    """
    rows, clocks, numbers = [], [], count()

    def explore(candidates: Candidates, rng: np.random.Generator) -> int:
        is_random = random_share and rng.random() < random_share
        return (select_random if is_random else select)(candidates, rng)

    def record(offer: Candidates, chosen: int) -> None:
        if next(numbers) % every:
            return
        choosing = offer.choosing_seconds - offer.describing_seconds  # random has not described yet
        kept = np.array([chosen] if only_picks else range(len(offer)))
        gains = [max(offer.repair(index).gain, 0.0) for index in kept.tolist()]
        rows.append((offer.features()[kept], gains, offer.repair_seconds[kept], kept == chosen))
        clocks.append((offer.describing_seconds, choosing + offer.describing_seconds))

    trace = search(
        problem,
        explore,
        Limit(iterations, time_limit),
        seed=seed,
        candidates=candidates,
        accept=acceptance_named(acceptance),
        observe=record,
    )
    trace.require_working_repair(origin.instance)
    describing, choosing = np.median(clocks, axis=0).tolist()
    origin = replace(
        origin,
        failed_repairs=len(trace.failures),
        kind=problem.kind,
        problem=problem._names()[0],
        has_effort=problem._defines("repair_effort"),
        describing_seconds=describing,
        choosing_seconds=choosing,
    )
    features, gains, seconds, picks = map(np.array, zip(*rows, strict=True))
    return Samples(origin, tuple(problem.feature_names), features, gains, seconds, picks, every)
