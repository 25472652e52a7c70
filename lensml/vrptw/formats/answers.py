"""An instance with the format that its solutions go in: `.sol`, or VROOM's output."""

from dataclasses import dataclass
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text, write_json
from lensml.vrptw.formats.json_text import is_json, parse_json
from lensml.vrptw.formats.solutions import cost_in, parse_solution, write_solution
from lensml.vrptw.formats.vroom.answers import routes_in_answer, vroom_answer
from lensml.vrptw.formats.vroom.problems import VroomProblem
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes


@dataclass(frozen=True)
class Answers:
    """`problem` is there if the instance came from VROOM's format."""

    instance: Instance
    problem: VroomProblem | None

    @property
    def suffix(self) -> str:
        return ".json" if self.problem else ".sol"

    def read(self, path: Path) -> tuple[Routes, float | None]:
        """The routes, and the cost that a `.sol` file states."""
        with naming(path):
            if not is_json(text := read_text(path)):
                return parse_solution(text), cost_in(text)
            if not self.problem:
                raise InputError("a JSON answer goes with a VROOM problem; give a .sol file")
            return routes_in_answer(self.problem, parse_json(text)), None

    def write(self, path: Path, routes: Routes, cost: float) -> None:
        if self.problem and path.suffix.lower() != ".sol":
            write_json(path, vroom_answer(self.problem, self.instance, routes))
        else:
            write_solution(path, routes, cost)
