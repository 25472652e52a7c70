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
    """A trained model, as `load_model` returns it.

    Use `predict` to score candidates yourself, or pass the object to `solve` or `benchmark` as a
    selector. Do not construct one directly.

    Examples:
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
        """The name of the model, such as "ML3" for the model of a study's third round."""
        return self._model.name

    @property
    def feature_names(self) -> tuple[str, ...]:
        """The names of the features that the model reads, in the order of an array's columns."""
        return self._model.feature_names

    @property
    def metadata(self) -> dict[str, Any]:
        """A copy of the settings that the model was trained with, and of its data's hashes."""
        return deepcopy(self._model.metadata)

    def predict(self, rows: Any) -> NDArray[np.float64]:
        """Score candidates by their features.

        Args:
            rows: The features, with a row for each candidate. Give a DataFrame, a list of dicts or
                a dict of columns with the names in `feature_names`, or an array of shape
                (candidates, features) in that order. Other columns are ignored, with two
                exceptions. A model that was trained for each family needs the column `family`. A
                multiplicative model uses the column `kind`, if there is one, to pick the part that
                was fitted to that problem class.

        Returns:
            An array with a score for each row. A higher score means a more promising candidate.

        Raises:
            InputError: If a column is missing, or a value is not a finite number. NaN is accepted
                only by a model that was trained on missing values.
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
            name
            for name in rows.columns
            if name in (model.feature_names or rows.select_dtypes("number"))
        ]
        group_column = "kind" if POOLED in model.ensembles else "family"
        groups = (
            rows[group_column].to_numpy(str) if group_column in rows else np.full(len(rows), "")
        )
        values, potentials = _numbers(rows[names]), np.zeros(len(rows))
        for group in np.unique(groups).tolist():
            in_group = groups == group
            potentials[in_group] = model.selector(names, group, group).potential(values[in_group])
        return potentials


def _numbers(table: Any) -> Features:
    try:
        values: Features = table.to_numpy("float32", na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"features must be numbers ({error})") from None
    for row, column in np.argwhere(np.isinf(values)):
        raise InputError(f"row {row}: {table.columns[column]} is not a finite number")
    return values
