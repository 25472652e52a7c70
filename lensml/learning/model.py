"""A trained model and its `.lens` file: a zip of JSON and arrays, which holds no code."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from lensml.base.arrays import Features, Floats
from lensml.base.errors import InputError
from lensml.base.files import PathLike, atomic, naming, require_version
from lensml.learning.trees import Ensemble
from lensml.search.selectors import HighestPotential

FORMAT_VERSION = 1
POOLED = "*"
_CARD, _MEMORY = "pickled model", "memory/"
_LARGEST_UNPACKED = 8 * 2**30


class Scorer(Protocol):
    """An ensemble of trees, or a user's own estimator."""

    def scoring(self, names: Sequence[str]) -> Callable[[Features], Floats]: ...


@dataclass(frozen=True)
class Model:
    """A trained model, which scores candidates by their features.

    - `feature_names`: the features that it reads. If empty, it reads all that are on offer.
    - `ensembles`: a scorer for each family, or one for all instances under the key `POOLED`. Beside
      the pooled scorer there may be scorers for problem classes (`Problem.kind`). The narrowest
      class that fits an instance is used.
    - `metadata`: the settings of its training, and hashes of its data.
    - `memory`: arrays that the problem keeps from the training instances.
    """

    name: str
    feature_names: tuple[str, ...]
    ensembles: dict[str, Scorer]
    metadata: dict[str, Any]
    memory: dict[str, np.ndarray] = field(default_factory=dict)

    def selector(
        self, offered: Sequence[str], family: str, problem_class: str = ""
    ) -> HighestPotential:
        """Return a selector for an instance of this family and problem class.

        It scores rows whose columns are the `offered` features.
        """
        if missing := [name for name in self.feature_names if name not in offered]:
            raise InputError(
                f"model {self.name} does not fit: it needs features that are not on offer: "
                + ", ".join(missing[:5])
            )
        keys = [*broader_classes(problem_class), POOLED] if POOLED in self.ensembles else [family]
        ensemble = next(filter(None, map(self.ensembles.get, keys)), None)
        if ensemble is None:
            raise InputError(
                f"model {self.name} has no forest for family {family}, only for "
                f"{', '.join(self.ensembles)}; train it with per_family: false"
            )
        names = self.feature_names or offered
        columns, score = np.array(list(map(list(offered).index, names))), ensemble.scoring(names)

        def potential(features: Features) -> Floats:
            return score(features[:, columns])

        return HighestPotential(potential)


def broader_classes(problem_class: str) -> list[str]:
    """List a problem class and each broader one, such as ["sparse/large", "sparse"]."""
    traits = problem_class.split("/") if problem_class else []
    return ["/".join(traits[:count]) for count in range(len(traits), 0, -1)]


def save_model(path: PathLike, model: Model) -> None:
    header = {
        "format": "model",
        "version": FORMAT_VERSION,
        "name": model.name,
        "feature_names": model.feature_names,
        "families": list(model.ensembles),
        "metadata": model.metadata,
    }
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        # A bare ZipInfo has a fixed date, so equal models are equal files.
        archive.writestr(zipfile.ZipInfo("model.json"), json.dumps(header), zipfile.ZIP_DEFLATED)
        arrays = {f"{_MEMORY}{key}": array for key, array in model.memory.items()}
        for index, ensemble in enumerate(model.ensembles.values()):
            assert isinstance(ensemble, Ensemble)
            arrays |= {f"{index}/{key}": array for key, array in ensemble._asdict().items()}
        for name, array in arrays.items():
            np.save(content := io.BytesIO(), array, allow_pickle=False)
            entry = zipfile.ZipInfo(f"{name}.npy")
            archive.writestr(entry, content.getbuffer(), zipfile.ZIP_DEFLATED, 1)


def save_card(path: PathLike, model: Model, pickle_hash: str) -> None:
    """Write a card: a `.lens` file that holds only a pickled model's hash, and cannot be loaded."""
    header = {"format": _CARD, "version": FORMAT_VERSION, "name": model.name}
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(zipfile.ZipInfo("model.json"), json.dumps(header | {_CARD: pickle_hash}))


def pickle_hash_on(path: PathLike) -> str | None:
    """Return the pickle's hash if the file is a card (see `save_card`), and otherwise None."""
    with _opened(path) as archive:
        return json.loads(archive.read("model.json")).get(_CARD)


def load_model(path: PathLike) -> Model:
    with _opened(path) as archive:
        return _read(archive)


@contextmanager
def _opened(path: PathLike) -> Iterator[zipfile.ZipFile]:
    """Open a model file. Any sign of damage in the block becomes an `InputError`."""
    with naming(path), Path(path).open("rb") as file:
        try:
            archive = zipfile.ZipFile(file)
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNPACKED:
                raise InputError("this model file unpacks to more than the limit of 8 GiB")
            yield archive
        except InputError:
            raise
        except (
            *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
            *(ValueError, KeyError, TypeError, AttributeError),
        ) as error:
            raise InputError(f"this model file is corrupt, cut off or no model ({error})") from None


def _read(archive: zipfile.ZipFile) -> Model:
    header = json.loads(archive.read("model.json"))
    if header.get("format") == _CARD:
        raise InputError(
            "this model is a pickle, and a .lens file never runs code. If you trust it, "
            "name its .pkl file, which is in the study's models/own"
        )
    version = header.get("version") if header.get("format") == "model" else None
    require_version(version, FORMAT_VERSION, "model file")
    names = tuple(map(str, header["feature_names"]))
    ensembles: dict[str, Scorer] = {}
    for index, family in enumerate(header["families"]):
        ensemble = Ensemble(*(_array(archive, f"{index}/{key}.npy") for key in Ensemble._fields))
        if not ensemble.is_sound(len(names)):
            raise InputError("this model file is corrupt: its trees do not hold together")
        ensembles[str(family)] = ensemble
    memory_files = (each for each in archive.namelist() if each.startswith(_MEMORY))
    memory = {Path(each).stem: _array(archive, each) for each in memory_files}
    return Model(str(header["name"]), names, ensembles, dict(header["metadata"]), memory)


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    return np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
