"""The built-in learners that work on standardised features: forest, boosting and additive."""

import logging
import warnings
from importlib import metadata
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lensml.base.arrays import Features, Floats
from lensml.base.own_parts import OwnPart
from lensml.learning.additive import fit_additive
from lensml.learning.estimators import Estimator, as_frame
from lensml.learning.model import Scorer
from lensml.learning.settings import TrainSettings
from lensml.learning.training_rows import TrainingRows
from lensml.learning.trees import Ensemble, boosting_gains, from_boosting, from_forest

_ROWS_PER_BLOCK, _ROWS_COMPARED = 100_000, 500


def fit_standardised(
    data: TrainingRows, settings: TrainSettings, seed: int, workers: int
) -> tuple[Scorer, Floats]:
    """The scorer and each feature's importance. The features are standardised in place."""
    from sklearn.pipeline import make_pipeline

    features, scaler = data.features, _scaler(data)
    compared = features[:: 1 + len(features) // _ROWS_COMPARED].copy()
    mean, scale = scaler.mean_, scaler.scale_
    features -= mean
    features /= scale
    if settings.learner == "additive":
        with threadpool_limits(1):  # sums over threads would make the model depend on the cores
            return fit_additive(features, data.labels, data.sizes, mean, scale)
    trees = _trees(data, settings, seed, workers)
    try:
        return _as_arrays(trees, compared, mean, scale, bool(data.missing_features))
    except Exception:
        logging.getLogger("lensml").warning(
            "The trees of scikit-learn %s cannot be read, so this model is kept as a pickle, "
            "without importances. A newer lensml may write a .lens file again.",
            metadata.version("scikit-learn"),
        )
        part = OwnPart(settings.learner).holding(make_pipeline(scaler, trees))
        return Estimator.given(part), np.zeros(len(data.names))


def _scaler(data: TrainingRows) -> Any:
    from sklearn.preprocessing import StandardScaler

    scaler = StandardScaler()
    with warnings.catch_warnings(action="ignore"):  # of a feature that is missing throughout
        for block in np.array_split(data.features, 1 + len(data.features) // _ROWS_PER_BLOCK):
            scaler.partial_fit(as_frame(block, data.names))
    scaler.mean_ = np.nan_to_num(scaler.mean_).astype(np.float32)
    scaler.scale_ = np.nan_to_num(scaler.scale_, nan=1).astype(np.float32)
    return scaler


def _trees(data: TrainingRows, settings: TrainSettings, seed: int, workers: int) -> Any:
    from sklearn import ensemble

    shape = {
        "max_depth": settings.max_depth,
        "min_samples_leaf": settings.min_samples_leaf,
        "random_state": seed,
    }
    if settings.learner == "boosting":
        booster = ensemble.HistGradientBoostingRegressor(
            max_iter=settings.trees, learning_rate=0.06, early_stopping=False, **shape
        )
        with threadpool_limits(1):
            return booster.fit(data.features, data.labels)
    shape |= {"n_estimators": settings.trees, "n_jobs": workers}
    shape["max_samples"] = min(settings.rows_per_tree, len(data.labels))
    if settings.label == "improves":
        forest = ensemble.RandomForestClassifier(class_weight="balanced", **shape)
    else:
        forest = ensemble.RandomForestRegressor(max_features="sqrt", **shape)
    return forest.fit(data.features, data.labels).set_params(n_jobs=None)


def _as_arrays(
    trees: Any, rows: Features, mean: Features, scale: Features, with_missing: bool
) -> tuple[Ensemble, Floats]:
    """This reads scikit-learn's insides, so the result is held against its own scores of `rows`."""
    if hasattr(trees, "feature_importances_"):
        found = from_forest(trees, mean, scale, with_missing), trees.feature_importances_
    else:
        found = from_boosting(trees, mean, scale, with_missing), boosting_gains(trees, len(mean))
    standard, classes = (rows - mean) / scale, getattr(trees, "classes_", None)
    with threadpool_limits(1):
        own = (
            trees.predict(standard) if classes is None else trees.predict_proba(standard) @ classes
        )
    if not (found[0].is_sound(len(mean)) and np.allclose(found[0].predict(rows), own)):
        raise ValueError("the arrays score otherwise")
    return found
