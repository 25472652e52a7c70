"""Training a model on recorded runs."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.base.own_parts import OwnPart, code_hashes
from lensml.base.versions import library_versions
from lensml.learning.estimators import fit_own, group_argument, new_estimator
from lensml.learning.fitting import fit_standardised
from lensml.learning.labels import grades, labels
from lensml.learning.model import POOLED, Model, Scorer
from lensml.learning.multiplicative import fit_multiplicative
from lensml.learning.pickled_model import libraries_of
from lensml.learning.repair_times import gains_for_each_second
from lensml.learning.samples import Origin, Samples, read_header, read_samples
from lensml.learning.settings import TrainSettings
from lensml.learning.training_rows import TrainingRows, stacked
from lensml.learning.validation import Scores, validate


@dataclass(frozen=True)
class Training:
    model: Model
    validation: Scores
    importances: dict[str, float]


def train(
    name: str,
    files: Sequence[Path],
    settings: TrainSettings,
    seed: int,
    workers: int = 1,
    learner: OwnPart | None = None,
) -> Training:
    """Fit on part of the runs and validate on the rest, with the user's `learner` if given."""
    offered = read_header(files[0]).feature_names
    names = tuple(each for each in offered if not each.startswith(settings.skip_features))
    if not names:
        raise InputError("train.skip_features leaves no features")
    origins = {path: read_header(path).origin for path in files}
    groups: dict[str, dict[Path, Origin]] = defaultdict(dict)
    for path, origin in origins.items():
        groups[origin.family if settings.per_family else POOLED][path] = origin
    ensembles: dict[str, Scorer] = {}
    held_out, importance, rows = [], np.zeros(len(names)), 0
    label = grades if learner and group_argument(new_estimator(learner, seed)) else labels
    last = origins[files[-1]]
    # Only a multiplicative score is a logarithm, from which an estimated effort can be taken.
    takes_effort = last.has_effort and settings.learner == "multiplicative"
    learns_seconds = bool(settings.time_weight) and not takes_effort
    most = settings.max_samples and settings.max_samples // len(groups)
    for family, runs in sorted(groups.items()):
        fitted_on, validated_on = split_runs(runs, settings.validation_share, seed)
        gains: Callable[[Samples], Floats] = attrgetter("improvement")
        if learns_seconds:
            gains = gains_for_each_second(fitted_on, names, settings.time_weight, seed)
        data = stacked(fitted_on, names, partial(_labels, label, gains, settings), most, seed)
        scorers, weights = _fitted(data, family, settings, seed, workers, learner)
        ensembles |= scorers
        held_out += validated_on
        importance += weights / (weights.sum() or 1) / len(groups)
        rows += len(data.labels)
    validation = validate(
        Model(name, names, ensembles, {}),
        (read_samples(path, names).comparable() for path in held_out),
    )
    repairs = {each.repair or each.search.get("repair") for each in origins.values()}
    metadata = {
        "problem": last.problem,
        "search": last.search,
        "learned_seconds": learns_seconds,
        "sample_repair": " and ".join(sorted(filter(None, repairs))) or None,
        "failed_repairs": sum(origin.failed_repairs for origin in origins.values()),
        "train": settings.model_dump(mode="json") | ({"learner": learner.name} if learner else {}),
        "round": last.round,
        "study": last.study,
        "code_hashes": last.code_hashes | code_hashes({"learner": learner} if learner else {}),
        "seed": seed,
        "training_rows": rows,
        "instances": sorted({origin.digest for origin in origins.values()}),
        "instance_names": sorted({origin.instance for origin in origins.values()}),
        "data_hashes": data_hashes(origins),
        "versions": library_versions(),
        "libraries": libraries_of(ensembles.values(), learner.reach.packages if learner else ()),
    }
    model = Model(name, names, ensembles, metadata)
    importances = dict(zip(names, importance.tolist(), strict=True)) if importance.any() else {}
    return Training(model, validation, importances)


def _labels(
    label: Callable[[Floats, TrainSettings], np.ndarray],
    gains: Callable[[Samples], Floats],
    settings: TrainSettings,
    run: Samples,
) -> np.ndarray:
    return label(gains(run), settings)


def _fitted(
    data: TrainingRows,
    family: str,
    settings: TrainSettings,
    seed: int,
    workers: int,
    learner: OwnPart | None,
) -> tuple[Mapping[str, Scorer], Floats]:
    """The scorers by family or kind, and each feature's importance."""
    scorer: Scorer
    if learner:
        own = data.labels.astype(int) if settings.label == "improves" else data.labels
        scorer, weights = fit_own(learner, data._replace(labels=own), seed)
        return {family: scorer}, weights
    if settings.learner in ("additive", "multiplicative") and (missing := data.missing_features):
        raise InputError(
            f"the feature {missing[0]} has missing values, which the learner {settings.learner} "
            "does not take; use forest or boosting, or list it in train.skip_features"
        )
    if settings.learner == "multiplicative":
        with threadpool_limits(1):
            return fit_multiplicative(data.features, data.labels, data.sizes, data.kinds)
    scorer, weights = fit_standardised(data, settings, seed, workers)
    return {family: scorer}, weights


def split_runs(runs: dict[Path, Origin], share: float, seed: int) -> tuple[list[Path], list[Path]]:
    """Split by instance, or by run where there is one instance: a run's rows are near copies."""
    several = len({origin.digest for origin in runs.values()}) > 1
    unit = {path: origin.digest if several else str(origin.run) for path, origin in runs.items()}
    units = np.random.default_rng(seed).permutation(sorted(set(unit.values()))).tolist()
    held = set(units[: min(max(round(share * len(units)), share > 0), len(units) - 1)])
    return [path for path in runs if unit[path] not in held], [p for p in runs if unit[p] in held]


def data_hashes(origins: dict[Path, Origin]) -> dict[str, str]:
    """Of each round's samples, whatever a model uses of them. Repair times never repeat."""
    digests: dict[int, hashlib._Hash] = defaultdict(hashlib.sha256)
    for path, origin in origins.items():
        samples = read_samples(path)
        digests[origin.round].update(samples.features.tobytes() + samples.improvement.tobytes())
    return {f"round-{number}": digest.hexdigest() for number, digest in sorted(digests.items())}
