"""Creating a study from the files that the repository itself uses."""

import logging
import re
import subprocess
from pathlib import Path

from lensml.base.errors import InputError, LensmlError
from lensml.base.files import write_text
from lensml.pipeline.parameters import INSTANCE_FOLDER, START_FOLDER

# The wheel holds a copy of these files; pyproject.toml lists them.
_STUDY_FILES = (
    *("params.yaml", "dvc.yaml", ".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitignore"),
    *(".dvc/plots/curves.json", "data/README.md", "models/README.md"),
    *("tuning/dvc.yaml", "tuning/params.yaml"),
    *("inputs/README.md", "inputs/code/README.md"),
)


def template(name: str) -> str:
    package = Path(__file__).parent.parent
    folder = package / "template" if (package / "template").is_dir() else package.parent
    return (folder / name).read_text(encoding="utf-8")


def create_study(folder: Path) -> None:
    """Write the pipeline's files and commit them to a new git repository."""
    if taken := [name for name in (*_STUDY_FILES, ".git") if (folder / name).exists()]:
        raise InputError(f"{folder} already has {taken[0]}; choose a new folder")
    for name in _STUDY_FILES:
        write_text(folder / name, _without_the_source(template(name)))
    make_input_folders(folder)
    for command in (["init", "--quiet"], ["add", "--force", *_STUDY_FILES]):
        if problem := _git(folder, *command):
            raise LensmlError(f"git {command[0]} failed in {folder}: {problem}")
    if _git(folder, "commit", "--quiet", "--message", "Start a lensml study"):
        logging.getLogger("lensml").warning("git could not commit; set user.name and user.email.")


def make_input_folders(study: Path) -> None:
    """Git holds nothing in them, or `dvc add` would refuse them. So a clone lacks them."""
    for name in (INSTANCE_FOLDER, START_FOLDER):
        if not (study / name).exists():
            write_text(study / name / ".keep", "")  # DVC warns of an empty folder


def _without_the_source(text: str) -> str:
    """A study has no copy of lensml's source for its stages to run, or to depend on."""
    text = re.sub(r"(?m)^# `python -m`.*\n", "", text)
    return text.replace("lensml, constraints.txt, ", "").replace("python -m lensml", "lensml")


def _git(folder: Path, *arguments: str) -> str:
    """Run git, and return what went wrong, if anything."""
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True)
    except OSError as error:
        return str(error)
    return (done.stderr.strip() or "no reason given") if done.returncode else ""
