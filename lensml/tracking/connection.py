"""Opening MLflow for a block, and restoring the process's settings afterwards.

No other module imports mlflow.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError, LensmlError
from lensml.tracking.database import follow_move, holds_no_work, in_turn
from lensml.tracking.location import (
    EXPERIMENTS,
    artifact_root,
    registry_uri,
    sqlite_file,
    tracking_uri,
    without_password,
)
from lensml.tracking.tracker import Tracker

# MLflow reads these from the environment alone.
_DEFAULTS = {
    # With MLflow's defaults, a finished stage would wait for minutes on a dead server.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
_LONGEST_CAUSE = 1500


@contextmanager
def quiet_mlflow() -> Iterator[Any]:
    """Yield the module `mlflow`, with our environment and log levels until the block ends."""
    ours = {name: value for name, value in _DEFAULTS.items() if name not in os.environ}
    with ExitStack() as undoing:
        for name, value in ours.items():
            os.environ[name] = value
            undoing.callback(os.environ.pop, name, None)
        import mlflow

        if "MLFLOW_LOGGING_LEVEL" not in os.environ:
            for logger in map(logging.getLogger, ("mlflow", "alembic")):
                undoing.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.ERROR)
        yield mlflow


@contextmanager
def tracking(study: Path) -> Iterator[Tracker]:
    """Yield a `Tracker` for the study, holding the lock of any SQLite database that it uses.

    A failure of MLflow in the block becomes a `LensmlError` that says where and why.
    """
    uris = tracking_uri(study), registry_uri(study)
    try:
        with quiet_mlflow() as mlflow, ExitStack() as locks:
            for path, uri in sorted({p: uri for uri in uris if (p := sqlite_file(uri))}.items()):
                locks.enter_context(in_turn(path, lambda new: _open_store(mlflow, new)))
                _require_whole(mlflow, uri, path)
                follow_move(path)
            tracker = Tracker(study, mlflow, mlflow.MlflowClient(*uris))
            if sqlite_file(uris[0]):
                _warn_if_left_behind(tracker)
            yield tracker
    except LensmlError:
        raise
    except Exception as error:
        cause = f"{' and '.join(dict.fromkeys(uris))}: {_shortened(str(error))}"
        raise LensmlError(f"MLflow cannot be used at {without_password(cause)}") from None


@contextmanager
def warning_if_failing(remedy: str = "lensml log") -> Iterator[None]:
    """Turn a failure to log into a warning, for results that are on disk already.

    `remedy` is the command that logs them later.
    """
    try:
        yield
    except InputError:
        raise
    except LensmlError as error:
        logging.getLogger("lensml").warning(
            "The results are saved, but %s\nLog them later with: %s", error, remedy
        )


def _warn_if_left_behind(tracker: Tracker) -> None:
    """Warn if the study has moved, and `follow_move` could not update the artifacts' paths."""
    for name in EXPERIMENTS:
        experiment = tracker.existing(name)
        old = experiment.artifact_location if experiment else ""
        is_ours = old.startswith("file:") and old.endswith(f"/mlruns/{name}")
        if is_ours and old != artifact_root(tracker.study, name):
            logging.getLogger("lensml").warning(
                "This study has moved, and MLflow %s cannot be told so. It keeps its copies of "
                "models and reports in %s, which lensml log fills again.",
                tracker.mlflow.__version__,
                old.removesuffix(f"/{name}"),
            )
            return


def _open_store(mlflow: Any, uri: str) -> None:
    mlflow.MlflowClient(uri, uri).search_experiments(max_results=1)


def _require_whole(mlflow: Any, uri: str, path: Path) -> None:
    """Raise an error if the database does not open, with a remedy if it is empty and half made."""
    try:
        _open_store(mlflow, uri)
    except Exception:
        if not holds_no_work(path):
            raise
        raise LensmlError(
            f"MLflow cannot be used, since {path} was left half made. It holds no runs, so delete "
            "it, and lensml log fills a new one."
        ) from None


def _shortened(text: str) -> str:
    """Cut a long message in the middle, since its remedy usually stands at the end."""
    half = _LONGEST_CAUSE // 2
    return text if len(text) <= _LONGEST_CAUSE else f"{text[:half]} ... {text[-half:]}"


def server_app() -> Any:
    from mlflow.server.fastapi_app import app

    return app


def page_scripts() -> bytes:
    """Return the main JavaScript of MLflow's web pages."""
    with quiet_mlflow() as mlflow:
        folder = Path(mlflow.__file__).parent / "server" / "js" / "build" / "static" / "js"
    return b"".join(path.read_bytes() for path in folder.glob("main.*.js"))
