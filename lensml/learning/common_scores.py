"""Scoring all of a study's models on the same test samples, as in the paper's Table 3."""

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import file_hash, naming, read_text, write_json
from lensml.base.json_records import read_record
from lensml.learning.pickled_model import load_any_model
from lensml.learning.samples import read_samples
from lensml.learning.study_files import record_path, scores_path
from lensml.learning.study_models import study_model_file
from lensml.learning.validation import PARTS, Scores, validate_in_parts


def record_scores(study: Path, names: Sequence[str], files: Sequence[Path]) -> Scores:
    """Score the named models on the test samples, save the scores and return them.

    The file also has the hashes of the model and of the samples beside each model's scores.
    """
    scores, samples_hash = scores_on_test(study, names, files), _samples_hash(files)
    hashes = {
        name: {"model_hash": file_hash(study_model_file(study, name)), "samples_hash": samples_hash}
        for name in names
    }
    write_json(scores_path(study), {name: scores[name] | hashes.get(name, {}) for name in scores})
    return scores


def scores_on_test(study: Path, names: Sequence[str], files: Sequence[Path]) -> Scores:
    """Return the scores of each named model, followed by those of random and the oracle."""
    models: Scores = {}
    baselines: Scores = {}
    for name in names:
        model = load_any_model(study_model_file(study, name))
        runs = (read_samples(path).comparable(fewest_iterations=len(PARTS)) for path in files)
        if baselines := validate_in_parts(model, runs):
            models[name] = baselines.pop("model")
    return models | baselines


def _samples_hash(files: Sequence[Path]) -> str:
    """Hash only the gains, so that the same candidates with more features hash the same."""
    gains = (read_samples(path, ()).improvement.tobytes() for path in files)
    return hashlib.sha256(b"".join(gains)).hexdigest()


def saved_scores(study: Path) -> dict[str, dict[str, Any]]:
    """Read the scores that `record_scores` saved. The result is empty if there are none yet."""
    if not (path := scores_path(study)).exists():
        return {}
    with naming(path):
        try:
            return {name: dict(scores) for name, scores in json.loads(read_text(path)).items()}
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"this file is corrupt ({error}); run lensml validate") from None


def scores_of(study: Path, model_hashes: dict[str, str]) -> dict[str, Any]:
    """Return the saved validation and test scores of the models whose hashes still match."""
    validation, saved = {}, saved_scores(study)
    for name, model_hash in model_hashes.items():
        if re.fullmatch(r"ML\d+", name) and (path := record_path(study, name)).exists():
            record = read_record(path, "training")
            if record["model_hash"] == model_hash and record["validation"]:
                validation[name] = record["validation"]
    test = {
        name: saved[name]
        for name, model_hash in model_hashes.items()
        if saved.get(name, {}).get("model_hash") == model_hash
    }
    baselines = {name: saved[name] for name in ("oracle", "random") if test}
    return {"validation": validation, "test": baselines | test}
