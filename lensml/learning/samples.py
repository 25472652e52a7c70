"""Sample files: a Parquet file for each run, with a row for each candidate."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lensml.base.arrays import Features, Floats
from lensml.base.errors import InputError
from lensml.base.files import naming, require_version

FORMAT_VERSION = 1
KEYS = ("instance", "round", "run", "iteration", "candidate")
OUTCOMES = ("improvement", "repair_seconds", "chosen")
# Where only picks were repaired, this many in a row are compared like one iteration's candidates.
PICKS_COMPARED = 50


@dataclass(frozen=True)
class Origin:
    """Where a run's samples come from. The fields are stored by name in the sample file.

    - `instance`, `digest`: the instance's name, and what identifies its content.
    - `family`: the instance's family.
    - `round`, `run`: the round of collection (0 for test samples), and the run on this instance.
    - `search`: the `search` section of `params.yaml`.
    - `repair`: the repair that was used, if it is not the one in `search`.
    - `failed_repairs`: how many of the run's repairs failed.
    - `kind`: the problem class, as in `Problem.kind`.
    - `study`: further sections of `params.yaml`.
    - `code_hashes`: the hashes of the user's own files.
    - `end`: the run's last solution, if the next round goes on from it.
    - `problem`: the name of the problem's Python class, as `module:Class`.
    - `has_effort`: whether the problem estimates its repairs' times with `repair_effort`.
    - `describing_seconds`: the median time to compute the features of an iteration's candidates.
    - `choosing_seconds`: the median time to draw them, compute their features and pick one.
    """

    instance: str
    digest: str
    family: str
    round: int
    run: int
    search: dict[str, Any]
    repair: str = ""
    failed_repairs: int = 0
    kind: str = ""
    study: dict[str, dict[str, Any]] = field(default_factory=dict)
    code_hashes: dict[str, str] = field(default_factory=dict)
    end: Any = None
    problem: str = ""
    has_effort: bool = True
    describing_seconds: float = 0.0
    choosing_seconds: float = 0.0


@dataclass(frozen=True)
class Samples:
    """The samples of one run. Arrays are indexed by recorded iteration, candidate and feature.

    - `improvement`: the gain of each candidate's repair, or 0 if the repair made things worse.
    - `chosen`: whether the search picked the candidate.
    - `every`: the search's first iteration was recorded, and then one in this many.
    """

    origin: Origin
    feature_names: tuple[str, ...]
    features: Features
    improvement: Floats
    repair_seconds: Floats
    chosen: np.ndarray
    every: int = 1

    def comparable(self, fewest_iterations: int = 1) -> "Samples":
        """Return samples in which each iteration has several candidates to compare.

        Where only picks were repaired, consecutive picks are grouped as one iteration. The groups
        are made smaller if that is needed to get `fewest_iterations` of them.
        """
        if self.improvement.shape[1] > 1:
            return self
        size = min(PICKS_COMPARED, max(len(self.improvement) // fewest_iterations, 1))
        count = len(self.improvement) // size
        arrays = (self.features, self.improvement, self.repair_seconds, self.chosen)
        grouped: Any = (
            each[: count * size].reshape(count, size, *each.shape[2:]) for each in arrays
        )
        return Samples(self.origin, self.feature_names, *grouped)


def encode_samples(samples: Samples) -> bytes:
    """Return the content of a run's Parquet file."""
    if clash := set(samples.feature_names) & {*KEYS, *OUTCOMES}:
        raise InputError(f"a feature cannot be named {clash.pop()!r}")
    origin, rows = samples.origin, samples.improvement.size
    iteration, candidate = np.indices(samples.improvement.shape, np.int32).reshape(2, rows)
    features = samples.features.reshape(rows, len(samples.feature_names))
    columns = {
        "instance": pa.repeat(origin.instance, rows),
        "round": np.full(rows, origin.round, np.int32),
        "run": np.full(rows, origin.run, np.int32),
        "iteration": iteration * samples.every + 1,
        "candidate": candidate,
        **dict(zip(samples.feature_names, features.T, strict=True)),
        **{name: getattr(samples, name).ravel() for name in OUTCOMES},
    }
    header = {"format": "samples", "version": FORMAT_VERSION, "origin": vars(origin)}
    sink = pa.BufferOutputStream()
    table = pa.table(columns, metadata={"lensml": json.dumps(header)})
    pq.write_table(table, sink, compression="zstd", use_dictionary=False, write_page_checksum=True)
    return bytes(sink.getvalue())


class Header(NamedTuple):
    """What is known of a sample file without reading its rows."""

    origin: Origin
    feature_names: tuple[str, ...]
    rows: int


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Header]]:
    with naming(path), path.open("rb") as file:
        try:
            parquet = pq.ParquetFile(file, page_checksum_verification=True)
            header = json.loads((parquet.schema_arrow.metadata or {}).get(b"lensml", "{}"))
            version = header.get("version") if header.get("format") == "samples" else None
            require_version(version, FORMAT_VERSION, "sample file")
            feature_names = tuple(
                name for name in parquet.schema_arrow.names if name not in KEYS + OUTCOMES
            )
            yield (
                parquet,
                Header(Origin(**header["origin"]), feature_names, parquet.metadata.num_rows),
            )
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"this sample file is corrupt or cut off ({error})") from None


def read_header(path: Path) -> Header:
    with _opened(path) as (_, header):
        return header


def read_samples(path: Path, features: Sequence[str] | None = None) -> Samples:
    """Read a run, with all its features or just the named ones."""
    with _opened(path) as (parquet, header):
        names = tuple(header.feature_names if features is None else features)
        if missing := [name for name in names if name not in header.feature_names]:
            raise InputError(f"these samples lack the feature {missing[0]}")
        table = parquet.read(["iteration", "candidate", *names, *OUTCOMES], use_threads=False)
        shape = (-1, table["candidate"].to_numpy().max() + 1)
        values = np.array([table[name].to_numpy() for name in names], np.float32)
        improvement, seconds, chosen = (table[n].to_numpy().reshape(shape) for n in OUTCOMES)
        rows = values.T.reshape(*improvement.shape, len(names))
        steps = np.diff(table["iteration"].to_numpy())
        every = int(steps.max(initial=1))
        return Samples(header.origin, names, rows, improvement, seconds, chosen, every)


def read_table(path: Path) -> Any:
    """Read a run as a DataFrame, with added columns for the family and the problem class."""
    with _opened(path) as (parquet, header):
        table = parquet.read(use_threads=False).to_pandas()
    traits = {"family": header.origin.family, "kind": header.origin.kind}
    table = table.copy().assign(**{key: each for key, each in traits.items() if key not in table})
    table.attrs["features"] = list(header.feature_names)
    return table


def sample_files(folders: Iterable[Path]) -> list[Path]:
    """Return the Parquet files below each folder. A path that is no folder is taken as a file."""
    files = []
    for folder in folders:
        paths = sorted(folder.rglob("*.parquet")) if folder.is_dir() else [folder]
        if not paths:
            raise InputError(f"{folder}: this folder holds no sample files")
        files += paths
    return files
