"""The training and test instances of a study of the user's own problem."""

from pathlib import Path

import numpy as np

from lensml.base.errors import InputError
from lensml.base.files import file_hash, naming, write_bytes
from lensml.base.own_parts import OwnPart
from lensml.domains.own.instance_files import BEST_KNOWN, best_known_in, files_in, instance_name
from lensml.pipeline.parameters import INSTANCE_FOLDER, SplitSettings
from lensml.pipeline.splitting import with_roles


def write_instance_sets(
    part: OwnPart, settings: SplitSettings, seed: int, study: Path, out: Path
) -> int:
    """Fill `out/training` and `out/test`, which never share an instance.

    Return the number of the user's files that were read, which is 0 if instances were generated.
    """
    paths: dict[str, Path] = {}
    for path in files_in(folder := study / settings.folder):
        with naming(path):
            paths.setdefault(file_hash(path), path)  # copies count once
    if not paths and Path(settings.folder) == Path(INSTANCE_FOLDER) and can_generate(part):
        _generate(part, settings, seed, out)
        return 0
    if len(paths) < 2:
        raise InputError(
            f"{settings.folder}: a study needs two different instance files or more, to train and "
            f"to test on, and this folder holds {len(paths)}"
        )
    names = [instance_name(path).lower() for path in paths.values()]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{settings.folder}: two instances are named {repeated[0]}; rename one")
    for role, digest in with_roles(sorted(paths), settings.test_share, seed):
        write_bytes(out / role / paths[digest].name, paths[digest].read_bytes())
    if best_known_in(folder):
        write_bytes(out / "test" / BEST_KNOWN, (folder / BEST_KNOWN).read_bytes())
    return len(paths)


def can_generate(part: OwnPart) -> bool:
    return callable(getattr(part.value, "generate", None))


def _generate(part: OwnPart, settings: SplitSettings, seed: int, out: Path) -> None:
    generate, seen = part.holding(part.value.generate, "generate"), set()
    for role, count in (("test", settings.test_count), ("training", settings.training_count)):
        for number in range(1, count + 1):
            content = generate(np.random.default_rng([seed, number, *role.encode()]))
            if not isinstance(content, str | bytes):
                raise generate.error(f"it returned {content!r:.60}, not a file's text or bytes")
            if content in seen:
                raise generate.error("it gave one instance twice; draw from the rng that it gets")
            seen.add(content)
            raw = content.encode() if isinstance(content, str) else content
            write_bytes(out / role / f"{role}-{number:03}.txt", raw)
