"""The argument and options of every command that reads one instance."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from lensml.base.errors import InputError
from lensml.cli.options import Rounding, Speed
from lensml.cli.road_options import MaxSnap, RoadsFile, Router, RouterTimeout, roads_from

if TYPE_CHECKING:
    from lensml.vrptw.formats.answers import Answers
    from lensml.vrptw.roads.roads import Roads

_BY_PROFILE = "as a table; repeat it as PROFILE=FILE for vehicles that travel otherwise."


@dataclass(frozen=True)
class Source:
    instance: Annotated[
        Path,
        Argument(
            help="A Solomon, VRPLIB or VROOM file, a CSV or .xlsx table of stops, or an integer "
            "program as .mps or .lp."
        ),
    ]
    rounding: Rounding = None
    capacity: Annotated[
        list[float] | None, Option(help="Of like vehicles; repeat it for each kind of load.")
    ] = None
    vehicles: Annotated[int | None, Option(min=1, help="How many like vehicles there are.")] = None
    fleet: Annotated[Path | None, Option(help="A table of vehicle types.")] = None
    matrix: Annotated[list[str] | None, Option(help=f"Distances {_BY_PROFILE}")] = None
    durations: Annotated[list[str] | None, Option(help=f"Travel times {_BY_PROFILE}")] = None
    column: Annotated[
        list[str] | None,
        Option(
            metavar="HEADING=NAME",
            help='What a heading of yours means, such as "Unloading (min)=service". Repeat it '
            "for each. The name note keeps a column as text.",
        ),
    ] = None
    speed: Speed = None
    time_unit: Annotated[
        Literal["seconds", "minutes", "hours"] | None,
        Option(
            help="Of times that are plain numbers. Default: minutes, beside clock times or lat."
        ),
    ] = None
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="For dates such as 02/03/2026.")
    ] = None
    partial: Annotated[
        bool, Option("--partial", help="Leave out customers that cannot all be served.")
    ] = False
    roads: RoadsFile = None
    router: Router = None
    max_snap: MaxSnap = 1000
    router_timeout: RouterTimeout = 30
    save_matrices: Annotated[
        Path | None, Option(help="Keep the road matrices in this .npz file, for --roads.")
    ] = None

    def given(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        _, *options = fields(self)
        values = ((each.name, getattr(self, each.name), each.default) for each in options)
        return {name: value for name, value, default in values if value not in (default, [])}

    def read(self, *, under_way: bool = False) -> "Answers":
        from lensml.vrptw.formats.instances import read_for_answers
        from lensml.vrptw.formats.tables.given_columns import GivenColumns

        options = vars(self) | {"capacity": self.capacity or None}
        options |= {name: _by_profile(name, options[name]) for name in ("matrix", "durations")}
        options["columns"] = GivenColumns.of(_by_heading(options.pop("column")))
        for name in ("roads", "router", "max_snap", "router_timeout", "save_matrices"):
            del options[name]
        with self._roads() as roads:
            return read_for_answers(
                options.pop("instance"), under_way=under_way, roads=roads, **options
            )

    @contextmanager
    def _roads(self) -> "Iterator[Roads | None]":
        if not (self.roads or self.router):
            if self.save_matrices:
                raise InputError("--save-matrices needs --roads or --router")
            yield None
            return
        from lensml.runs.progress import progress_display
        from lensml.vrptw.roads.roads import require_saved_name

        if self.save_matrices:
            require_saved_name(self.save_matrices)
            self.refuse_overwriting(self.save_matrices)
        with progress_display("Roads", from_first_update=True) as update:
            given = self.roads, self.router, self.max_snap, self.router_timeout
            yield (roads := roads_from(*given, lambda share: update(share, "fetching times")))
        if roads and self.save_matrices:
            roads.save(self.save_matrices)

    def refuse_overwriting(self, out: Path) -> None:
        named = [
            file
            for name in ("matrix", "durations")
            for file in (_by_profile(name, vars(self)[name]) or {}).values()
        ]
        if out.exists() and any(
            f and f.exists() and out.samefile(f)
            for f in (self.instance, self.fleet, self.roads, *named)
        ):
            raise InputError(f"{out} would overwrite the instance")


def _by_heading(values: list[str] | None) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for value in values or ():
        title, _, name = value.rpartition("=")
        if not (title.strip() and name.strip()):
            raise InputError(f"--column takes HEADING=NAME, such as Kilos=demand, not {value!r}")
        names.setdefault(title.strip(), []).append(name.strip())
    return names


def _by_profile(option: str, values: list[str] | None) -> dict[str, Path] | None:
    files: dict[str, Path] = {}
    for value in values or ():
        named = "=" in value and not Path(value).exists()
        profile, file = value.split("=", 1) if named else ("", value)
        if files.setdefault(profile, Path(file)) != Path(file):
            raise InputError(f"--{option} is given twice for one profile; write PROFILE=FILE")
    return files or None


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of options: put `Source`'s in the place of the first parameter."""
    file, *options = inspect.signature(Source).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        command(Source(**{each.name: values.pop(each.name) for each in (file, *options)}), **values)

    parameters = [file, *own, *options]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
