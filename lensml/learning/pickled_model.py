"""The file of a model from a user's own learner. Unlike a `.lens` file, opening it runs code."""

import platform
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import naming, require_version, write_bytes
from lensml.base.own_parts import OwnPart
from lensml.base.pickles import packages_in, require_same_python
from lensml.base.versions import distributions_of
from lensml.learning.estimators import Estimator
from lensml.learning.model import FORMAT_VERSION, POOLED, Model, Scorer, load_model, save_model
from lensml.learning.trees import Ensemble

PICKLE_SUFFIXES = (".pkl", ".pickle", ".joblib")


def load_any_model(path: Path) -> Model:
    """Load a `.lens` file or a pickle. Only the suffix decides whether the file may run code."""
    return _unpickled(path) if path.suffix.lower() in PICKLE_SUFFIXES else load_model(path)


def save_any_model(path: Path, model: Model) -> Path:
    """Save a model, and return its path: `path` with `.pkl` for an estimator, or else `.lens`."""
    estimators = {key: each for key, each in model.ensembles.items() if isinstance(each, Estimator)}
    if not estimators:
        save_model(path := path.with_suffix(".lens"), model)
        return path
    import cloudpickle

    content = {
        "format": "model",
        "version": FORMAT_VERSION,
        "python": platform.python_version(),
        "name": model.name,
        "feature_names": model.feature_names,
        "estimators": {family: each.part.value for family, each in estimators.items()},
        "ensembles": {k: tuple(v) for k, v in model.ensembles.items() if isinstance(v, Ensemble)},
        "metadata": model.metadata,
        "memory": model.memory,
    }
    with next(iter(estimators.values())).part.blamed():
        pickled = cloudpickle.dumps(content)
    write_bytes(path := path.with_suffix(".pkl"), pickled)
    return path


def libraries_of(scorers: Iterable[Scorer], imported: Iterable[str] = ()) -> dict[str, str]:
    """Return the versions of the libraries that a pickle of the scorers needs.

    The libraries that provide the `imported` packages are included.
    """
    packages = set(imported)
    for part in (each.part for each in scorers if isinstance(each, Estimator)):
        with part.blamed():
            packages |= packages_in(part.value)
    return {each.name: each.version for each in distributions_of(packages - {"lensml"})}


def model_of(part: OwnPart) -> Model:
    """Wrap a user's function or object that scores a DataFrame of features as a model."""
    estimator = Estimator.given(part)
    return Model(part.name, estimator.feature_names, {POOLED: estimator}, {})


def _unpickled(path: Path) -> Model:
    import joblib

    with naming(path), path.open("rb") as file:
        require_same_python(path.read_bytes())
        try:
            content: Any = joblib.load(file)
        except Exception as error:
            raise InputError(
                "this pickle is damaged, or needs other versions of Python or of libraries "
                f"({type(error).__name__}: {error})"
            ) from None
        if not isinstance(content, dict):
            return model_of(OwnPart(str(path)).holding(content))
        version = content.get("version") if content.get("format") == "model" else None
        require_version(version, FORMAT_VERSION, "model file")
    learner = OwnPart(content["metadata"].get("train", {}).get("learner", str(path)))
    scorers: dict[str, Scorer] = {
        family: Estimator.given(learner.holding(each))
        for family, each in content["estimators"].items()
    }
    scorers |= {
        family: Ensemble(*arrays) for family, arrays in content.get("ensembles", {}).items()
    }
    memory = content.get("memory", {})
    return Model(content["name"], content["feature_names"], scorers, content["metadata"], memory)
