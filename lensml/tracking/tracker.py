"""MLflow's experiments and runs."""

import hashlib
import json
import math
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lensml.base.errors import LensmlError
from lensml.tracking.location import artifact_root, experiment_name, home

Point = tuple[str, float, int]
"""A metric's name, its value and the step."""
LONGEST_TAG = 5000

# MLflow draws colours at random, and often the same one twice.
_COLOURS = {
    **{"oracle": "#000000", "fair-oracle": "#8c564b", "random": "#999999", "fresh": "#bcbd22"},
    **{"ML1": "#1f77b4", "ML2": "#ff7f0e", "ML3": "#2ca02c", "ML4": "#d62728", "ML5": "#9467bd"},
    **{"lensml": "#1f77b4", "pyvrp": "#ff7f0e", "hgs": "#2ca02c", "vroom": "#d62728"},
    **{"commiv": "#9467bd", "ailsii": "#8c564b"},
}


class Dataset(NamedTuple):
    name: str
    digest: str
    source: str
    context: str


class DeletedError(LensmlError):
    """The user has deleted an experiment. lensml does not restore it."""


@dataclass(frozen=True)
class Tracker:
    """MLflow's client for a study.

    Each run is tagged with a hash of the saved record that it was made from. `find` looks a run up
    by that record, so that nothing is logged twice.
    """

    study: Path
    mlflow: Any
    client: Any

    @contextmanager
    def passing_over(self, error_code: str) -> Iterator[None]:
        """Suppress an MLflow error that has this code."""
        try:
            yield
        except self.mlflow.MlflowException as error:
            if error.error_code != error_code:
                raise

    def existing(self, experiment: str) -> Any:
        """Return MLflow's record of one of our experiments, or None if missing or deleted."""
        entity = self.client.get_experiment_by_name(experiment_name(experiment))
        return entity if entity and entity.lifecycle_stage != "deleted" else None

    def experiment(self, experiment: str) -> str:
        """Return the experiment's id, and create the experiment if it is missing."""
        name = experiment_name(experiment)
        entity = self.client.get_experiment_by_name(name)
        if not entity:
            tags = {"mlflow.experimentKind": "custom_model_development"}
            with self.passing_over("RESOURCE_ALREADY_EXISTS"):  # another job was quicker
                self.client.create_experiment(name, artifact_root(self.study, experiment), tags)
            entity = self.client.get_experiment_by_name(name)
        if entity.lifecycle_stage == "deleted":
            raise DeletedError(
                f"MLflow's experiment {name} is deleted, and keeps its name. Set "
                "MLFLOW_EXPERIMENT_NAME to log under a new one, or bring it back with: "
                f"mlflow experiments restore -x {entity.experiment_id}"
            )
        return str(entity.experiment_id)

    def find(self, experiment: str, record: object, *, deleted: bool = False) -> str | None:
        """Return the id of the finished run that was made from this record, or None.

        With `deleted`, look only among the runs that the user has deleted.
        """
        if not (entity := self.existing(experiment)):
            return None
        views = self.mlflow.entities.ViewType
        query = f"tags.record = '{digest(record)}' and attributes.status = 'FINISHED'"
        view = views.DELETED_ONLY if deleted else views.ACTIVE_ONLY
        runs = self.client.search_runs([entity.experiment_id], query, view, 1)
        return runs[0].info.run_id if runs else None

    @contextmanager
    def new_run(
        self, experiment: str, name: str, record: object, origin: dict[str, Any]
    ) -> Iterator[str]:
        """Create a run for a record and yield its id. The run ends with the block.

        `origin` says at which commit and when the work was done. The run gets those start and end
        times, not the time of logging.
        """
        tags = {
            "record": digest(record),
            "mlflow.runColor": _COLOURS.get(name),
            "study": home(self.study).name,
            "mlflow.source.git.commit": origin["git_commit"],
            "dvc_experiment": origin.get("dvc_experiment"),
        }
        tags = {key: value for key, value in tags.items() if value}
        began, ended = (int(1000 * origin.get(key, 0)) or None for key in ("began_at", "ended_at"))
        run = self.client.create_run(self.experiment(experiment), began, tags, name).info.run_id
        status = "FAILED"
        try:
            yield run
            status = "FINISHED"
        finally:
            self.client.set_terminated(run, status, ended)

    def log(
        self,
        run: str,
        points: Iterable[Point] = (),
        parameters: dict[str, Any] | None = None,
        tags: dict[str, str] | None = None,
        links: dict[str, str] | None = None,
    ) -> None:
        """Log metrics, parameters and tags. `links` tie the metrics to a model and a dataset.

        The client splits the call into batches of the size that MLflow allows.
        """
        entities, now = self.mlflow.entities, int(time.time() * 1000)
        self.client.log_batch(
            run,
            [entities.Metric(key, value, now, step, **links or {}) for key, value, step in points],
            [entities.Param(key, str(value)) for key, value in (parameters or {}).items()],
            [entities.RunTag(key, value) for key, value in (tags or {}).items()],
        )

    def update(self, run: str, metrics: dict[str, float | None]) -> None:
        """Log the metrics whose values differ from those that the run has."""
        self.log(run, changed(self.client.get_run(run).data.metrics, metrics))

    def list_inputs(self, run: str, datasets: Iterable[Dataset], model: str | None = None) -> None:
        entities = self.mlflow.entities
        inputs = [
            entities.DatasetInput(
                entities.Dataset(name[:500], content[:32], "local", json.dumps({"uri": source})),
                [entities.InputTag("mlflow.data.context", context)],
            )
            for name, content, source, context in datasets
        ]
        self.client.log_inputs(run, inputs, [entities.LoggedModelInput(model)] if model else None)

    def files_of(self, run: str, folder: str | None = None) -> set[str]:
        return {Path(file.path).name for file in self.client.list_artifacts(run, folder)}

    def files_page(self, experiment: str, run: str) -> str:
        """Return a link to a run's artifacts, relative to MLflow's front page."""
        return f"#/experiments/{self.experiment(experiment)}/runs/{run}/artifacts"

    def keep_files(self, run: str, files: Iterable[Path], *, replace: bool = False) -> None:
        """Attach the files that a run lacks."""
        present = set() if replace else self.files_of(run)
        for path in files:
            if path.name not in present:
                self.client.log_artifact(run, str(path))


def changed(logged: dict[str, float], metrics: dict[str, float | None]) -> list[Point]:
    """Return the metrics that differ from the logged values, as points to log.

    MLflow cannot delete a metric, so a metric that has become None is logged as NaN.
    """
    return [
        (key, math.nan if value is None else value, 0)
        for key, value in metrics.items()
        if value != (None if math.isnan(old := logged.get(key, math.nan)) else old)
    ]


def flat(record: dict[str, Any], *sections: str) -> dict[str, Any]:
    """Return these sections of a record as parameters such as train.trees.

    Missing sections are skipped, since older records lack some.
    """
    parameters: dict[str, Any] = {}
    for name in sections:
        for key, value in record.get(name, {}).items():
            path = f"{name}.{safe_name(str(key))}"
            parameters |= flat({path: value}, path) if isinstance(value, dict) else {path: value}
    return parameters


def safe_name(text: str) -> str:
    return re.sub(r"[^\w\-. ]", "_", text.replace("/", "."), flags=re.ASCII).strip(".")[:200]


def digest(record: object) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()
