"""Loading samples and models, for users who analyze them or train on them outside a study."""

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
    """Read the samples that a study has collected into one table.

    Args:
        source: A sample file, a folder of them, or a list of such paths. The default is all samples
            of the study in the working folder.

    Returns:
        A DataFrame with a row for each candidate. Its columns are `instance`, `round` (0 for test
        samples), `run`, `iteration`, `candidate`, the features, `improvement` (the gain of the
        candidate's repair), `repair_seconds`, `chosen` (whether the search picked it), and the
        instance's `family` and `kind`. `attrs["features"]` lists the names of the features.

    Raises:
        InputError: If a file is missing or damaged, or the files differ in their features.

    Examples:
        In the folder that the example of `run_rounds` has filled:

        >>> lensml.load_samples("study/data/samples").attrs["features"]
        ['height']
    """
    import pandas as pd

    sources = [source] if isinstance(source, str | PathLike) else list(source)
    if not (paths := sample_files(map(Path, sources))):
        raise InputError("there are no samples to load")
    tables = [read_table(path) for path in paths]
    features = tables[0].attrs["features"]
    for path, table in zip(paths, tables, strict=True):
        for unshared in sorted(set(table.attrs["features"]).symmetric_difference(features)):
            raise InputError(f"only one of {paths[0]} and {path} has the feature {unshared}")
    samples = pd.concat(tables, ignore_index=True)
    samples.attrs["features"] = features
    return samples


def load_model(model: files.PathLike = "default") -> Predictor:
    """Load a trained model, to score candidates with it.

    Loading a `.lens` file runs no code. Loading a pickle, or an MLflow model that lensml did not
    write, does run code, so load only those that you trust.

    Args:
        model: The model's name, as `--selector` takes it: "default" for the packaged routing model,
            a round such as "ML3" for a model of the study in the working folder, a model's file, or
            an MLflow URI such as "models:/ML5/latest".

    Returns:
        A `Predictor`, whose method `predict` scores rows of features.

    Raises:
        InputError: If there is no such model, or the name is that of a heuristic such as "random".

    Examples:
        >>> len(lensml.load_model("default").feature_names)
        44
    """
    if not (selector := find_selector(model, domain_named(ROUTING))).model:
        raise InputError(f"{model} is a heuristic, not a model")
    return Predictor(selector.model, selector.digest)
