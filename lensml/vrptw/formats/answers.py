"""An instance with the formats that its solutions go in: `.sol`, a schedule, or VROOM's output."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text
from lensml.vrptw.formats.json_text import is_json
from lensml.vrptw.formats.named_solutions import read_whole_solution
from lensml.vrptw.formats.solutions import format_solution
from lensml.vrptw.formats.tables.schedule_writing import Dialect
from lensml.vrptw.formats.tables.workbooks import is_workbook
from lensml.vrptw.formats.vroom.answers import Timing, vroom_answer
from lensml.vrptw.formats.vroom.geometry import add_geometry
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes
from lensml.vrptw.roads.roads import Roads
from lensml.vrptw.solutions.timetable import Timetable, timetable


@dataclass(frozen=True)
class Answers:
    """An instance, with what is needed to read and write its solutions in matching formats.

    Attributes:
        instance: The instance that was read.
        problem: The VROOM problem that the instance came from, if any.
        dialect: The CSV dialect of its table of stops, in which schedules are written.
        roads: The roads that it was read with, for drawing routes.
    """

    instance: Instance
    problem: VroomProblem | None = None
    dialect: Dialect = field(default_factory=Dialect)
    roads: Roads | None = None

    @property
    def suffix(self) -> str:
        return ".json" if self.problem else ".sol"

    def require_matching_format(self, path: Path) -> None:
        """Refuse a JSON solution unless the instance came from a VROOM problem."""
        with naming(path):
            if not self.problem and not is_workbook(path) and is_json(read_text(path)):
                raise InputError("a JSON answer goes with a VROOM problem; give a .sol file")

    def read(self, path: Path) -> tuple[Routes, float | None]:
        """Return a solution file's routes, and the cost that it states if it is a `.sol` file."""
        self.require_matching_format(path)
        return read_whole_solution(self.instance, path)[:2]

    def text(
        self,
        path: Path,
        routes: Routes,
        cost: float,
        timing: Timing,
        plan: Callable[[], Timetable] | None = None,
    ) -> str:
        """Return the text of the solution file to write to `path`.

        A VROOM problem gets VROOM's output, unless the name ends in .sol. For a day under way,
        `plan` supplies the timetable, since `routes` alone lack what has been driven.
        """
        if self.problem and path.suffix.lower() != ".sol":
            timed_plan = plan() if plan else timetable(self.instance, routes)
            answer = vroom_answer(self.problem, timed_plan, timing)
            if self.roads and self.problem.options.values.get("g"):
                add_geometry(answer, self.problem, self.roads)
            return json.dumps(answer, indent=2, allow_nan=False) + "\n"
        return format_solution(routes, cost)
