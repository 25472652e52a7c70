"""Collecting samples (the paper's Algorithm 3): a search that repairs all its candidates."""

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
    """Run one search that `select` guides, and return its samples.

    - `only_picks`: repair and record only the picked candidate. An iteration then gives one row,
      and a run sees more solutions in the same time.
    - `random_share`: the share of picks that are made at random and not by `select`, so that the
      next model also learns about candidates that the guide avoids.
    - `every`: record one iteration in this many. The other iterations repair only their pick.
    """
    rows, timings, iteration_counter = [], [], count()

    def explore(candidates: Candidates, rng: np.random.Generator) -> int:
        is_random = random_share and rng.random() < random_share
        return (select_random if is_random else select)(candidates, rng)

    def record(offer: Candidates, chosen: int) -> None:
        if next(iteration_counter) % every:
            return
        # A selector such as random has not computed the features yet. So their time is taken out
        # here, and added back below, once they have been computed.
        choosing = offer.choosing_seconds - offer.describing_seconds
        recorded = np.array([chosen] if only_picks else range(len(offer)))
        gains = [max(offer.repair(index).gain, 0.0) for index in recorded.tolist()]
        rows.append(
            (offer.features()[recorded], gains, offer.repair_seconds[recorded], recorded == chosen)
        )
        timings.append((offer.describing_seconds, choosing + offer.describing_seconds))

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
    describing, choosing = np.median(timings, axis=0).tolist()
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
