"""A registered model as MLflow's `pyfunc` loads it. Models name this module, so it may not move."""

from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.learning.model import POOLED, load_model


class _Potential:
    def __init__(self, path: str) -> None:
        self._model = load_model(path)

    def predict(self, rows: Any) -> Any:
        """Score rows of features; with a forest per family they need a `family` column.

        A `kind` column picks among the ensembles of a multiplicative model.
        """
        model = self._model
        if not hasattr(rows, "columns"):
            values = np.asarray(rows, np.float32)
            if values.shape[1:] != (len(model.feature_names),):
                raise InputError(f"expected rows of {len(model.feature_names)} features")
            return model.selector(model.feature_names, "").potential(values)
        names = [name for name in rows.columns if name in model.feature_names]
        key = "kind" if POOLED in model.ensembles else "family"
        groups = rows[key].to_numpy(str) if key in rows else np.full(len(rows), "")
        values, potentials = rows[names].to_numpy("float32"), np.zeros(len(rows))
        for group in np.unique(groups).tolist():
            own = groups == group
            potentials[own] = model.selector(names, group, group).potential(values[own])
        return potentials


def _load_pyfunc(path: str) -> _Potential:
    return _Potential(path)
