"""The optional stage that tunes `solve` on the training instances, and tests the result."""

import logging
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.files import require_writable, write_json
from lensml.base.json_records import FORMAT_VERSION
from lensml.base.versions import library_versions, provenance
from lensml.domains.routing.parameters import RoutingParameters
from lensml.domains.routing.study_cases import RoutingStudy, study_instances
from lensml.solving.tuning import UNTUNED, write_tuning
from lensml.tuning.findings import verdict
from lensml.tuning.optimiser import Tried, optimise, require_optuna, robust_choice
from lensml.tuning.scoring import Scorer, paired_difference, percent_above
from lensml.tuning.space import Values, tuning_of
from lensml.tuning.tasks import Task, tasks_for
from lensml.vrptw.model.digest import content_digest

_log = logging.getLogger("lensml")


def tune_study(study: RoutingStudy, out: Path) -> dict[str, Any]:
    """Write settings.json and summary.json into `out`, and return the summary."""
    require_optuna()
    began, parameters = time.time(), study.parameters
    settings, rng = parameters.tune, np.random.default_rng(parameters.seed)
    paces = settings.paces()
    training = tasks_for(study_instances(study, "training"), paces, settings.runs, rng)
    test = tasks_for(study_instances(study, "test"), paces, settings.test_runs, rng)
    require_writable(out / "summary.json")
    seconds = settings.trials * _seconds(training) + 2 * _seconds(test)
    _log.warning("The runs take about %.1f core-minutes.", seconds / 60)
    with Scorer(out, study.execution) as scorer:
        tried = _trials(scorer, training, parameters)
        chosen = robust_choice(tried)
        tuned = tuning_of(chosen)
        tuned_costs, untuned_costs = scorer.costs([tuned, UNTUNED], test, "Confirming")
        against = {"untuned": paired_difference(tuned_costs, untuned_costs, test)}
        summary = {
            "format": "tuning",
            "version": FORMAT_VERSION,
            "verdict": verdict(against["untuned"]),
            "against": against,
            "chosen": chosen,
            "trials": [trial._asdict() for trial in tried],
            "instance_hashes": {
                role: {task.instance.name: content_digest(task.instance) for task in tasks}
                for role, tasks in (("training", training), ("test", test))
            },
            "settings": settings.model_dump() | {"seed": parameters.seed},
            "versions": library_versions() | {"optuna": metadata.version("optuna")},
            **provenance(began),
        }
        write_tuning(out / "settings.json", tuned, against=against)
        write_json(out / "summary.json", summary)
    return summary


def _seconds(tasks: list[Task]) -> float:
    """Return the core-seconds that one set of settings takes on all the tasks."""
    return sum(run.effort for task in tasks for run in task.runs(UNTUNED))


def _trials(scorer: Scorer, tasks: list[Task], parameters: RoutingParameters) -> list[Tried]:
    """Run the trials. A score is the mean cost above that of the first, untuned trial, in %."""
    settings = parameters.tune
    costs: list[Floats] = []

    def scores_of(numbers: range, batch: list[Values]) -> list[float]:
        label = f"Trials {numbers.start + 1} to {numbers.stop} of {settings.trials}"
        costs.extend(scorer.costs([tuning_of(values) for values in batch], tasks, label))
        untuned = costs[0]
        scores = [float(percent_above(costs[number], untuned).mean()) for number in numbers]
        _log.warning("%s: %s", label, ", ".join(f"{score:+.2f}%" for score in scores))
        return scores

    return optimise(scores_of, settings.trials, settings.trials_at_once, parameters.seed)
