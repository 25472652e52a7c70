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
    """An iteration's rows follow one another. `sizes` and `kinds` have an entry for each."""

    names: Sequence[str]
    features: Features
    labels: np.ndarray
    sizes: Ints
    kinds: list[str]

    @property
    def missing_features(self) -> list[str]:
        """Those that some row lacks."""
        return list(compress(self.names, np.isnan(self.features.min(axis=0))))


def stacked(
    files: Sequence[Path],
    names: Sequence[str],
    label: Callable[[Samples], np.ndarray],
    most_rows: int | None,
    seed: int,
) -> TrainingRows:
    """All the files' rows, or whole iterations drawn at random up to `most_rows`."""
    rows = sum(read_header(path).rows for path in files)
    drawn = {} if most_rows is None or rows <= most_rows else _drawn(files, most_rows, seed)
    # Filled run by run, so that the features are in memory once.
    features, first = np.empty((min(rows, most_rows or rows), len(names)), np.float32), 0
    labels, sizes, kinds = [], [], []
    for path in files:
        run, kept = read_samples(path, names).comparable(), drawn.get(path, slice(None))
        labels.append(own := label(run)[kept])
        features[first : (first := first + own.size)] = run.features[kept].reshape(-1, len(names))
        sizes.append(np.full(*own.shape))
        kinds += [run.origin.kind] * len(own)
    flat = np.concatenate([own.ravel() for own in labels])
    return TrainingRows(names, features[:first], flat, np.concatenate(sizes), kinds)


def _drawn(files: Sequence[Path], most_rows: int, seed: int) -> dict[Path, np.ndarray]:
    """Which of each file's iterations are kept. A larger limit keeps these and more."""
    shapes = [read_samples(path, ()).comparable().improvement.shape for path in files]
    sizes = np.concatenate([np.full(*shape) for shape in shapes])
    order, kept = np.random.default_rng(seed).permutation(len(sizes)), np.zeros(len(sizes), bool)
    kept[order] = np.cumsum(sizes[order]) <= most_rows
    if not kept.any():
        raise InputError(
            f"train.max_samples leaves {most_rows} samples for a model, and one iteration has "
            f"{sizes[order[0]]}"
        )
    ends = np.cumsum([iterations for iterations, _ in shapes])
    return dict(zip(files, np.split(kept, ends[:-1]), strict=True))
