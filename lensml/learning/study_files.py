"""Where a study keeps its samples, models and their records."""

from pathlib import Path


def samples_folder(study: Path, round_number: int) -> Path:
    """Round 0 is the test samples."""
    return study / "data" / "samples" / (f"round-{round_number}" if round_number else "test")


def model_path(study: Path, name: str) -> Path:
    return study / "models" / f"{name}.lens"


def record_path(study: Path, name: str) -> Path:
    return model_path(study, name).with_suffix(".json")


def pickle_path(study: Path, name: str) -> Path:
    """In a folder of its own, which DVC can expect of the built-in learners too."""
    return study / "models" / "own" / name / f"{name}.pkl"


def scores_path(study: Path) -> Path:
    return study / "reports" / "test.json"
