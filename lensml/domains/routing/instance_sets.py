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
    """Yield instances without end, in batches with one for each of the ten window families.

    Each role has a separate random stream. The instances of a batch share a base instance, which
    gives the customers. Each instance gets a new base if there are several layouts or sizes, or if
    its layout is complete, which means that it takes no family's windows. Given `bases` are used in
    turn, one for each batch.
    """
    rng = np.random.default_rng([seed, *role.encode()])
    extra_rng = np.random.default_rng([seed, *role.encode(), *b"extras"])
    varied = not bases and (len(settings.layouts) > 1 or settings.size_spread > 1)
    for number in count():
        batch_number, position = divmod(number, len(FAMILIES))
        layout = settings.layouts[(number + batch_number) % len(settings.layouts)]
        is_complete = not bases and layout in COMPLETE_LAYOUTS
        if position == 0 or varied or is_complete:
            size = max(round(settings.customers * settings.size_spread ** rng.uniform(-1, 1)), 1)
            base = bases[batch_number % len(bases)] if bases else base_instance(size, rng, layout)
            batch = {} if is_complete else generate_batch(base, rng, settings.midpoints)
        # Taking every third family makes even a small set cover the range of the families.
        plain = base if is_complete else batch[FAMILIES[3 * position % len(FAMILIES)]]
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
    """Fill `out/training` and `out/test`, which never share an instance.

    Return the number of the user's instances that were read.
    """
    roads = study / settings.roads if settings.roads else None
    reading = ReadingOptions.of(settings.rounding, settings.speed, roads)
    own_instances = _own_instances(settings, study, reading)
    files = list(own_instances.values())
    if own_instances and settings.training == "split":
        if len(own_instances) < 2:
            raise InputError(
                f"{settings.folder}: one instance cannot be split into training and test; add "
                "more, or set instances.training to generated"
            )
        for role, (path, instance) in with_roles(files, settings.test_share, seed):
            _copy(path, instance, out / role, reading)
        return len(files)
    for path, instance in files:
        _copy(path, instance, out / "test", reading)
    test_digests = set(own_instances)
    for instance in islice(
        generated(settings, seed, "test"), 0 if own_instances else settings.test_count
    ):
        write_into(out / "test", instance)
        test_digests.add(content_digest(instance))
    training_instances = generated(
        settings, seed, "training", [instance for _, instance in own_instances.values()]
    )
    unseen = (
        instance for instance in training_instances if content_digest(instance) not in test_digests
    )
    for instance in islice(unseen, settings.training_count):
        write_into(out / "training", instance)
    return len(files)


def _own_instances(
    settings: InstanceSettings, study: Path, reading: ReadingOptions
) -> dict[str, tuple[Path, Instance]]:
    """Return the user's files and instances by digest, sorted by it. Copies count once."""
    files = instances_in(study / settings.folder)
    if not files and Path(settings.folder) != Path(INSTANCE_FOLDER):
        raise InputError(f"{settings.folder}: this folder holds no instances")
    if not files and reading.changes_legs:
        raise InputError(
            "params.yaml: instances.speed and instances.roads are for your own instances, and "
            f"{settings.folder} holds none"
        )
    by_digest: dict[str, tuple[Path, Instance]] = {}
    for path in files:
        instance = _read(path, reading)
        by_digest.setdefault(content_digest(instance), (path, instance))
    names = [path.stem.lower() for path, _ in by_digest.values()]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{settings.folder}: two instances are named {repeated[0]}; rename one")
    return dict(sorted(by_digest.items()))


def _read(path: Path, reading: ReadingOptions) -> Instance:
    try:
        return reading.read(path)
    except InputError as error:
        if "--speed" in str(error) or "--roads" in str(error):
            error.args = (f"{error}. In a study, these are instances.speed and instances.roads",)
        raise


def _copy(path: Path, instance: Instance, folder: Path, reading: ReadingOptions) -> None:
    """Copy an instance into `folder`, with the tables and the solution that go with it.

    If a speed or roads were applied, the instance is written as JSON with its distances and times.
    Later stages then need neither the speed nor the roads.
    """
    sources = [path, *files_beside(path)]
    if reading.changes_legs:
        write_instance(folder / f"{path.stem}.json", instance)
        sources = []
    for source in filter(None, (*sources, solution_in(path.parent, path.stem))):
        write_bytes(folder / source.name, source.read_bytes())
