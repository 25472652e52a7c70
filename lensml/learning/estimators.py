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
    """A scorer that calls a user's object or function.

    - `part`: holds the object, whose `predict` gives the scores.
    - `by_probability`: use the last column of `predict_proba` instead.
    - `is_function`: the part is a function of the rows, and is called directly.
    """

    part: OwnPart
    by_probability: bool = False
    is_function: bool = False

    @classmethod
    def given(cls, part: OwnPart) -> "Estimator":
        """Wrap whatever the user gave as a model.

        A function with a required argument scores the rows itself. A class, or a function without
        arguments, is called to get the estimator. For a classifier the probabilities are used,
        since its labels would tie most candidates.
        """
        value = part.value
        if inspect.isfunction(value) and value.__code__.co_argcount > len(value.__defaults__ or ()):
            return cls(part, is_function=True)
        if isinstance(value, type) or (callable(value) and not _can_predict(value)):
            value = part()
            part = part.holding(value)
        if not _can_predict(value):
            raise part.error(f"this {type(value).__name__} has no predict method")
        return cls(part, hasattr(value, "predict_proba"))

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The features that the object says it reads. Empty if it does not say."""
        keys = ("feature_names_in_", "feature_names")
        with self.part.blamed():
            declared = (getattr(self.part.value, key, None) for key in keys)
            return tuple(map(str, next((names for names in declared if names is not None), ())))

    def scoring(self, names: Sequence[str]) -> Callable[[Features], Floats]:
        return partial(self._scores, list(names))

    def _scores(self, names: list[str], features: Features) -> Floats:
        estimator, method = self.part.value, "predict_proba" if self.by_probability else "predict"
        with self.part.blamed():
            score = estimator if self.is_function else getattr(estimator, method)
            scores = np.asarray(score(as_frame(features, names)), float)
        method = "it" if self.is_function else method
        allowed_widths = (1, 2) if self.by_probability else (1,)
        if scores.shape not in [
            (len(features),),
            *((len(features), each) for each in allowed_widths),
        ]:
            raise self.part.error(
                f"{method} gave shape {scores.shape} for {len(features)} rows; expected one score "
                "for each row"
            )
        if not np.isfinite(scores).all():
            raise self.part.error(f"{method} gave a score that is not a finite number")
        return scores.reshape(len(features), -1)[:, -1]


def _can_predict(estimator: object) -> bool:
    return hasattr(estimator, "predict") or hasattr(estimator, "predict_proba")


def as_frame(features: Features, names: Sequence[str]) -> Any:
    import pandas as pd

    return pd.DataFrame(features, columns=list(names), copy=False)


def new_estimator(learner: OwnPart, seed: int) -> Any:
    """Call the user's learner for an unfitted estimator.

    Each scikit-learn `random_state` that the estimator leaves at None is set to `seed`.
    """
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
    """Return the keyword by which a ranker's `fit` takes the iterations' sizes, or else None."""
    if hasattr(estimator, "named_steps"):  # a Pipeline hands NAME__group on to that step
        name, last_step = estimator.steps[-1]
        return (keyword := group_argument(last_step)) and f"{name}__{keyword}"
    try:
        return "group" if "group" in inspect.signature(estimator.fit).parameters else None
    except (TypeError, ValueError):  # a compiled method may have no signature
        return None


def fit_own(learner: OwnPart, data: TrainingRows, seed: int) -> tuple[Estimator, Floats]:
    """Fit the user's learner, and return (estimator, its `feature_importances_` or zeros)."""
    estimator, names = new_estimator(learner, seed), data.names
    if hasattr(estimator, "predict_proba") and data.labels.dtype.kind == "f":
        raise learner.error("it gave a classifier, which needs train.label: improves")
    groups = {key: data.sizes} if (key := group_argument(estimator)) else {}
    with learner.blamed():
        estimator.fit(as_frame(data.features, names), data.labels, **groups)
        importances = np.asarray(getattr(estimator, "feature_importances_", ()), float)
    has_importances = importances.shape == (len(names),) and np.isfinite(importances).all()
    fitted = Estimator(learner.holding(estimator), hasattr(estimator, "predict_proba"))
    return fitted, np.abs(importances) if has_importances else np.zeros(len(names))
