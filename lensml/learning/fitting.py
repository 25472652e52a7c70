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

_ROWS_PER_BLOCK, _CHECK_ROWS = 100_000, 500


def fit_standardised(
    data: TrainingRows, settings: TrainSettings, seed: int, workers: int
) -> tuple[Scorer, Floats]:
    """Return (scorer, each feature's importance). `data.features` is standardised in place."""
    from sklearn.pipeline import make_pipeline

    features, scaler = data.features, _fit_scaler(data)
    check_rows = features[:: 1 + len(features) // _CHECK_ROWS].copy()
    mean, scale = scaler.mean_, scaler.scale_
    features -= mean
    features /= scale
    if settings.learner == "additive":
        with threadpool_limits(1):  # sums over threads would make the model depend on the cores
            return fit_additive(features, data.labels, data.sizes, mean, scale)
    trees = _fit_trees(data, settings, seed, workers)
    try:
        return _as_arrays(trees, check_rows, mean, scale, bool(data.missing_features))
    except Exception:
        logging.getLogger("lensml").warning(
            "The trees of scikit-learn %s cannot be read, so this model is kept as a pickle, "
            "without importances. A newer lensml may write a .lens file again.",
            metadata.version("scikit-learn"),
        )
        part = OwnPart(settings.learner).holding(make_pipeline(scaler, trees))
        return Estimator.given(part), np.zeros(len(data.names))


def _fit_scaler(data: TrainingRows) -> Any:
    from sklearn.preprocessing import StandardScaler

    scaler = StandardScaler()
    with warnings.catch_warnings(action="ignore"):  # an all-NaN feature gives a warning
        for block in np.array_split(data.features, 1 + len(data.features) // _ROWS_PER_BLOCK):
            scaler.partial_fit(as_frame(block, data.names))
    scaler.mean_ = np.nan_to_num(scaler.mean_).astype(np.float32)
    scaler.scale_ = np.nan_to_num(scaler.scale_, nan=1).astype(np.float32)
    return scaler


def _fit_trees(data: TrainingRows, settings: TrainSettings, seed: int, workers: int) -> Any:
    from sklearn import ensemble

    options = {
        "max_depth": settings.max_depth,
        "min_samples_leaf": settings.min_samples_leaf,
        "random_state": seed,
    }
    if settings.learner == "boosting":
        booster = ensemble.HistGradientBoostingRegressor(
            max_iter=settings.trees, learning_rate=0.06, early_stopping=False, **options
        )
        with threadpool_limits(1):
            return booster.fit(data.features, data.labels)
    options |= {"n_estimators": settings.trees, "n_jobs": workers}
    options["max_samples"] = min(settings.rows_per_tree, len(data.labels))
    if settings.label == "improves":
        forest = ensemble.RandomForestClassifier(class_weight="balanced", **options)
    else:
        forest = ensemble.RandomForestRegressor(max_features="sqrt", **options)
    return forest.fit(data.features, data.labels).set_params(n_jobs=None)


def _as_arrays(
    trees: Any, rows: Features, mean: Features, scale: Features, with_missing: bool
) -> tuple[Ensemble, Floats]:
    """Convert scikit-learn's trees, and return (ensemble, each feature's importance).

    The conversion reads scikit-learn's internals. So it raises unless the ensemble gives the same
    scores for `rows` as scikit-learn does.
    """
    if hasattr(trees, "feature_importances_"):
        ensemble = from_forest(trees, mean, scale, with_missing)
        importances = trees.feature_importances_
    else:
        ensemble = from_boosting(trees, mean, scale, with_missing)
        importances = boosting_gains(trees, len(mean))
    standardised, classes = (rows - mean) / scale, getattr(trees, "classes_", None)
    with threadpool_limits(1):
        expected = (
            trees.predict(standardised)
            if classes is None
            else trees.predict_proba(standardised) @ classes
        )
    if not (ensemble.is_sound(len(mean)) and np.allclose(ensemble.predict(rows), expected)):
        raise ValueError("the arrays score otherwise")
    return ensemble, importances
