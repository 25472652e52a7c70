"""Training a model on recorded runs."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from lensml.base.arrays import Features, Floats, Ints
from lensml.base.errors import InputError
from lensml.base.own_parts import OwnPart, code_hashes
from lensml.base.versions import library_versions
from lensml.learning.additive import fit_additive
from lensml.learning.estimators import fit_own
from lensml.learning.model import POOLED, Model, Scorer
from lensml.learning.multiplicative import fit_multiplicative
from lensml.learning.samples import PICKS_COMPARED, Origin, Samples, read_header, read_samples
from lensml.learning.settings import TrainSettings
from lensml.learning.trees import Ensemble, from_boosting, from_forest
from lensml.learning.validation import Scores, validate

# A few huge gains would outweigh the rest.
_DAMPING = 0.8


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
    headers = {path: read_header(path) for path in files}
    offered = headers[files[0]].feature_names
    names = tuple(each for each in offered if not each.startswith(settings.skip_features))
    if not names:
        raise InputError("train.skip_features leaves no features")
    origins = {path: header.origin for path, header in headers.items()}

    def read(path: Path) -> Samples:
        return read_samples(path, names).comparable()

    groups: dict[str, dict[Path, Origin]] = defaultdict(dict)
    for path, origin in origins.items():
        groups[origin.family if settings.per_family else POOLED][path] = origin
    ensembles: dict[str, Scorer] = {}
    held_out, importance, rows = [], np.zeros(len(names)), 0
    for family, runs in sorted(groups.items()):
        fitted_on, validated_on = split_runs(runs, settings.validation_share, seed)
        features, target, candidates, kinds = _stack(
            map(read, fitted_on),
            (sum(headers[path].rows for path in fitted_on), len(names)),
            settings,
        )
        if learner:
            own = target.astype(int) if settings.label == "improves" else target
            ensembles[family], weights = fit_own(learner, features, names, own, seed)
        elif settings.learner == "multiplicative":
            with threadpool_limits(1):
                by_kind, weights = fit_multiplicative(features, target, candidates, kinds)
            ensembles |= by_kind
        else:
            ensembles[family], weights = _fit(features, target, candidates, settings, seed, workers)
        held_out += validated_on
        importance += weights / (weights.sum() or 1) / len(groups)
        rows += len(target)
    validation = validate(Model(name, names, ensembles, {}), map(read, held_out))
    last = origins[files[-1]]
    repairs = {each.repair or each.search.get("repair") for each in origins.values()}
    metadata = {
        "search": last.search,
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
    }
    model = Model(name, names, ensembles, metadata)
    importances = dict(zip(names, importance.tolist(), strict=True)) if importance.any() else {}
    return Training(model, validation, importances)


def split_runs(runs: dict[Path, Origin], share: float, seed: int) -> tuple[list[Path], list[Path]]:
    """Split by instance, or by run where there is one instance: a run's rows are near copies."""
    several = len({origin.digest for origin in runs.values()}) > 1
    unit = {path: origin.digest if several else str(origin.run) for path, origin in runs.items()}
    units = np.random.default_rng(seed).permutation(sorted(set(unit.values()))).tolist()
    held = set(units[: min(max(round(share * len(units)), share > 0), len(units) - 1)])
    return [path for path in runs if unit[path] not in held], [p for p in runs if unit[p] in held]


def labels(improvement: Floats, settings: TrainSettings) -> Floats:
    """What is learned, by iteration and candidate. `gain` and `rank` carry no unit."""
    from scipy.ndimage import uniform_filter1d

    if settings.label == "improves":
        return (improvement > settings.threshold).astype(float)
    if settings.label == "rank":
        return np.sign(improvement[:, :, None] - improvement[:, None, :]).mean(axis=2)
    # Gains shrink as a search goes on. Measured against those around them, late ones count too.
    span = 41 if improvement.shape[1] < PICKS_COMPARED else 9
    around = uniform_filter1d(improvement.mean(axis=1), span, mode="reflect")[:, None]
    relative = improvement / (around + 0.2 * (improvement.mean() or 1))
    if settings.learner == "multiplicative":
        return np.asarray(relative**_DAMPING)
    root = np.sqrt(relative)
    return np.asarray(root - root.mean(axis=1, keepdims=True))


def _stack(
    runs: Iterable[Samples], shape: tuple[int, int], settings: TrainSettings
) -> tuple[Features, Floats, Ints, list[str]]:
    """The rows, their labels, and each iteration's number of rows and its kind."""
    # Filled run by run, so that the features are in memory once.
    features, targets, candidates, first = np.empty(shape, np.float32), [], [], 0
    kinds = []
    for run in runs:
        rows = run.improvement.size
        features[first : (first := first + rows)] = run.features.reshape(rows, -1)
        targets.append(labels(run.improvement, settings).ravel())
        candidates.append(np.full(*run.improvement.shape))
        kinds += [run.origin.kind] * len(run.improvement)
    return features[:first], np.concatenate(targets), np.concatenate(candidates), kinds


def _fit(
    features: Features,
    target: Floats,
    candidates: Ints,
    settings: TrainSettings,
    seed: int,
    workers: int,
) -> tuple[Ensemble, Floats]:
    from sklearn import ensemble
    from sklearn.preprocessing import StandardScaler

    scaler = StandardScaler()
    for block in np.array_split(features, 1 + len(features) // 100_000):
        scaler.partial_fit(block)
    mean, scale = scaler.mean_.astype(np.float32), scaler.scale_.astype(np.float32)
    features -= mean
    features /= scale
    if settings.learner == "additive":
        with threadpool_limits(1):  # sums over threads would make the model depend on the cores
            return fit_additive(features, target, candidates, mean, scale)
    shape = {
        "max_depth": settings.max_depth,
        "min_samples_leaf": settings.min_samples_leaf,
        "random_state": seed,
    }
    if settings.learner == "boosting":
        booster = ensemble.HistGradientBoostingRegressor(
            max_iter=settings.trees, learning_rate=0.06, early_stopping=False, **shape
        )
        with threadpool_limits(1):
            booster.fit(features, target)
        splits = np.concatenate([tree.nodes for (tree,) in booster._predictors])
        splits = splits[splits["is_leaf"] == 0]
        gains = np.bincount(splits["feature_idx"], splits["gain"], features.shape[1])
        return from_boosting(booster, mean, scale), gains.astype(float)
    shape |= {"n_estimators": settings.trees, "n_jobs": workers}
    shape["max_samples"] = min(settings.rows_per_tree, len(target))
    if settings.label == "improves":
        forest = ensemble.RandomForestClassifier(class_weight="balanced", **shape)
    else:
        forest = ensemble.RandomForestRegressor(max_features="sqrt", **shape)
    forest.fit(features, target)
    return from_forest(forest, mean, scale), forest.feature_importances_


def data_hashes(origins: dict[Path, Origin]) -> dict[str, str]:
    """Of each round's samples, whatever a model uses of them. Repair times never repeat."""
    digests: dict[int, hashlib._Hash] = defaultdict(hashlib.sha256)
    for path, origin in origins.items():
        samples = read_samples(path)
        digests[origin.round].update(samples.features.tobytes() + samples.improvement.tobytes())
    return {f"round-{number}": digest.hexdigest() for number, digest in sorted(digests.items())}
