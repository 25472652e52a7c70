"""A trained model and its file: a zip of JSON and arrays, with nothing in it that can run."""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lensml.base.arrays import Features, Floats
from lensml.base.errors import InputError
from lensml.base.files import PathLike, atomic, naming, require_version
from lensml.learning.trees import Ensemble
from lensml.search.selectors import HighestPotential

FORMAT_VERSION = 1
POOLED = "*"
_LARGEST_UNPACKED = 8 * 2**30


@dataclass(frozen=True)
class Model:
    """One ensemble for each family, or one for all under the key `POOLED`.

    Beside that one there may be some for kinds of problem; the narrowest that fits is used.
    """

    name: str
    feature_names: tuple[str, ...]
    ensembles: dict[str, Ensemble]
    metadata: dict[str, Any]

    def selector(self, offered: Sequence[str], family: str, kind: str = "") -> HighestPotential:
        """Score rows that have the `offered` columns, for an instance of a family and kind."""
        if missing := [name for name in self.feature_names if name not in offered]:
            raise InputError(
                f"model {self.name} does not fit: it needs features that are not on offer: "
                + ", ".join(missing[:5])
            )
        keys = [*broader_kinds(kind), POOLED] if POOLED in self.ensembles else [family]
        ensemble = next(filter(None, map(self.ensembles.get, keys)), None)
        if ensemble is None:
            raise InputError(
                f"model {self.name} has no forest for family {family}, only for "
                f"{', '.join(self.ensembles)}; train it with per_family: false"
            )
        columns = np.array([list(offered).index(name) for name in self.feature_names])

        def potential(features: Features) -> Floats:
            return ensemble.predict(features[:, columns])

        return HighestPotential(potential)


def broader_kinds(kind: str) -> list[str]:
    """A kind such as "timed/long routes" itself, and then each broader one."""
    traits = kind.split("/") if kind else []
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
        for index, ensemble in enumerate(model.ensembles.values()):
            for field, array in ensemble._asdict().items():
                np.save(content := io.BytesIO(), array, allow_pickle=False)
                entry = zipfile.ZipInfo(f"{index}/{field}.npy")
                archive.writestr(entry, content.getbuffer(), zipfile.ZIP_DEFLATED, 1)


def load_model(path: PathLike) -> Model:
    with naming(path), Path(path).open("rb") as file:
        try:
            return _read(zipfile.ZipFile(file))
        except InputError:
            raise
        except (
            *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
            *(ValueError, KeyError, TypeError, AttributeError),
        ) as error:
            raise InputError(f"this model file is corrupt, cut off or no model ({error})") from None


def _read(archive: zipfile.ZipFile) -> Model:
    if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_UNPACKED:
        raise InputError("this model file unpacks to more than the limit of 8 GiB")
    header = json.loads(archive.read("model.json"))
    version = header.get("version") if header.get("format") == "model" else None
    require_version(version, FORMAT_VERSION, "model file")
    names = tuple(map(str, header["feature_names"]))
    ensembles = {}
    for index, family in enumerate(header["families"]):
        contents = (archive.read(f"{index}/{field}.npy") for field in Ensemble._fields)
        ensemble = Ensemble(*(np.load(io.BytesIO(raw), allow_pickle=False) for raw in contents))
        if not ensemble.is_sound(len(names)):
            raise InputError("this model file is corrupt: its trees do not hold together")
        ensembles[str(family)] = ensemble
    return Model(str(header["name"]), names, ensembles, dict(header["metadata"]))
