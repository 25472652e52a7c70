"""CVRPLIB's solution files."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import PathLike, naming, read_text, write_text
from lensml.vrptw.formats.lines import Line, number, whole
from lensml.vrptw.model.vehicles import AssignedRoutes, Routes, by_vehicle

_ROUTE = re.compile(r"route[\s#]*(\d{1,9})\s*:(.*)", re.IGNORECASE)


def is_solution(text: str) -> bool:
    return any(_ROUTE.match(_tidy(line)) for line in text[:2000].split("\n"))


def _tidy(line: str) -> str:
    return re.sub(r'[,;"]', " ", line).strip()


def read_solution(path: PathLike) -> Routes:
    """Read the routes of a `.sol` file. Its other lines and its stated cost are passed over.

    Args:
        path: The file.

    Returns:
        Lists of rows. Where some vehicles have no route, the list knows each route's vehicle.

    Raises:
        InputError: Naming the file, the line and the cause.

    Example:
        >>> lensml.write_solution("a.sol", [[2, 1], [3]], 20)
        >>> lensml.read_solution("a.sol")
        [[2, 1], [3]]
    """
    with naming(path):
        return parse_solution(read_text(path))


def parse_solution(text: str) -> Routes:
    routes, stated = [], []
    for line_number, row in enumerate(text.split("\n"), 1):
        line = Line(line_number, _tidy(row))
        if found := _ROUTE.match(line.text):
            routes.append(_stops(line, found[2]))
            stated.append(int(found[1]))
        elif re.match(r"route[\s#]*\d", line.text, re.IGNORECASE) or (routes and line.is_data):
            raise line.error(f"expected 'Route #1: 5 3 ...', found {line.quoted()}")
    if not routes:
        raise InputError("this is not a solution: it has no line like 'Route #1: 5 3'")
    in_order = list(range(1, len(routes) + 1))
    numbers = stated if stated[0] > 0 and stated == sorted(set(stated)) else in_order
    if all(routes) and numbers == in_order:
        return routes
    used = dict(by_vehicle(routes, numbers))
    return AssignedRoutes(used.values(), list(used), len(routes))


def stated_cost(path: PathLike) -> float | None:
    with naming(path):
        return cost_in(read_text(path))


def cost_in(text: str) -> float | None:
    found = re.search(r"^\W*cost\W*(\d+([.,]\d+)?)\W*$", text, re.I | re.M)
    return float(found[1].replace(",", ".")) if found else None


def _stops(line: Line, text: str) -> list[int]:
    stops = [whole(line, number(line, cell), "a customer") for cell in text.split()]
    # Some solvers write the depot at both ends.
    return stops[1:-1] if stops[:1] == stops[-1:] == [0] else stops


def write_solution(path: PathLike, routes: Iterable[Sequence[int]], distance: float) -> None:
    """Write a `.sol` file. Line k is vehicle k's route.

    Args:
        path: The file.
        routes: Lists of rows.
        distance: What the file states as its cost.

    Raises:
        InputError: If the file cannot be written.

    Example:
        >>> from pathlib import Path
        >>> lensml.write_solution("a.sol", [[2, 1]], 12)
        >>> Path("a.sol").read_text().splitlines()
        ['Route #1: 2 1', 'Cost 12']
    """
    write_text(path, format_solution(routes, distance))


def format_solution(routes: Iterable[Sequence[int]], cost: float) -> str:
    if isinstance(routes, AssignedRoutes):
        used = dict(by_vehicle(routes))
        routes = [used.get(number, []) for number in range(1, max([routes.fleet_size, *used]) + 1)]
    lines = [
        f"Route #{n}: {' '.join(map(str, route))}".strip()
        for n, route in enumerate(list(routes) or [[]], 1)
    ]
    return "\n".join([*lines, f"Cost {cost:.12g}", ""])


def solution_in(folder: Path, name: str) -> Path | None:
    """The folder's `.sol` file for an instance, in any letter case."""
    if (exact := folder / f"{name}.sol").is_file():
        return exact
    with naming(folder):
        return next(
            (path for path in folder.iterdir() if path.name.lower() == exact.name.lower()), None
        )
