"""The training and test instances of a study of integer programs."""

from pathlib import Path

import numpy as np

from lensml.base.errors import InputError
from lensml.base.files import write_bytes, writing
from lensml.domains.mip.parameters import MipInstanceSettings
from lensml.domains.own.instance_files import BEST_KNOWN, best_known_in, files_in
from lensml.mip import highs
from lensml.mip.file_names import program_name
from lensml.mip.generating import FAMILIES
from lensml.mip.reading import read_program
from lensml.pipeline.parameters import INSTANCE_FOLDER
from lensml.pipeline.splitting import with_roles


def write_instance_sets(settings: MipInstanceSettings, seed: int, study: Path, out: Path) -> int:
    """Fill `out/training` and `out/test`, which never share an instance; count those read."""
    given = _by_digest(folder := study / settings.folder)
    if not (given or settings.test_folder) and Path(settings.folder) == Path(INSTANCE_FOLDER):
        _generate(settings, seed, out)
        return 0
    if settings.test_folder:
        tests = _by_digest(folder := study / settings.test_folder)
        for digest in tests.keys() & given.keys():
            raise InputError(f"{tests[digest]} is the same program as {given[digest]}")
        roles = [*(("training", each) for each in given), *(("test", each) for each in tests)]
        given |= tests
    else:
        roles = list(with_roles(sorted(given), settings.test_share, seed))
    if (training := sum(role == "training" for role, _ in roles)) < 2 or training == len(roles):
        raise InputError(
            f"{settings.folder}: a study needs two different programs to train on and one to test "
            f"on, and has {training} and {len(roles) - training}"
        )
    names = [program_name(path).lower() for path in given.values()]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{settings.folder}: two programs are named {twice[0]}; rename one")
    for role, digest in roles:
        write_bytes(out / role / given[digest].name, given[digest].read_bytes())
    if best_known_in(folder):
        write_bytes(out / "test" / BEST_KNOWN, (folder / BEST_KNOWN).read_bytes())
    return len(given)


def _by_digest(folder: Path) -> dict[str, Path]:
    """Copies count once. A file of another kind is refused, lest the study generate instead."""
    found: dict[str, Path] = {}
    for path in files_in(folder):
        if path.suffix.lower() == ".sol":
            raise InputError(f"{path}: solutions belong in the folder that starts.folder names")
        found.setdefault(read_program(path).digest, path)
    return found


def _generate(settings: MipInstanceSettings, seed: int, out: Path) -> None:
    """All have one structure, drawn from the seed, and the data of a day of their own."""
    for role, count in (("test", settings.test_count), ("training", settings.training_count)):
        for number in range(1, count + 1):
            day = np.random.default_rng([seed, number, *role.encode()])
            arrays, names = FAMILIES[settings.family](
                settings.size, np.random.default_rng(seed), day
            )
            with writing(path := out / role / f"{role}-{number:03}.mps"):
                path.parent.mkdir(parents=True, exist_ok=True)
                highs.write(path, arrays, names)
