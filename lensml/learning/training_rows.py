"""The rows that a learner is fitted on."""

from collections.abc import Callable, Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Features, Ints
from lensml.base.errors import InputError
from lensml.learning.samples import Samples, read_header, read_samples


class TrainingRows(NamedTuple):
    """The rows that a learner is fitted on. The rows of an iteration are consecutive.

    - `names`: the names of the features.
    - `features`, `labels`: a row and a label for each candidate.
    - `sizes`: each iteration's number of rows.
    - `kinds`: each iteration's problem class.
    """

    names: Sequence[str]
    features: Features
    labels: np.ndarray
    sizes: Ints
    problem_classes: list[str]

    @property
    def missing_features(self) -> list[str]:
        """The names of the features that are NaN in some row."""
        return list(compress(self.names, np.isnan(self.features.min(axis=0))))


def stacked(
    files: Sequence[Path],
    names: Sequence[str],
    label: Callable[[Samples], np.ndarray],
    max_rows: int | None,
    seed: int,
) -> TrainingRows:
    """Read and label the files' rows. Above `max_rows`, whole iterations are drawn at random."""
    rows = sum(read_header(path).rows for path in files)
    drawn = {} if max_rows is None or rows <= max_rows else _drawn(files, max_rows, seed)
    # The array is filled run by run, so that the features are never in memory twice.
    features = np.empty((min(rows, max_rows or rows), len(names)), np.float32)
    filled = 0
    labels, sizes, problem_classes = [], [], []
    for path in files:
        run = read_samples(path, names).comparable()
        kept = drawn.get(path, slice(None))
        run_labels = label(run)[kept]
        labels.append(run_labels)
        features[filled : filled + run_labels.size] = run.features[kept].reshape(-1, len(names))
        filled += run_labels.size
        iterations, candidates = run_labels.shape
        sizes.append(np.full(iterations, candidates))
        problem_classes += [run.origin.kind] * len(run_labels)
    all_labels = np.concatenate([run_labels.ravel() for run_labels in labels])
    return TrainingRows(
        names, features[:filled], all_labels, np.concatenate(sizes), problem_classes
    )


def _drawn(files: Sequence[Path], max_rows: int, seed: int) -> dict[Path, np.ndarray]:
    """Return a mask of the iterations to keep for each file. A larger limit keeps a superset."""
    shapes = [read_samples(path, ()).comparable().improvement.shape for path in files]
    sizes = np.concatenate([np.full(*shape) for shape in shapes])
    order, kept = np.random.default_rng(seed).permutation(len(sizes)), np.zeros(len(sizes), bool)
    kept[order] = np.cumsum(sizes[order]) <= max_rows
    if not kept.any():
        raise InputError(
            f"train.max_samples leaves {max_rows} samples for a model, and one iteration has "
            f"{sizes[order[0]]}"
        )
    ends = np.cumsum([iterations for iterations, _ in shapes])
    return dict(zip(files, np.split(kept, ends[:-1]), strict=True))
