"""A study's training and test instances."""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.base.files import write_bytes
from lensml.base.validated import parse
from lensml.domains.routing.parameters import InstanceSettings
from lensml.pipeline.parameters import INSTANCE_FOLDER
from lensml.pipeline.splitting import with_roles
from lensml.vrptw.formats.instances import instances_in, read_instance, write_instance, write_into
from lensml.vrptw.formats.reading_options import ReadingOptions
from lensml.vrptw.formats.solutions import solution_in
from lensml.vrptw.formats.tables.options import files_beside
from lensml.vrptw.generating.fleets import with_extras
from lensml.vrptw.generating.generator import (
    COMPLETE_LAYOUTS,
    FAMILIES,
    base_instance,
    generate_batch,
)
from lensml.vrptw.model.digest import content_digest
from lensml.vrptw.model.instance import Instance


def generated(
    settings: InstanceSettings, seed: int, role: str, bases: Sequence[Instance] = ()
) -> Iterator[Instance]:
    """Endless instances, in batches of the ten families; each role has its own random stream.

    The instances of a batch share a base. With several layouts or sizes, each has its own, as has
    each instance of a layout that takes no family's windows.
    """
    rng = np.random.default_rng([seed, *role.encode()])
    extra_rng = np.random.default_rng([seed, *role.encode(), *b"extras"])
    varied = not bases and (len(settings.layouts) > 1 or settings.size_spread > 1)
    for number in count():
        batch_number, place = divmod(number, len(FAMILIES))
        layout = settings.layouts[(number + batch_number) % len(settings.layouts)]
        is_complete = not bases and layout in COMPLETE_LAYOUTS
        if place == 0 or varied or is_complete:
            size = max(round(settings.customers * settings.size_spread ** rng.uniform(-1, 1)), 1)
            base = bases[batch_number % len(bases)] if bases else base_instance(size, rng, layout)
            batch = {} if is_complete else generate_batch(base, rng, settings.midpoints)
        # A stride of three spreads a few instances over the families.
        plain = base if is_complete else batch[FAMILIES[3 * place % len(FAMILIES)]]
        extras = [each for each in settings.extras if extra_rng.random() < settings.extra_share]
        instance = with_extras(plain, extras, rng)
        yield instance.replace(name=f"{role}-{number + 1:03}-{plain.name}")


def write_generated(
    out: Path, amount: int, shape: dict[str, Any], base: Path | None, seed: int
) -> list[Path]:
    """Write instances outside any study. `shape` holds keys of the `instances` section."""
    bases = [read_instance(base)] if base else []
    instances = generated(parse(InstanceSettings, shape), seed, "gen", bases)
    return [write_into(out, instance) for instance in islice(instances, amount)]


def write_instance_sets(settings: InstanceSettings, seed: int, study: Path, out: Path) -> int:
    """Fill `out/training` and `out/test`, which never share an instance; count those read."""
    roads = study / settings.roads if settings.roads else None
    reading = ReadingOptions.of(settings.rounding, settings.speed, roads)
    given = _given(settings, study, reading)
    files = list(given.values())
    if given and settings.training == "split":
        if len(given) < 2:
            raise InputError(
                f"{settings.folder}: one instance cannot be split into training and test; add "
                "more, or set instances.training to generated"
            )
        for role, (path, instance) in with_roles(files, settings.test_share, seed):
            _copy(path, instance, out / role, reading)
        return len(files)
    for path, instance in files:
        _copy(path, instance, out / "test", reading)
    test_digests = set(given)
    for instance in islice(generated(settings, seed, "test"), 0 if given else settings.test_count):
        write_into(out / "test", instance)
        test_digests.add(content_digest(instance))
    offered = generated(settings, seed, "training", [instance for _, instance in given.values()])
    unseen = (instance for instance in offered if content_digest(instance) not in test_digests)
    for instance in islice(unseen, settings.training_count):
        write_into(out / "training", instance)
    return len(files)


def _given(
    settings: InstanceSettings, study: Path, reading: ReadingOptions
) -> dict[str, tuple[Path, Instance]]:
    """The user's instances by digest, in its order; copies of one instance count once."""
    files = instances_in(study / settings.folder)
    if not files and Path(settings.folder) != Path(INSTANCE_FOLDER):
        raise InputError(f"{settings.folder}: this folder holds no instances")
    if not files and reading.changes_legs:
        raise InputError(
            "params.yaml: instances.speed and instances.roads are for your own instances, and "
            f"{settings.folder} holds none"
        )
    given: dict[str, tuple[Path, Instance]] = {}
    for path in files:
        instance = _read(path, reading)
        given.setdefault(content_digest(instance), (path, instance))
    names = [path.stem.lower() for path, _ in given.values()]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{settings.folder}: two instances are named {twice[0]}; rename one")
    return dict(sorted(given.items()))


def _read(path: Path, reading: ReadingOptions) -> Instance:
    try:
        return reading.read(path)
    except InputError as error:
        if "--speed" in str(error) or "--roads" in str(error):
            error.args = (f"{error}. In a study, these are instances.speed and instances.roads",)
        raise


def _copy(path: Path, instance: Instance, folder: Path, reading: ReadingOptions) -> None:
    """With a speed or roads it is written with its legs, so that nothing else needs those."""
    sources = [path, *files_beside(path)]
    if reading.changes_legs:
        write_instance(folder / f"{path.stem}.json", instance)
        sources = []
    for source in filter(None, (*sources, solution_in(path.parent, path.stem))):
        write_bytes(folder / source.name, source.read_bytes())
