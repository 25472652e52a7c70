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
    """An experiment that the user has deleted, and that stays so."""


@dataclass(frozen=True)
class Tracker:
    """Runs that are logged once: each carries a hash of the record that it was made from."""

    study: Path
    mlflow: Any
    client: Any

    @contextmanager
    def passing_over(self, error_code: str) -> Iterator[None]:
        try:
            yield
        except self.mlflow.MlflowException as error:
            if error.error_code != error_code:
                raise

    def existing(self, experiment: str) -> Any:
        """MLflow's record of one of our experiments; None if it is missing or deleted."""
        found = self.client.get_experiment_by_name(experiment_name(experiment))
        return found if found and found.lifecycle_stage != "deleted" else None

    def experiment(self, experiment: str) -> str:
        """Its number. A missing one is made."""
        if not (found := self.client.get_experiment_by_name(name := experiment_name(experiment))):
            kind = {"mlflow.experimentKind": "custom_model_development"}
            with self.passing_over("RESOURCE_ALREADY_EXISTS"):  # another job was quicker
                self.client.create_experiment(name, artifact_root(self.study, experiment), kind)
            found = self.client.get_experiment_by_name(name)
        if found.lifecycle_stage == "deleted":
            raise DeletedError(
                f"MLflow's experiment {name} is deleted, and keeps its name. Set "
                "MLFLOW_EXPERIMENT_NAME to log under a new one, or bring it back with: "
                f"mlflow experiments restore -x {found.experiment_id}"
            )
        return str(found.experiment_id)

    def find(self, experiment: str, record: object, *, deleted: bool = False) -> str | None:
        if not (found := self.existing(experiment)):
            return None
        views = self.mlflow.entities.ViewType
        query = f"tags.record = '{digest(record)}' and attributes.status = 'FINISHED'"
        view = views.DELETED_ONLY if deleted else views.ACTIVE_ONLY
        runs = self.client.search_runs([found.experiment_id], query, view, 1)
        return runs[0].info.run_id if runs else None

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
        """The client splits this into batches of the size that MLflow allows.

        `links` tie the metrics to a logged model and a dataset.
        """
        entities, now = self.mlflow.entities, int(time.time() * 1000)
        self.client.log_batch(
            run,
            [entities.Metric(key, value, now, step, **links or {}) for key, value, step in points],
            [entities.Param(key, str(value)) for key, value in (parameters or {}).items()],
            [entities.RunTag(key, value) for key, value in (tags or {}).items()],
        )

    def update(self, run: str, metrics: dict[str, float | None]) -> None:
        """Log the metrics that a run does not have at these values."""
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
        """A link within MLflow's pages."""
        return f"#/experiments/{self.experiment(experiment)}/runs/{run}/artifacts"

    def keep_files(self, run: str, files: Iterable[Path], *, replace: bool = False) -> None:
        """Attach the files that a run lacks."""
        held = set() if replace else self.files_of(run)
        for path in files:
            if path.name not in held:
                self.client.log_artifact(run, str(path))


def changed(held: dict[str, float], metrics: dict[str, float | None]) -> list[Point]:
    """MLflow cannot delete a metric, so one that has become undefined turns to NaN."""
    return [
        (key, math.nan if value is None else value, 0)
        for key, value in metrics.items()
        if value != (None if math.isnan(old := held.get(key, math.nan)) else old)
    ]


def flat(record: dict[str, Any], *sections: str) -> dict[str, Any]:
    """Parameters such as train.trees. Older records lack some sections."""
    found: dict[str, Any] = {}
    for name in sections:
        for key, value in record.get(name, {}).items():
            path = f"{name}.{safe_name(str(key))}"
            found |= flat({path: value}, path) if isinstance(value, dict) else {path: value}
    return found


def safe_name(text: str) -> str:
    return re.sub(r"[^\w\-. ]", "_", text.replace("/", "."), flags=re.ASCII).strip(".")[:200]


def digest(record: object) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()
