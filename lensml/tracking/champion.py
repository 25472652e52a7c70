"""The reigning model: the alias `champion` of the registered model `selector`."""

import tempfile
from pathlib import Path
from typing import Any

from lensml.learning.model import Model, save_model
from lensml.tracking.location import BENCHMARKS
from lensml.tracking.tracker import Tracker, connected

_NAME, _ALIAS = "selector", "champion"
CHAMPION = f"models:/{_NAME}@{_ALIAS}"


def has_champion(study: Path) -> bool:
    with connected(study, required=True):
        return Tracker(study).has_alias(_NAME, _ALIAS)


def crown(study: Path, name: str, model: Model, summary: dict[str, Any]) -> None:
    """Register a model with its run in the logged benchmark that it has won."""
    with connected(study, required=True), tempfile.TemporaryDirectory() as scratch:
        tracker = Tracker(study)
        run = tracker.find(BENCHMARKS, [name, summary])
        assert run
        save_model(path := Path(scratch, "champion.lens"), model)
        tracker.keep_registered(run, _NAME, path)
        tracker.set_alias(_NAME, _ALIAS)
