"""The reigning model: the alias `champion` of the registered model `selector`."""

import tempfile
from pathlib import Path
from typing import Any

from lensml.learning.model import Model
from lensml.learning.pickled_model import save_any_model
from lensml.tracking.connection import tracking
from lensml.tracking.location import BENCHMARKS
from lensml.tracking.logged_models import keep_model, register

_NAME, _ALIAS = "selector", "champion"
CHAMPION = f"models:/{_NAME}@{_ALIAS}"


def has_champion(study: Path) -> bool:
    with tracking(study) as tracker, tracker.passing_over("RESOURCE_DOES_NOT_EXIST"):
        return _ALIAS in tracker.client.get_registered_model(_NAME).aliases
    return False


def crown(study: Path, name: str, model: Model, summary: dict[str, Any]) -> None:
    """Register a model with its run in the logged benchmark that it has won."""
    with tracking(study) as tracker, tempfile.TemporaryDirectory() as scratch:
        run = tracker.find(BENCHMARKS, [name, summary])
        assert run
        logged = keep_model(tracker, run, _ALIAS, save_any_model(Path(scratch, _ALIAS), model), {})
        version = register(tracker, run, _NAME, logged)
        tracker.client.set_registered_model_alias(_NAME, _ALIAS, version)
