"""Models as MLflow keeps them: logged with their run, and registered under their name."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from lensml.learning.pickled_model import libraries_of, load_any_model
from lensml.tracking import loader
from lensml.tracking.location import TRAINING
from lensml.tracking.tracker import Dataset, Tracker, changed

_VERSIONS_TAG = "mlflow.modelVersions"
# A model without this tag has an older signature, with which MLflow's server refuses most forms of
# input. Its files are therefore written again.
_LAYOUT_TAG, _LAYOUT = "lensml.layout", "2"


def keep_model(
    tracker: Tracker, run: str, name: str, file: Path, parameters: dict[str, Any]
) -> str:
    """Return the id of the run's logged model, after logging any part that MLflow lacks."""
    client, run_record = tracker.client, tracker.client.get_run(run)
    outputs = [client.get_logged_model(each.model_id) for each in _outputs(tracker, run_record)]
    model = next((each for each in outputs if each.name == name), None)
    if not model:
        text_parameters = {key: str(value) for key, value in parameters.items()}
        model = client.create_logged_model(
            run_record.info.experiment_id, name, run, params=text_parameters
        )
        client.log_outputs(run, [tracker.mlflow.entities.LoggedModelOutput(model.model_id, 0)])
    files = {each.path for each in client.list_logged_model_artifacts(model.model_id)}
    # The run needs a copy too, since `runs:/ID/model` and earlier registered versions point there.
    run_has_it = "MLmodel" in tracker.files_of(run, "model") and tracker.files_of(run, "model/data")
    is_current = model.status == "READY" and model.tags.get(_LAYOUT_TAG) == _LAYOUT
    if not (run_has_it and {"MLmodel", "data"} <= files and is_current):
        with _saved(tracker.mlflow, file) as folder:
            client.log_artifacts(run, folder, "model")
            client.log_model_artifacts(model.model_id, folder)
        client.finalize_logged_model(model.model_id, "READY")
        client.set_logged_model_tags(model.model_id, {_LAYOUT_TAG: _LAYOUT})
    return str(model.model_id)


def _outputs(tracker: Tracker, run: Any) -> Iterator[Any]:
    """Yield the run's logged models, except those that the user has deleted."""
    for output in run.outputs.model_outputs if run.outputs else ():
        with tracker.passing_over("RESOURCE_DOES_NOT_EXIST"):
            tracker.client.get_logged_model(output.model_id)
            yield output


def register(tracker: Tracker, run: str, name: str, model: str) -> str:
    """Make a run's logged model the latest version of its name, and give that version."""
    client = tracker.client
    with tracker.passing_over("RESOURCE_ALREADY_EXISTS"):
        client.create_registered_model(name)
    if not (version := latest_version(tracker, name)) or version.run_id != run:
        source = client.get_logged_model(model).artifact_location
        version = client.create_model_version(name, source, run, model_id=model)
    shown = json.dumps([{"name": name, "version": version.version}])
    client.set_logged_model_tags(model, {_VERSIONS_TAG: shown})
    return str(version.version)


def latest_version(tracker: Tracker, name: str, stage: str | None = None) -> Any:
    versions = tracker.client.get_registered_model(name).latest_versions or []
    staged = [each for each in versions if stage in (None, each.current_stage.lower())]
    return max(staged, key=lambda each: int(each.version), default=None)


def logged_model_with(tracker: Tracker, model_hash: str) -> str | None:
    """Return the id of the logged model whose file has this hash, or None."""
    if not (experiment := tracker.existing(TRAINING)):
        return None
    query = f"params.model_hash = '{model_hash}' and attributes.status = 'FINISHED'"
    runs = tracker.client.search_runs([experiment.experiment_id], query, max_results=1)
    return next((each.model_id for run in runs for each in _outputs(tracker, run)), None)


def link_metrics(
    tracker: Tracker, run: str, model: str, metrics: dict[str, float | None], dataset: Dataset
) -> None:
    """Log the metrics that a run or its model lacks, as measured on `dataset`."""
    links = {"dataset_name": dataset.name, "dataset_digest": dataset.digest[:32]}
    earlier = sorted(
        tracker.client.get_logged_model(model).metrics or (), key=lambda m: m.timestamp
    )
    model_metrics = {
        each.key: each.value for each in earlier if each.dataset_digest == dataset.digest[:32]
    }
    run_metrics = tracker.client.get_run(run).data.metrics
    points = {
        point[0]: point for each in (run_metrics, model_metrics) for point in changed(each, metrics)
    }
    tracker.list_inputs(run, [dataset])
    tracker.log(run, points.values(), links=links | {"model_id": model})


@contextmanager
def _saved(mlflow: Any, file: Path) -> Iterator[str]:
    """Yield a temporary folder that holds the model's file as an MLflow `pyfunc` model."""
    model, types = load_any_model(file), mlflow.types
    # With inputs in the signature, MLflow would refuse arrays and columns of integers.
    signature = mlflow.models.ModelSignature(outputs=types.Schema([types.ColSpec("double")]))
    libraries = {"lensml": metadata.version("lensml")}
    libraries |= model.metadata.get("libraries") or libraries_of(model.ensembles.values())
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*input example")
        # MLflow keeps a file's mode, and those in DVC's cache are read-only.
        data = shutil.copyfile(file, Path(scratch, file.name))
        mlflow.pyfunc.save_model(
            folder := f"{scratch}/model",
            loader_module=loader.__name__,
            data_path=str(data),
            signature=signature,
            pip_requirements=[f"{name}=={version}" for name, version in libraries.items()],
            metadata={"features": list(model.feature_names)},
        )
        yield folder
