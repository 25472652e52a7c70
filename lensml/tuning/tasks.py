"""The runs of `solve` on which settings are judged."""

import json
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lensml.base.errors import InfeasibleError
from lensml.runs.resuming import Run
from lensml.search.stopping import Limit
from lensml.solving.solver import RouteSearch
from lensml.solving.tuning import Tuning
from lensml.vrptw.model.digest import problem_key
from lensml.vrptw.model.instance import Instance


class Task(NamedTuple):
    """An instance on which settings are judged.

    - `pace`: the time limit, in seconds for each 1,000 customers.
    - `seeds`: the seeds of its runs, which are the same for all settings.
    """

    instance: Instance
    pace: float
    seeds: list[int]

    def runs(self, tuning: Tuning) -> list[Run]:
        seconds = self.pace * self.instance.customers / 1000
        inputs = (problem_key(self.instance), tuning.model_dump(), seconds)
        return [
            Run(partial(_cost, self.instance, tuning, seconds, seed), (*inputs, seed), seconds)
            for seed in self.seeds
        ]


def tasks_for(
    instances: Sequence[Instance], paces: Sequence[float], runs: int, rng: np.random.Generator
) -> list[Task]:
    """Pair the instances with paces at random, so that every pace is used about equally often.

    An instance gets more than one task only if there are more paces than instances.
    """
    order = rng.permutation(len(instances))
    return [
        Task(
            instances[order[index % len(order)]],
            paces[index % len(paces)],
            rng.integers(2**31, size=runs).tolist(),
        )
        for index in range(max(len(instances), len(paces)))
    ]


def _cost(instance: Instance, tuning: Tuning, seconds: float, seed: int) -> bytes:
    try:
        result = RouteSearch(seed=seed, tuning=tuning).solve(instance, Limit(seconds=seconds))
    except InfeasibleError as error:
        raise InfeasibleError(
            f"{instance.name}, in {seconds:g} s: {error}; raise tune.least_seconds"
        ) from None
    return json.dumps(result.cost).encode()
