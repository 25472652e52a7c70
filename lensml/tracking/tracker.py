"""MLflow's client. Only this module imports mlflow."""

import hashlib
import json
import logging
import os
import re
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from lensml.base.errors import InputError, LensmlError
from lensml.learning.model import POOLED, load_model
from lensml.tracking import loader
from lensml.tracking.location import TRAINING, artifact_root, home, prepare_database, tracking_uri

Point = tuple[str, float, int]

_DEFAULTS = {
    # MLflow's own settings would keep a finished stage waiting for minutes on a dead server.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}
# MLflow draws colours at random, and often the same one twice.
_COLOURS = {
    **{"oracle": "#000000", "fair-oracle": "#8c564b", "random": "#999999", "fresh": "#bcbd22"},
    **{"ML1": "#1f77b4", "ML2": "#ff7f0e", "ML3": "#2ca02c", "ML4": "#d62728", "ML5": "#9467bd"},
    **{"lensml": "#1f77b4", "pyvrp": "#ff7f0e", "hgs": "#2ca02c", "vroom": "#d62728"},
}


class Dataset(NamedTuple):
    name: str
    digest: str
    source: str
    context: str


def without_password(text: str) -> str:
    return re.sub(r"//[^/@\s]*@", "//", text)


@contextmanager
def connected(study: Path, *, required: bool = False, remedy: str = "lensml log") -> Iterator[None]:
    """Turn any failure to log into a warning, or into an error where logging is the whole job."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = without_password(f"{tracking_uri(study)}: {str(error)[:200]}")
        if required:
            raise LensmlError(f"MLflow cannot be used at {cause}") from None
        logging.getLogger("lensml").warning(
            "The results are saved, but MLflow cannot be used at %s\nLog them later with: %s",
            cause,
            remedy,
        )


class Tracker:
    """Runs that are logged once: each carries a hash of the record that it was made from."""

    def __init__(self, study: Path) -> None:
        self.study, self._uri = study, tracking_uri(study)
        prepare_database(study)
        for name, value in _DEFAULTS.items():
            os.environ.setdefault(name, value)
        import mlflow

        self._mlflow, self._client = mlflow, mlflow.MlflowClient(self._uri, self._uri)

    def experiment(self, name: str) -> str:
        if found := self._client.get_experiment_by_name(name):
            if found.lifecycle_stage == "deleted":
                self._client.restore_experiment(found.experiment_id)
            return str(found.experiment_id)
        kind = {"mlflow.experimentKind": "custom_model_development"}
        return str(self._client.create_experiment(name, artifact_root(self.study, name), kind))

    def find(self, experiment: str, record: object) -> str | None:
        return next(iter(self._finished(experiment, f"tags.record = '{digest(record)}'")), None)

    def _finished(self, experiment: str, condition: str) -> list[str]:
        query = f"{condition} and attributes.status = 'FINISHED'"
        return [
            r.info.run_id for r in self._client.search_runs([self.experiment(experiment)], query)
        ]

    @contextmanager
    def new_run(
        self, experiment: str, name: str, record: object, origin: dict[str, Any]
    ) -> Iterator[str]:
        """`origin` says where and when the work was done; the run lasts as long as that took."""
        tags = {
            "record": digest(record),
            "mlflow.runColor": _COLOURS.get(name),
            "study": home(self.study).name,
            "mlflow.source.git.commit": origin["git_commit"],
            "dvc_experiment": origin.get("dvc_experiment"),
        }
        tags = {key: value for key, value in tags.items() if value}
        began, ended = (int(1000 * origin.get(key, 0)) or None for key in ("began_at", "ended_at"))
        run = self._client.create_run(self.experiment(experiment), began, tags, name).info.run_id
        status = "FAILED"
        try:
            yield run
            status = "FINISHED"
        finally:
            self._client.set_terminated(run, status, ended)

    def log(
        self,
        run: str,
        points: Iterable[Point],
        parameters: dict[str, Any] | None = None,
        tags: dict[str, str] | None = None,
    ) -> None:
        """The client splits this into batches of the size that MLflow allows."""
        entities, now = self._mlflow.entities, int(time.time() * 1000)
        self._client.log_batch(
            run,
            [entities.Metric(key, value, now, step) for key, value, step in points],
            [entities.Param(key, str(value)) for key, value in (parameters or {}).items()],
            [entities.RunTag(key, value) for key, value in (tags or {}).items()],
        )

    def update(self, run: str, metrics: dict[str, float]) -> None:
        """Log the metrics that a run does not have at these values."""
        held = self._client.get_run(run).data.metrics
        self.log(run, [(key, value, 0) for key, value in metrics.items() if held.get(key) != value])

    def list_inputs(self, run: str, datasets: Iterable[Dataset]) -> None:
        entities = self._mlflow.entities
        inputs = [
            entities.DatasetInput(
                entities.Dataset(name[:500], content[:32], "local", json.dumps({"uri": source})),
                [entities.InputTag("mlflow.data.context", context)],
            )
            for name, content, source, context in datasets
        ]
        self._client.log_inputs(run, inputs)

    def _held(self, run: str, folder: str | None = None) -> set[str]:
        return {Path(file.path).name for file in self._client.list_artifacts(run, folder)}

    def files_page(self, experiment: str, run: str) -> str:
        """A link, within MLflow's pages, to a run's files."""
        return f"#/experiments/{self.experiment(experiment)}/runs/{run}/artifacts"

    def keep_files(self, run: str, files: Iterable[Path]) -> None:
        """Attach the files that a run lacks."""
        held = self._held(run)
        for path in files:
            if path.name not in held:
                self._client.log_artifact(run, str(path))

    def keep_registered(self, run: str, name: str, model_file: Path) -> None:
        """Make the run's model the latest version of its name, restoring what is missing."""
        if "MLmodel" not in self._held(run, "model") or not self._held(run, "model/data"):
            with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*input example")  # the signature says it all
                self._save_model(folder := os.path.join(scratch, "model"), model_file)
                self._client.log_artifacts(run, folder, "model")
        try:
            self._client.create_registered_model(name)
        except self._mlflow.MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise
        if not (latest := self._latest(name)) or latest.run_id != run:
            source = f"{self._client.get_run(run).info.artifact_uri}/model"
            self._client.create_model_version(name, source, run)

    def set_alias(self, name: str, alias: str) -> None:
        """Point an alias at the latest version."""
        self._client.set_registered_model_alias(name, alias, self._latest(name).version)

    def has_alias(self, name: str, alias: str) -> bool:
        try:
            return alias in self._client.get_registered_model(name).aliases
        except self._mlflow.MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise
            return False

    def _save_model(self, folder: str, model_file: Path) -> None:
        from mlflow.types import ColSpec, Schema

        model = load_model(model_file)
        columns = [ColSpec("double", name) for name in model.feature_names]
        if POOLED not in model.ensembles:
            columns.append(ColSpec("string", "family"))
        elif len(model.ensembles) > 1:
            columns.append(ColSpec("string", "kind", required=False))
        self._mlflow.pyfunc.save_model(
            folder,
            loader_module=loader.__name__,
            data_path=str(model_file),
            signature=self._mlflow.models.ModelSignature(
                Schema(columns), Schema([ColSpec("double")])
            ),
            pip_requirements=[f"lensml=={metadata.version('lensml')}"],
        )

    def _latest(self, name: str, stage: str | None = None) -> Any:
        versions = self._client.get_registered_model(name).latest_versions or []
        staged = [each for each in versions if stage in (None, each.current_stage.lower())]
        return max(staged, key=lambda each: int(each.version), default=None)

    def version_with(self, name: str, model_hash: str) -> str | None:
        """A version of a registered model that holds the file with this hash."""
        for run in self._finished(TRAINING, f"params.model_hash = '{model_hash}'"):
            for each in self._client.search_model_versions(f"run_id = '{run}'"):
                if each.name == name:
                    return str(each.version)
        return None

    def download(self, name: str, version: str, folder: str) -> None:
        """`version` is a number, latest, a stage or @alias.

        MLflow's own `models:/` lookup goes to its global registry, whatever it is passed.
        """
        if version.startswith("@"):
            version = self._client.get_model_version_by_alias(name, version[1:]).version
        elif not version.isdecimal():
            stage = None if version.lower() == "latest" else version.lower()
            if not (found := self._latest(name, stage)):
                raise InputError(f"{name} has no version {version}")
            version = found.version
        source = self._client.get_model_version_download_uri(name, version)
        self._mlflow.artifacts.download_artifacts(source, dst_path=folder, tracking_uri=self._uri)


def server_app() -> Any:
    from mlflow.server.fastapi_app import app

    return app


def digest(record: object) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()
