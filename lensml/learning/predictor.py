"""A model for use on tables and arrays."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lensml.base.arrays import Features
from lensml.base.errors import InputError
from lensml.learning.model import POOLED, Model


class Predictor:
    """What `load_model` returns. `solve` and `benchmark` take it as a selector.

    Example:
        >>> model = lensml.load_model("default")
        >>> model.predict([[0] * len(model.feature_names)] * 3).shape
        (3,)
    """

    def __init__(self, _model: Any, _digest: str = "") -> None:
        self._model: Model = _model
        self._digest = _digest

    def __repr__(self) -> str:
        return f"Predictor({self.name!r}, {len(self.feature_names)} features)"

    @property
    def name(self) -> str:
        return self._model.name

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The columns that it reads, in the order that an array must have."""
        return self._model.feature_names

    @property
    def metadata(self) -> dict[str, Any]:
        """The settings that it was trained with, and hashes of its data."""
        return deepcopy(self._model.metadata)

    def predict(self, rows: Any) -> NDArray[np.float64]:
        """Score some candidates.

        Args:
            rows: A DataFrame, or an array of shape (candidates, features). Further columns of a
                DataFrame are passed over. A forest for each family needs the column `family`, and
                `kind` picks among the parts of a multiplicative model.

        Returns:
            A score for each row. The higher, the more promising.

        Raises:
            InputError: If a column is missing, or a value is no finite number. A model that was
                trained on missing values takes NaN.
        """
        import pandas as pd

        model = self._model
        is_records = isinstance(rows, list) and rows and isinstance(rows[0], Mapping)
        rows = pd.DataFrame(rows) if is_records or isinstance(rows, Mapping) else rows
        if not isinstance(rows, pd.DataFrame) or isinstance(rows.columns, pd.RangeIndex):
            if np.shape(rows)[1:] != (len(model.feature_names),):
                raise InputError(f"expected rows of {len(model.feature_names)} features")
            rows = pd.DataFrame(np.asarray(rows), columns=list(model.feature_names))
        names = [
            n for n in rows.columns if n in (model.feature_names or rows.select_dtypes("number"))
        ]
        key = "kind" if POOLED in model.ensembles else "family"
        groups = rows[key].to_numpy(str) if key in rows else np.full(len(rows), "")
        values, potentials = _numbers(rows[names]), np.zeros(len(rows))
        for group in np.unique(groups).tolist():
            own = groups == group
            potentials[own] = model.selector(names, group, group).potential(values[own])
        return potentials


def _numbers(table: Any) -> Features:
    try:
        values: Features = table.to_numpy("float32", na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"features must be numbers ({error})") from None
    for row, column in np.argwhere(np.isinf(values)):
        raise InputError(f"row {row}: {table.columns[column]} is not a finite number")
    return values
