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
    """Fit a model on some of the runs, and validate it on the others.

    `learner` is the user's own learner, which takes the place of the built-in one in `settings`.
    """
    offered = read_header(files[0]).feature_names
    names = tuple(each for each in offered if not each.startswith(settings.skip_features))
    if not names:
        raise InputError("train.skip_features leaves no features")
    origins = {path: read_header(path).origin for path in files}
    groups: dict[str, dict[Path, Origin]] = defaultdict(dict)
    for path, origin in origins.items():
        groups[origin.family if settings.per_family else POOLED][path] = origin
    ensembles: dict[str, Scorer] = {}
    held_out = []
    importance = np.zeros(len(names))
    rows = 0
    label = grades if learner and group_argument(new_estimator(learner, seed)) else labels
    last_origin = origins[files[-1]]
    # The problem's estimate of a repair's effort can only be used with a multiplicative score. That
    # is a log gain, from which the selector subtracts the log effort.
    uses_effort = last_origin.has_effort and settings.learner == "multiplicative"
    learns_seconds = bool(settings.time_weight) and not uses_effort
    max_rows = settings.max_samples and settings.max_samples // len(groups)
    for family, runs in sorted(groups.items()):
        fitted_on, validated_on = split_runs(runs, settings.validation_share, seed)
        gains: Callable[[Samples], Floats] = attrgetter("improvement")
        if learns_seconds:
            gains = gains_for_each_second(fitted_on, names, settings.time_weight, seed)
        data = stacked(fitted_on, names, partial(_labels, label, gains, settings), max_rows, seed)
        scorers, group_importance = _fitted(data, family, settings, seed, workers, learner)
        ensembles |= scorers
        held_out += validated_on
        importance += group_importance / (group_importance.sum() or 1) / len(groups)
        rows += len(data.labels)
    validation = validate(
        Model(name, names, ensembles, {}),
        (read_samples(path, names).comparable() for path in held_out),
    )
    repairs = {each.repair or each.search.get("repair") for each in origins.values()}
    metadata = {
        "problem": last_origin.problem,
        "search": last_origin.search,
        "learned_seconds": learns_seconds,
        "sample_repair": " and ".join(sorted(filter(None, repairs))) or None,
        "failed_repairs": sum(origin.failed_repairs for origin in origins.values()),
        "train": settings.model_dump(mode="json") | ({"learner": learner.name} if learner else {}),
        "round": last_origin.round,
        "study": last_origin.study,
        "code_hashes": last_origin.code_hashes
        | code_hashes({"learner": learner} if learner else {}),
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
    """Return (the scorers by family or problem class, each feature's importance)."""
    scorer: Scorer
    if learner:
        targets = data.labels.astype(int) if settings.label == "improves" else data.labels
        scorer, importances = fit_own(learner, data._replace(labels=targets), seed)
        return {family: scorer}, importances
    if settings.learner in ("additive", "multiplicative") and (missing := data.missing_features):
        raise InputError(
            f"the feature {missing[0]} has missing values, which the learner {settings.learner} "
            "does not take; use forest or boosting, or list it in train.skip_features"
        )
    if settings.learner == "multiplicative":
        with threadpool_limits(1):
            return fit_multiplicative(data.features, data.labels, data.sizes, data.problem_classes)
    scorer, importances = fit_standardised(data, settings, seed, workers)
    return {family: scorer}, importances


def split_runs(runs: dict[Path, Origin], share: float, seed: int) -> tuple[list[Path], list[Path]]:
    """Return (the files to fit on, the files to validate on), with `share` of them held out.

    The split is by instance, or by run if there is only one instance. It is never by row, since a
    run's rows are near copies of one another.
    """
    has_several_instances = len({origin.digest for origin in runs.values()}) > 1
    unit = {
        path: origin.digest if has_several_instances else str(origin.run)
        for path, origin in runs.items()
    }
    units = np.random.default_rng(seed).permutation(sorted(set(unit.values()))).tolist()
    held_out = set(units[: min(max(round(share * len(units)), share > 0), len(units) - 1)])
    return [path for path in runs if unit[path] not in held_out], [
        p for p in runs if unit[p] in held_out
    ]


def data_hashes(origins: dict[Path, Origin]) -> dict[str, str]:
    """Hash each round's gains and features, including features that the model does not use.

    Repair times are left out, since they differ whenever the samples are collected again.
    """
    digests: dict[int, hashlib._Hash] = defaultdict(hashlib.sha256)
    for path, origin in origins.items():
        samples = read_samples(path)
        digests[origin.round].update(samples.features.tobytes() + samples.improvement.tobytes())
    return {
        f"round-{round_number}": digest.hexdigest()
        for round_number, digest in sorted(digests.items())
    }
