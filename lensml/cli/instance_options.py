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

_BY_PROFILE = "Repeat it as PROFILE=FILE for the vehicles of another travel profile."


@dataclass(frozen=True)
class Source:
    """The instance's file and the options for reading it. Each field is a command-line flag."""

    instance: Annotated[
        Path,
        Argument(
            help="The instance: a Solomon, VRPLIB or VROOM file, a CSV or .xlsx table of stops, "
            "or an integer program as .mps or .lp."
        ),
    ]
    rounding: Rounding = None
    capacity: Annotated[
        list[float] | None,
        Option(
            help="The capacity of each vehicle, if all are alike. Repeat it for each load "
            "dimension, such as weight and volume."
        ),
    ] = None
    vehicles: Annotated[
        int | None, Option(min=1, help="The number of vehicles, if all are alike.")
    ] = None
    fleet: Annotated[
        Path | None,
        Option(
            help="A CSV or .xlsx table with a row for each vehicle type, to go with a table of "
            "stops."
        ),
    ] = None
    matrix: Annotated[
        list[str] | None, Option(help=f"A table of the distances between the stops. {_BY_PROFILE}")
    ] = None
    durations: Annotated[
        list[str] | None,
        Option(help=f"A table of the travel times between the stops. {_BY_PROFILE}"),
    ] = None
    column: Annotated[
        list[str] | None,
        Option(
            metavar="HEADING=NAME",
            help="Say which of lensml's columns a heading in your table stands for, such as "
            '"Unloading (min)=service". Repeat it for several headings. HEADING=note keeps '
            "a column as text.",
        ),
    ] = None
    speed: Speed = None
    time_unit: Annotated[
        Literal["seconds", "minutes", "hours"] | None,
        Option(
            help="The unit of times that are written as plain numbers. Default: minutes, if the "
            "table also has clock times or lat and lon."
        ),
    ] = None
    day_first: Annotated[
        bool | None,
        Option(
            "--day-first/--month-first",
            help="Whether a date such as 02/03/2026 begins with the day or the month. It is "
            "needed only if no other date shows the order.",
        ),
    ] = None
    partial: Annotated[
        bool,
        Option(
            "--partial", help="Allow a plan that leaves out customers, if not all can be served."
        ),
    ] = False
    roads: RoadsFile = None
    router: Router = None
    max_snap: MaxSnap = 1000
    router_timeout: RouterTimeout = 30
    save_matrices: Annotated[
        Path | None,
        Option(
            help="Save the road distances and times in this .npz file, which --roads can read "
            "later."
        ),
    ] = None

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults, by name."""
        _, *options = fields(self)
        values = ((each.name, getattr(self, each.name), each.default) for each in options)
        return {name: value for name, value, default in values if value not in (default, [])}

    def read(self, *, under_way: bool = False) -> "Answers":
        """Read the instance, along with what is needed to answer in the format of its file."""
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
        """Yield the roads, if any, and save their matrices once the block has fetched them."""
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
            road_options = self.roads, self.router, self.max_snap, self.router_timeout
            roads = roads_from(*road_options, lambda share: update(share, "fetching times"))
            yield roads
        if roads and self.save_matrices:
            roads.save(self.save_matrices)

    def refuse_overwriting(self, out: Path) -> None:
        matrix_files = [
            file
            for name in ("matrix", "durations")
            for file in (_by_profile(name, vars(self)[name]) or {}).values()
        ]
        if out.exists() and any(
            path and path.exists() and out.samefile(path)
            for path in (self.instance, self.fleet, self.roads, *matrix_files)
        ):
            raise InputError(f"{out} would overwrite the instance")


def _by_heading(values: list[str] | None) -> dict[str, list[str]]:
    """Parse the values of `--column` into the column names that each heading stands for."""
    names: dict[str, list[str]] = {}
    for value in values or ():
        heading, _, name = value.rpartition("=")
        if not (heading.strip() and name.strip()):
            raise InputError(f"--column takes HEADING=NAME, such as Kilos=demand, not {value!r}")
        names.setdefault(heading.strip(), []).append(name.strip())
    return names


def _by_profile(option: str, values: list[str] | None) -> dict[str, Path] | None:
    """Parse values such as bike=FILE into a file for each profile, with "" as the default."""
    files: dict[str, Path] = {}
    for value in values or ():
        names_profile = "=" in value and not Path(value).exists()
        profile, file = value.split("=", 1) if names_profile else ("", value)
        if files.setdefault(profile, Path(file)) != Path(file):
            raise InputError(f"--{option} is given twice for one profile; write PROFILE=FILE")
    return files or None


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `Source`, and pass them to it as its first argument.

    Typer has no groups of options, so this rewrites the signature that Typer reads.
    """
    file, *options = inspect.signature(Source).parameters.values()
    command_parameters = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        command(Source(**{each.name: values.pop(each.name) for each in (file, *options)}), **values)

    parameters = [file, *command_parameters, *options]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
