"""Optuna's search for settings, and a choice among its trials that is robust to luck."""

import math
import warnings
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import NamedTuple

from lensml.base.errors import InputError
from lensml.tuning.space import BASE_RANGES, SLOPE_RANGES, Values, centre, untuned_values

_MAX_RANDOM_TRIALS = 10


class Tried(NamedTuple):
    values: Values
    score: float


def require_optuna() -> None:
    if not find_spec("optuna"):
        raise InputError("tuning needs Optuna: install lensml with its [tune] extra")


def optimise(
    scores_of: Callable[[range, list[Values]], Sequence[float]],
    trials: int,
    at_once: int,
    seed: int,
) -> list[Tried]:
    """Minimise the score over `trials` trials, of which the first has the untuned settings.

    `scores_of` gets the numbers and values of up to `at_once` trials, and returns their scores. The
    same scores lead to the same proposals, so a tuning resumes by replaying its kept runs.
    """
    import optuna
    from optuna.distributions import BaseDistribution, FloatDistribution

    space: dict[str, BaseDistribution] = {
        key: FloatDistribution(*bounds, log=key in BASE_RANGES)
        for key, bounds in (BASE_RANGES | SLOPE_RANGES).items()
    }
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        sampler = optuna.samplers.TPESampler(
            n_startup_trials=min(math.ceil(trials / 4), _MAX_RANDOM_TRIALS),
            multivariate=True,
            constant_liar=True,  # keeps the trials of one batch apart
            seed=seed,
        )
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial(untuned_values())
    tried: list[Tried] = []
    while trial_numbers := range(len(tried), min(len(tried) + at_once, trials)):
        batch = [study.ask(space) for _ in trial_numbers]
        scores = scores_of(trial_numbers, [trial.params for trial in batch])
        for trial, score in zip(batch, scores, strict=True):
            study.tell(trial, score)
            tried.append(Tried(trial.params, score))
    return tried


def robust_choice(tried: Sequence[Tried]) -> Values:
    """Return the centre of the best quarter of the trials. The single best is mostly just lucky."""
    ranked = sorted(tried, key=lambda trial: trial.score)
    return centre([trial.values for trial in ranked[: math.ceil(len(ranked) / 4)]])
