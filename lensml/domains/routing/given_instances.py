"""The instances that a caller names, each with its best known cost."""

from collections.abc import Iterable
from itertools import islice

from lensml.base.files import PathLike
from lensml.domains.routing.instance_sets import generated
from lensml.domains.routing.parameters import InstanceSettings
from lensml.vrptw.formats.given_solutions import best_known_in
from lensml.vrptw.formats.instances import instance_files
from lensml.vrptw.formats.reading_options import ReadingOptions
from lensml.vrptw.model.instance import Instance


def given_instances(
    sources: Iterable[Instance | PathLike] | Instance | PathLike, reading: ReadingOptions
) -> list[tuple[Instance, float | None]]:
    """Return each instance with its best known cost, if any. Without sources, generate two."""
    listed = (
        list(sources)
        if isinstance(sources, Iterable) and not isinstance(sources, str)
        else [sources]
    )
    sample_settings = InstanceSettings(midpoints="early")
    loaded: list[tuple[Instance, float | None]] = []
    for source in listed or islice(generated(sample_settings, 0, "sample"), 2):
        if isinstance(source, Instance):
            loaded.append((reading.applied_to(source), None))
            continue
        for path in instance_files([source]):
            instance = reading.read(path)
            loaded.append((instance, best_known_in(path.parent, instance)))
    return loaded
