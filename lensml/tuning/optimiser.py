"""Optuna's search, and a choice among its trials that luck does not decide."""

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
    """Minimise from the untuned settings on; `scores_of` gets some trials' numbers and values.

    The same scores lead to the same proposals, so a tuning resumes by replaying its kept runs.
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
    while numbers := range(len(tried), min(len(tried) + at_once, trials)):
        batch = [study.ask(space) for _ in numbers]
        scores = scores_of(numbers, [trial.params for trial in batch])
        for trial, score in zip(batch, scores, strict=True):
            study.tell(trial, score)
            tried.append(Tried(trial.params, score))
    return tried


def robust_choice(tried: Sequence[Tried]) -> Values:
    """The centre of the best quarter. The best trial alone is mostly the luckiest."""
    ranked = sorted(tried, key=lambda trial: trial.score)
    return centre([trial.values for trial in ranked[: math.ceil(len(ranked) / 4)]])
