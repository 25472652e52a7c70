"""Where MLflow's records and artifacts are kept, by MLflow's own variables or else in the study."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

TRAINING, BENCHMARKS, COMPARISONS, TUNINGS = "training", "benchmarks", "comparisons", "tunings"
POOLS = "pools"
EXPERIMENTS = (TRAINING, BENCHMARKS, COMPARISONS, TUNINGS, POOLS)
_SQLITE = "sqlite:///"
# These choose a place for artifacts themselves.
_SERVERS_AND_FOLDERS = ("http", "databricks", "file:")


def home(study: Path) -> Path:
    """The study, or the one that `dvc exp run` has copied into a folder that it throws away."""
    original = Path(os.environ.get("DVC_ROOT") or study).resolve()
    return original if study.resolve().is_relative_to(original / ".dvc") else study.resolve()


def tracking_uri(study: Path) -> str:
    given = os.environ.get("MLFLOW_TRACKING_URI")
    return _absolute(given) if given else sqlite_uri(home(study) / "mlflow.db")


def registry_uri(study: Path) -> str:
    given = os.environ.get("MLFLOW_REGISTRY_URI")
    return _absolute(given) if given else tracking_uri(study)


def _absolute(uri: str) -> str:
    """A relative path must not lead into the folder of a temporary experiment."""
    if path := sqlite_file(uri):
        return sqlite_uri(home(Path()) / path) + "".join(uri.partition("?")[1:])
    parts = urlsplit(uri)
    if parts.scheme in ("", "file") and not uri.startswith("databricks"):
        return (home(Path()) / (unquote(parts.path) if parts.scheme else uri)).as_uri()
    return uri


def sqlite_file(uri: str) -> Path | None:
    is_sqlite = uri.startswith(_SQLITE)
    return Path(unquote(uri.removeprefix(_SQLITE).partition("?")[0])) if is_sqlite else None


def sqlite_uri(path: Path) -> str:
    return _SQLITE + quote(path.as_posix(), safe="/: ")


def experiment_name(experiment: str) -> str:
    prefix = os.environ.get("MLFLOW_EXPERIMENT_NAME", "").rstrip("/")
    return f"{prefix}/{experiment}" if prefix else experiment


def artifact_root(study: Path, experiment: str) -> str | None:
    """Beside the database, so that they last as long as it does."""
    if (uri := tracking_uri(study)).startswith(_SERVERS_AND_FOLDERS):
        return None
    path = sqlite_file(uri)
    return ((path.parent if path else home(study)) / "mlruns" / experiment).as_uri()


def without_password(text: str) -> str:
    return re.sub(r"//[^/@\s]*@", "//", text)
