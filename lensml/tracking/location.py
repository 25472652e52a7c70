"""Where MLflow's records and artifacts are kept: as its variables say, or else in the study."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

TRAINING, BENCHMARKS, COMPARISONS, TUNINGS = "training", "benchmarks", "comparisons", "tunings"
POOLS = "pools"
EXPERIMENTS = (TRAINING, BENCHMARKS, COMPARISONS, TUNINGS, POOLS)
_SQLITE = "sqlite:///"
# Stores with these prefixes choose where their artifacts go.
_SERVERS_AND_FOLDERS = ("http", "databricks", "file:")


def home(study: Path) -> Path:
    """Return the study's lasting folder.

    `dvc exp run` may work in a temporary copy of the study. In that case, return the original.
    """
    original = Path(os.environ.get("DVC_ROOT") or study).resolve()
    return original if study.resolve().is_relative_to(original / ".dvc") else study.resolve()


def tracking_uri(study: Path) -> str:
    uri = os.environ.get("MLFLOW_TRACKING_URI")
    return _absolute(uri) if uri else sqlite_uri(home(study) / "mlflow.db")


def registry_uri(study: Path) -> str:
    uri = os.environ.get("MLFLOW_REGISTRY_URI")
    return _absolute(uri) if uri else tracking_uri(study)


def _absolute(uri: str) -> str:
    """Resolve a relative path in a URI against the study's lasting folder, not DVC's copy."""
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
    """Return the URI for an experiment's artifacts, or None if the store chooses it.

    Artifacts go beside the SQLite file, so that they last as long as it does.
    """
    if (uri := tracking_uri(study)).startswith(_SERVERS_AND_FOLDERS):
        return None
    path = sqlite_file(uri)
    return ((path.parent if path else home(study)) / "mlruns" / experiment).as_uri()


def without_password(text: str) -> str:
    return re.sub(r"//[^/@\s]*@", "//", text)
