"""Data collection, the paper's Algorithm 3: the search loop with an observer that repairs all."""

from dataclasses import replace

import numpy as np

from lensml.learning.samples import Origin, Samples
from lensml.search.candidates import Candidates
from lensml.search.loop import search
from lensml.search.problem import Problem
from lensml.search.selectors import Selector
from lensml.search.stopping import Limit


def collect_run(
    problem: Problem,
    select: Selector,
    origin: Origin,
    *,
    iterations: int,
    candidates: int,
    seed: int,
) -> Samples:
    rows = []

    def record(offer: Candidates, chosen: int) -> None:
        was_chosen = np.arange(len(offer)) == chosen
        rows.append((offer.features(), offer.improvements(), offer.repair_seconds, was_chosen))

    trace = search(
        problem, select, Limit(iterations), seed=seed, candidates=candidates, observe=record
    )
    trace.require_working_repair(origin.instance)
    origin = replace(origin, failed_repairs=len(trace.failures), kind=problem.kind)
    return Samples(origin, tuple(problem.feature_names), *map(np.array, zip(*rows, strict=True)))
