"""Links that make DVC watch files which `dvc.yaml` cannot list.

DVC cannot take a dependency from a parameter's value, but it follows the links in a folder. Such a
folder is declared as an output. If it were a dependency, a link to a deleted file would block its
stage.
"""

import os
from collections.abc import Iterable
from pathlib import Path

from lensml.base.files import real_path, writing
from lensml.pipeline.parameters import Parameters
from lensml.pipeline.selector_lookup import model_file
from lensml.pipeline.study import Study


def link_to(targets: Iterable[Path], folder: Path, prefix: str, study: Path) -> None:
    """Replace the folder's links that have this prefix by links to the targets."""
    root, folder = study.resolve(), folder.resolve()
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for link in folder.glob(f"{prefix}-*.link"):
            link.unlink()
        for number, target in enumerate(map(real_path, targets), 1):
            path = os.path.relpath(target, folder) if root in target.parents else target
            (folder / f"{prefix}-{number}.link").symlink_to(path)


def selector_files(study: Study[Parameters]) -> list[Path]:
    """Return the files of the models that `benchmark.selectors` names by their path."""
    paths = filter(None, map(model_file, study.parameters.benchmark.selectors))
    return [file for path in paths for file in (path, *sorted(path.rglob("*"))) if file.is_file()]


def link_for_earlier_pipeline(study: Study[Parameters]) -> None:
    """Link the selectors' files into `inputs/models`, if the study has that folder.

    The `dvc.yaml` of earlier releases watches those files through that folder.
    """
    if (folder := (study.root / "inputs" / "models").resolve()).is_dir():
        outside = [file for file in selector_files(study) if folder not in file.absolute().parents]
        link_to(outside, folder, "selector", study.root)
