"""A registered model as MLflow's `pyfunc` loads it. Models name this module, so it may not move."""

from pathlib import Path

from lensml.learning.pickled_model import load_any_model
from lensml.learning.predictor import Predictor


def _load_pyfunc(path: str) -> Predictor:
    return Predictor(load_any_model(Path(path)))
