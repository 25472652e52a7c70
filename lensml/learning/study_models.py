"""Saving and finding a study's model files.

DVC expects a file `MLk.lens` from every learner. If the model is a pickle, as a model from the
user's own learner is, that file is only a card with the hash of the pickle in `models/own`.
"""

import shutil
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import file_hash, write_text
from lensml.learning.estimators import Estimator
from lensml.learning.model import Model, pickle_hash_on, save_card, save_model
from lensml.learning.pickled_model import save_any_model
from lensml.learning.study_files import model_path, pickle_path

_NO_PICKLE = "This model is from a built-in learner, so its .lens file holds all of it.\n"


def save_study_model(study: Path, model: Model) -> Path:
    """Save a model in a study, and return the path of the `.lens` file or pickle that holds it."""
    lens, pickle = model_path(study, model.name), pickle_path(study, model.name)
    shutil.rmtree(pickle.parent, ignore_errors=True)
    if not any(isinstance(each, Estimator) for each in model.ensembles.values()):
        save_model(lens, model)
        write_text(pickle.with_name("README.md"), _NO_PICKLE)  # DVC warns of an empty folder
        return lens
    save_card(lens, model, file_hash(save_any_model(pickle, model)))
    return pickle


def study_model_file(study: Path, name: str) -> Path:
    """Return the path of the `.lens` file or pickle that holds a study's model."""
    lens, pickle = model_path(study, name), pickle_path(study, name)
    if not lens.exists():
        raise InputError(f"selector {name}: there is no {lens}; run dvc repro or dvc pull")
    if not (expected := pickle_hash_on(lens)):
        return lens
    if not pickle.is_file() or file_hash(pickle) != expected:
        raise InputError(f"{pickle} is missing or is not that of {lens}; run dvc repro or dvc pull")
    return pickle
