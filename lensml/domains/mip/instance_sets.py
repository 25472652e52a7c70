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
    """Fill `out/training` and `out/test`, which never share an instance.

    Return the number of the user's programs that were read, which is 0 if programs were generated.
    """
    paths = _by_digest(folder := study / settings.folder)
    if not (paths or settings.test_folder) and Path(settings.folder) == Path(INSTANCE_FOLDER):
        _generate(settings, seed, out)
        return 0
    if settings.test_folder:
        test_paths = _by_digest(folder := study / settings.test_folder)
        for digest in test_paths.keys() & paths.keys():
            raise InputError(f"{test_paths[digest]} is the same program as {paths[digest]}")
        roles = [*(("training", each) for each in paths), *(("test", each) for each in test_paths)]
        paths |= test_paths
    else:
        roles = list(with_roles(sorted(paths), settings.test_share, seed))
    if (
        training_count := sum(role == "training" for role, _ in roles)
    ) < 2 or training_count == len(roles):
        raise InputError(
            f"{settings.folder}: a study needs two different programs to train on and one to test "
            f"on, and has {training_count} and {len(roles) - training_count}"
        )
    names = [program_name(path).lower() for path in paths.values()]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{settings.folder}: two programs are named {repeated[0]}; rename one")
    for role, digest in roles:
        write_bytes(out / role / paths[digest].name, paths[digest].read_bytes())
    if best_known_in(folder):
        write_bytes(out / "test" / BEST_KNOWN, (folder / BEST_KNOWN).read_bytes())
    return len(paths)


def _by_digest(folder: Path) -> dict[str, Path]:
    """Return the paths of a folder's programs by their digests, so that copies count once.

    Any other file is refused. If it were ignored, the study might silently generate instances.
    """
    paths: dict[str, Path] = {}
    for path in files_in(folder):
        if path.suffix.lower() == ".sol":
            raise InputError(f"{path}: solutions belong in the folder that starts.folder names")
        paths.setdefault(read_program(path).digest, path)
    return paths


def _generate(settings: MipInstanceSettings, seed: int, out: Path) -> None:
    """Generate a recurring family: the programs share one structure, and differ in their data."""
    for role, count in (("test", settings.test_count), ("training", settings.training_count)):
        for number in range(1, count + 1):
            data_rng = np.random.default_rng([seed, number, *role.encode()])
            arrays, names = FAMILIES[settings.family](
                settings.size, np.random.default_rng(seed), data_rng
            )
            with writing(path := out / role / f"{role}-{number:03}.mps"):
                path.parent.mkdir(parents=True, exist_ok=True)
                highs.write(path, arrays, names)
