"""A user's own estimator, which scores a DataFrame of features."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lensml.base.arrays import Features, Floats
from lensml.base.own_parts import OwnPart
from lensml.learning.training_rows import TrainingRows


@dataclass(frozen=True)
class Estimator:
    """`part` holds an object with `predict`, or with `by_probability` one with `predict_proba`."""

    part: OwnPart
    by_probability: bool = False
    is_function: bool = False

    @classmethod
    def given(cls, part: OwnPart) -> "Estimator":
        """A function of the rows scores them. A class, or a function without arguments, stands for
        the object that it gives.

        A classifier's labels would tie most candidates, so its probabilities are used.
        """
        held = part.value
        if inspect.isfunction(held) and held.__code__.co_argcount > len(held.__defaults__ or ()):
            return cls(part, is_function=True)
        if isinstance(held, type) or (callable(held) and not _can_predict(held)):
            part = part.holding(held := part())
        if not _can_predict(held):
            raise part.error(f"this {type(held).__name__} has no predict method")
        return cls(part, hasattr(held, "predict_proba"))

    @property
    def feature_names(self) -> tuple[str, ...]:
        """Empty if the object does not say."""
        keys = ("feature_names_in_", "feature_names")
        with self.part.blamed():
            found = (getattr(self.part.value, key, None) for key in keys)
            return tuple(map(str, next((names for names in found if names is not None), ())))

    def scoring(self, names: Sequence[str]) -> Callable[[Features], Floats]:
        return partial(self._scores, list(names))

    def _scores(self, names: list[str], features: Features) -> Floats:
        held, method = self.part.value, "predict_proba" if self.by_probability else "predict"
        with self.part.blamed():
            score = held if self.is_function else getattr(held, method)
            scores = np.asarray(score(as_frame(features, names)), float)
        method = "it" if self.is_function else method
        columns = (1, 2) if self.by_probability else (1,)
        if scores.shape not in [(len(features),), *((len(features), each) for each in columns)]:
            raise self.part.error(
                f"{method} gave shape {scores.shape} for {len(features)} rows; expected one score "
                "for each row"
            )
        if not np.isfinite(scores).all():
            raise self.part.error(f"{method} gave a score that is not a finite number")
        return scores.reshape(len(features), -1)[:, -1]


def _can_predict(held: object) -> bool:
    return hasattr(held, "predict") or hasattr(held, "predict_proba")


def as_frame(features: Features, names: Sequence[str]) -> Any:
    import pandas as pd

    return pd.DataFrame(features, columns=list(names), copy=False)


def new_estimator(learner: OwnPart, seed: int) -> Any:
    """Where it has scikit-learn's `random_state` and leaves that open, it gets the study's seed."""
    estimator = learner()
    if not (hasattr(estimator, "fit") and _can_predict(estimator)):
        raise learner.error(
            f"it gave {estimator!r:.60}, not an estimator with fit, and predict or predict_proba"
        )
    with learner.blamed():
        settings = estimator.get_params() if hasattr(estimator, "get_params") else {}
        for key in (key for key in settings if key.endswith("random_state")):
            if settings[key] is None:
                estimator.set_params(**{key: seed})
    return estimator


def group_argument(estimator: Any) -> str | None:
    """The argument of `fit` for the size of each iteration, if the estimator ranks."""
    if hasattr(estimator, "named_steps"):  # a Pipeline hands NAME__group on to that step
        name, last = estimator.steps[-1]
        return (own := group_argument(last)) and f"{name}__{own}"
    try:
        return "group" if "group" in inspect.signature(estimator.fit).parameters else None
    except (TypeError, ValueError):  # a compiled method may have no signature
        return None


def fit_own(learner: OwnPart, data: TrainingRows, seed: int) -> tuple[Estimator, Floats]:
    """The fitted estimator, and its `feature_importances_` or zeros."""
    estimator, names = new_estimator(learner, seed), data.names
    if hasattr(estimator, "predict_proba") and data.labels.dtype.kind == "f":
        raise learner.error("it gave a classifier, which needs train.label: improves")
    groups = {key: data.sizes} if (key := group_argument(estimator)) else {}
    with learner.blamed():
        estimator.fit(as_frame(data.features, names), data.labels, **groups)
        weights = np.asarray(getattr(estimator, "feature_importances_", ()), float)
    has_weights = weights.shape == (len(names),) and np.isfinite(weights).all()
    fitted = Estimator(learner.holding(estimator), hasattr(estimator, "predict_proba"))
    return fitted, np.abs(weights) if has_weights else np.zeros(len(names))
