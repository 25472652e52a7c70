"""Samples and models, for work of the user's own."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from lensml.base import files
from lensml.base.errors import InputError
from lensml.domains.lookup import ROUTING, domain_named
from lensml.learning.predictor import Predictor
from lensml.learning.samples import read_table, sample_files
from lensml.pipeline.selector_lookup import find_selector

if TYPE_CHECKING:
    import pandas as pd


def load_samples(
    source: files.PathLike | Iterable[files.PathLike] = "data/samples",
) -> "pd.DataFrame":
    """Read the samples of a study.

    Args:
        source: Files or folders.

    Returns:
        A row for each candidate. The columns are `instance`, `round` (0 for test samples), `run`,
        `iteration`, `candidate`, the features, `improvement`, `repair_seconds`, `chosen`, and the
        instance's `family` and `kind`. `attrs["features"]` lists the features.

    Raises:
        InputError: If a file is missing or damaged, or the files differ in their features.

    Example:
        In the folder that the example of `run_rounds` has filled:

        >>> lensml.load_samples("study/data/samples").attrs["features"]
        ['height']
    """
    import pandas as pd

    given = [source] if isinstance(source, str | PathLike) else list(source)
    if not (paths := sample_files(map(Path, given))):
        raise InputError("there are no samples to load")
    tables = [read_table(path) for path in paths]
    features = tables[0].attrs["features"]
    for path, table in zip(paths, tables, strict=True):
        for odd in sorted(set(table.attrs["features"]).symmetric_difference(features)):
            raise InputError(f"only one of {paths[0]} and {path} has the feature {odd}")
    samples = pd.concat(tables, ignore_index=True)
    samples.attrs["features"] = features
    return samples


def load_model(model: files.PathLike = "default") -> Predictor:
    """Open a model. A `.lens` file runs no code; a pickle, or an MLflow model of another kind,
    does.

    Args:
        model: Any name that `--selector` takes for one: "default", "ML3", a file or a URI.

    Returns:
        The model, with `predict`.

    Raises:
        InputError: If there is no such model.

    Example:
        >>> len(lensml.load_model("default").feature_names)
        44
    """
    if not (found := find_selector(model, domain_named(ROUTING))).model:
        raise InputError(f"{model} is a rule, not a model")
    return Predictor(found.model, found.digest)
