"""Fetching a model from MLflow, by its URI or its folder."""

import hashlib
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from lensml.base.errors import InputError, LensmlError
from lensml.base.files import file_hash, write_bytes
from lensml.base.own_parts import OwnPart
from lensml.learning.model import Model
from lensml.learning.pickled_model import load_any_model, model_of
from lensml.learning.study_files import model_path
from lensml.learning.study_models import study_model_file
from lensml.tracking.connection import quiet_mlflow, tracking
from lensml.tracking.location import registry_uri, sqlite_file, tracking_uri, without_password
from lensml.tracking.logged_models import latest_version
from lensml.tracking.tracker import Tracker

_OUR_LOADERS = ("lensml.tracking.loader", "lensml.experiments.tracking")


def fetched_model(study: Path, uri: str) -> tuple[Model, str]:
    """Return the model at an MLflow URI or folder, and its hash.

    A `.lens` file is read as data, without running the loader that the model names. A model that
    lensml did not write is loaded through `mlflow.pyfunc`, which runs its code.
    """
    with _folder_of(study, uri) as folder:
        card = folder / "MLmodel"
        flavors = YAML(typ="safe").load(card)["flavors"] if card.is_file() else {}
        is_ours = flavors.get("python_function", {}).get("loader_module") in _OUR_LOADERS
        if flavors and not is_ours:
            scorer = _Pyfunc(folder)
            model = model_of(OwnPart(uri).holding(scorer))
            return model, hashlib.sha256(repr(scorer.files).encode()).hexdigest()
        if not (files := list(folder.glob("data/*") if is_ours else folder.rglob("*.lens"))):
            raise InputError(
                f"selector {uri}: this is not a lensml model, or its files are gone; "
                "lensml log restores those of a study"
            )
        return load_any_model(files[0]), file_hash(files[0])


@contextmanager
def _folder_of(study: Path, uri: str) -> Iterator[Path]:
    if Path(uri).is_dir():
        yield Path(uri)
        return
    with tempfile.TemporaryDirectory() as scratch:
        try:
            fetched = _download(study, uri, scratch)
        except LensmlError as error:
            raise InputError(f"selector {uri}: {without_password(str(error))}") from None
        yield Path(fetched)


def _download(study: Path, uri: str, folder: str) -> str:
    """Download a model's files into `folder`, and return their path.

    The URI is resolved here, since MLflow would look it up in its global stores, whichever it is
    passed.
    """
    for path in map(sqlite_file, (tracking_uri(study), registry_uri(study))):
        if path and not path.exists():
            raise InputError(
                f"there is no {path}; run this in the study, or set MLFLOW_TRACKING_URI"
            )
    with tracking(study) as tracker:
        try:
            return str(
                tracker.mlflow.artifacts.download_artifacts(
                    _source(tracker, uri), dst_path=folder, tracking_uri=tracking_uri(study)
                )
            )
        except tracker.mlflow.MlflowException as error:
            if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                raise
            raise InputError(error.message) from None


def _source(tracker: Tracker, uri: str) -> str:
    """Return the location of the artifacts that a `models:/` or `runs:/` URI stands for."""
    client = tracker.client
    if uri.startswith("runs:/"):
        return uri
    if logged := re.fullmatch(r"models:/(m-[0-9a-f]+)/?", uri):
        return str(client.get_logged_model(logged[1]).artifact_location)
    if not (parts := re.fullmatch(r"models:/([^/@]+)(?:/([^/]+)|@([^/]+))/?", uri)):
        raise InputError(
            "write it as models:/NAME/VERSION, models:/NAME/latest or models:/NAME@ALIAS"
        )
    name, version, alias = parts.groups()
    if alias:
        version = client.get_model_version_by_alias(name, alias).version
    elif version.lower() == "latest" and model_path(tracker.study, name).exists():
        version = _studys_version(tracker, name)
    elif not version.isdecimal():
        stage = None if version.lower() == "latest" else version.lower()
        if not (latest := latest_version(tracker, name, stage)):
            raise InputError(f"{name} has no version {version}")
        version = latest.version
    return str(client.get_model_version_download_uri(name, version))


def _studys_version(tracker: Tracker, name: str) -> str:
    """Return the registered version that has the same hash as the study's model file.

    That need not be the latest version: another study may share the server, and DVC may restore an
    older model without running its stage.
    """
    file = study_model_file(tracker.study, name)
    model_hash = file_hash(file)
    versions = tracker.client.search_model_versions(f'name = "{name}"')
    for each in sorted(versions, key=lambda each: -int(each.version)):
        with tracker.passing_over("RESOURCE_DOES_NOT_EXIST"):
            run = each.run_id and tracker.client.get_run(each.run_id)
            if run and run.data.params.get("model_hash") == model_hash:
                return str(each.version)
    raise InputError(f"the study's {file} is not registered; run lensml log")


class _Pyfunc:
    """A scorer made of any MLflow model whose signature names its features.

    It holds the model's files in memory, so that it can be pickled and sent to workers.
    """

    def __init__(self, folder: Path) -> None:
        paths = (p for p in sorted(folder.rglob("*")) if p.is_file() and p.suffix != ".pyc")
        self.files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
        self._loaded: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return {"files": self.files, "_loaded": None}

    @property
    def feature_names(self) -> list[str]:
        schema = self._model().metadata.get_input_schema()
        if not schema or schema.is_tensor_spec() or not schema.has_input_names():
            raise InputError("its signature must name the features as columns")
        return list(schema.input_names())

    def _model(self) -> Any:
        if self._loaded is None:
            self._folder = tempfile.TemporaryDirectory(prefix="lensml-")
            for name, content in self.files.items():
                write_bytes(Path(self._folder.name, name), content)
            with quiet_mlflow() as mlflow:
                self._loaded = mlflow.pyfunc.load_model(self._folder.name)
        return self._loaded

    def predict(self, rows: Any) -> Any:
        schema = (model := self._model()).metadata.get_input_schema()
        return model.predict(rows.astype(dict(zip(rows, schema.numpy_types(), strict=True))))
