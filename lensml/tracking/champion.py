"""A problem's champion, which MLflow keeps as the alias `champion` of a registered model."""

import tempfile
from pathlib import Path
from typing import Any

from lensml.learning.model import Model
from lensml.learning.pickled_model import save_any_model
from lensml.tracking.connection import tracking
from lensml.tracking.location import BENCHMARKS
from lensml.tracking.logged_models import keep_model, register

_ALIAS = "champion"


def champion_uri(registered: str) -> str:
    return f"models:/{registered}@{_ALIAS}"


def has_champion(study: Path, registered: str) -> bool:
    with tracking(study) as tracker, tracker.passing_over("RESOURCE_DOES_NOT_EXIST"):
        return _ALIAS in tracker.client.get_registered_model(registered).aliases
    return False


def crown(study: Path, registered: str, name: str, model: Model, summary: dict[str, Any]) -> None:
    """Make a model the champion, and attach it to its run in the benchmark that it has won.

    `registered` is the name of the problem's registered model, and `name` is the selector's name in
    the benchmark. The benchmark must be logged already.
    """
    with tracking(study) as tracker, tempfile.TemporaryDirectory() as scratch:
        run = tracker.find(BENCHMARKS, [name, summary])
        assert run
        logged = keep_model(tracker, run, _ALIAS, save_any_model(Path(scratch, _ALIAS), model), {})
        version = register(tracker, run, registered, logged)
        tracker.client.set_registered_model_alias(registered, _ALIAS, version)
