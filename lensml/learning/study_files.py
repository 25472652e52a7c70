"""Where a study keeps its samples, models and their records."""

from pathlib import Path


def samples_folder(study: Path, round_number: int) -> Path:
    """Return the folder of a round's samples. Round 0 holds the test samples."""
    return study / "data" / "samples" / (f"round-{round_number}" if round_number else "test")


def model_path(study: Path, name: str) -> Path:
    return study / "models" / f"{name}.lens"


def record_path(study: Path, name: str) -> Path:
    return model_path(study, name).with_suffix(".json")


def pickle_path(study: Path, name: str) -> Path:
    """Return the path of a pickled model.

    The pickle has a folder to itself, so that DVC can expect the same output from every learner.
    """
    return study / "models" / "own" / name / f"{name}.pkl"


def scores_path(study: Path) -> Path:
    return study / "reports" / "test.json"
