"""Creating a study from the files that the repository itself uses."""

import logging
import re
import subprocess
from pathlib import Path

from lensml.base.code_folder import CODE_FOLDER
from lensml.base.errors import InputError, LensmlError
from lensml.base.files import write_text
from lensml.pipeline.domain import Domain

# The wheel holds a copy of each template; pyproject.toml lists them.
_FOR_ANY_PROBLEM = (
    *(".dvc/config", ".dvc/.gitignore", ".dvcignore", ".gitignore", ".dvc/plots/curves.json"),
    *("data/README.md", "models/README.md"),
)


def template(name: str) -> str:
    """Return the text of a template, from the installed package or else from the repository."""
    package = Path(__file__).parent.parent
    folder = package / "template" if (package / "template").is_dir() else package.parent
    return (folder / name).read_text(encoding="utf-8")


def study_template(name: str) -> str:
    """Return a template without its references to lensml's source, which a study does not have."""
    text = re.sub(r"(?m)^# `python -m`.*\n", "", template(name))
    return text.replace("lensml, constraints.txt, ", "").replace("python -m lensml", "lensml")


def create_study(folder: Path, domain: Domain) -> None:
    """Write the pipeline's files and commit them to a new git repository, with the user's code."""
    files = domain.study_files(folder) | {name: study_template(name) for name in _FOR_ANY_PROBLEM}
    if taken := [name for name in (*files, ".git") if (folder / name).exists()]:
        raise InputError(f"{folder} already has {taken[0]}; choose a new folder")
    for name, text in files.items():
        write_text(folder / name, text)
    make_input_folders(folder, domain)
    for command in (["init", "--quiet"], ["add", "--force", *files], ["add", str(CODE_FOLDER)]):
        if failure := _git(folder, *command):
            raise LensmlError(f"git {command[0]} failed in {folder}: {failure}")
    if _git(folder, "commit", "--quiet", "--message", "Start a lensml study"):
        logging.getLogger("lensml").warning("git could not commit; set user.name and user.email.")


def make_input_folders(study: Path, domain: Domain) -> None:
    """Create the study's input folders if they are missing, as they are in a fresh clone.

    Git tracks nothing in these folders, because `dvc add` would then refuse them.
    """
    for name in domain.input_folders:
        if not (study / name).exists():
            write_text(study / name / ".keep", "")  # DVC warns of an empty folder


def _git(folder: Path, *arguments: str) -> str:
    """Run git, and return what went wrong, if anything."""
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True)
    except OSError as error:
        return str(error)
    return (done.stderr.strip() or "no reason given") if done.returncode else ""
