"""Measuring the final costs that settings give, and comparing them."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.benchmarking.intervals import estimate
from lensml.runs.execution import Execution
from lensml.runs.resuming import finished
from lensml.solving.tuning import Tuning
from lensml.tuning.tasks import Task


class Scorer(ExitStack):
    """Runs batches of solves, and keeps them for resuming until its `with` block has succeeded."""

    def __init__(self, out: Path, execution: Execution) -> None:
        super().__init__()
        self._out, self._execution = out, execution

    def costs(self, tunings: Sequence[Tuning], tasks: Sequence[Task], label: str) -> Floats:
        """Return the final costs by tuning, task and seed. Equal tunings share their runs."""
        # The settings take turns, so that a busy spell on the machine slows all alike.
        runs = [run for task in tasks for tuning in tunings for run in task.runs(tuning)]
        results = self.enter_context(finished(runs, self._out, self._execution, label))
        costs = np.array([json.loads(result) for result in results])
        return costs.reshape(len(tasks), len(tunings), -1).swapaxes(0, 1)


def percent_above(costs: Floats, baseline: Floats) -> Floats:
    """Return `costs` minus `baseline` by task and seed, in percent of the baseline's task mean."""
    baseline_mean = baseline.mean(axis=1, keepdims=True)
    return 100 * (costs - baseline) / np.where(baseline_mean > 0, baseline_mean, 1)


def paired_difference(costs: Floats, baseline: Floats, tasks: Sequence[Task]) -> dict[str, Any]:
    """Return the mean of `percent_above` with its 95% interval, overall and for each pace."""
    percents, paces = percent_above(costs, baseline), np.array([task.pace for task in tasks])

    def figures(values: Floats) -> dict[str, Any]:
        estimated = estimate((1.0, values))
        return {"percent": estimated.mean, "interval": estimated.interval()}

    by_pace = {f"{pace:g}": figures(percents[paces == pace]) for pace in np.unique(paces)}
    return figures(percents) | {"by_seconds": by_pace}
