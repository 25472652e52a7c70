"""How a whole set of instances is read, in a study or a benchmark."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.vrptw.formats.instances import read_instance
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads, roads_of
from lensml.vrptw.roads.saved import SUFFIX
from lensml.vrptw.roads.travel import on_roads


@dataclass(frozen=True)
class ReadingOptions:
    """The options that apply to every instance of a set.

    Attributes:
        rounding: A rounding that replaces each file's own.
        speed: A speed for all instances.
        roads: Either one `Roads` for all instances, or a folder with saved road matrices, NAME.npz,
            for each.
    """

    rounding: str | None = None
    speed: float | None = None
    roads: Roads | Path | None = None

    @classmethod
    def of(
        cls, rounding: str | None, speed: float | None, roads: Roads | PathLike | None
    ) -> "ReadingOptions":
        if roads and not isinstance(roads, Roads) and Path(roads).is_dir():
            return cls(rounding, speed, Path(roads))
        return cls(rounding, speed, roads_of(roads))

    @property
    def changes_legs(self) -> bool:
        return self.speed is not None or self.roads is not None

    def read(self, path: Path) -> Instance:
        return read_instance(path, self.rounding, speed=self.speed, roads=self._roads(path.stem))

    def applied_to(self, instance: Instance) -> Instance:
        """Return an instance that is already in memory with these options applied."""
        changes = {"rounding": self.rounding or None, "speed": self.speed}
        if overrides := {key: value for key, value in changes.items() if value is not None}:
            instance = instance.replace(**overrides)
        return on_roads(instance, roads) if (roads := self._roads(instance.name)) else instance

    def _roads(self, name: str) -> Roads | None:
        if not isinstance(self.roads, Path):
            return self.roads
        if not (saved := self.roads / f"{name}{SUFFIX}").is_file():
            raise InputError(f"there is no {saved}; write it with lensml solve --save-matrices")
        return Roads(saved)


def roundings(instances: Iterable[Instance]) -> str:
    """Return the names of the roundings that the instances use, separated by commas."""
    return ", ".join(sorted({instance.rounding for instance in instances}))
