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
    """Read the routes of a `.sol` file. Its stated cost and any other text are ignored.

    Args:
        path: The file to read. It has a line such as `Route #1: 5 3` for each route, as in CVRPLIB.

    Returns:
        The routes, each as a list of the instance's rows in the order of their visits. Empty routes
        are left out. If that happens, or the routes' numbers have gaps, the list remembers each
        route's vehicle.

    Raises:
        InputError: If the file cannot be read or is not a solution. The message names the file,
            the line and the cause.

    Examples:
        >>> lensml.write_solution("a.sol", [[2, 1], [3]], 20)
        >>> lensml.read_solution("a.sol")
        [[2, 1], [3]]
    """
    with naming(path):
        return parse_solution(read_text(path))


def parse_solution(text: str) -> Routes:
    routes, stated_numbers = [], []
    for line_number, line_text in enumerate(text.split("\n"), 1):
        line = Line(line_number, _tidy(line_text))
        if match := _ROUTE.match(line.text):
            routes.append(_stops(line, match[2]))
            stated_numbers.append(int(match[1]))
        elif re.match(r"route[\s#]*\d", line.text, re.IGNORECASE) or (routes and line.is_data):
            raise line.error(f"expected 'Route #1: 5 3 ...', found {line.quoted()}")
    if not routes:
        raise InputError("this is not a solution: it has no line like 'Route #1: 5 3'")
    in_order = list(range(1, len(routes) + 1))
    # The stated numbers name the vehicles only if they are positive and strictly increasing.
    vehicle_numbers = (
        stated_numbers
        if stated_numbers[0] > 0 and stated_numbers == sorted(set(stated_numbers))
        else in_order
    )
    if all(routes) and vehicle_numbers == in_order:
        return routes
    used = dict(by_vehicle(routes, vehicle_numbers))
    return AssignedRoutes(used.values(), list(used), len(routes))


def stated_cost(path: PathLike) -> float | None:
    with naming(path):
        return cost_in(read_text(path))


def cost_in(text: str) -> float | None:
    """Return the number on a solution's `Cost` line, or None if there is no such line."""
    match = re.search(r"^\W*cost\W*(\d+([.,]\d+)?)\W*$", text, re.I | re.M)
    return float(match[1].replace(",", ".")) if match else None


def _stops(line: Line, text: str) -> list[int]:
    stops = [whole(line, number(line, cell), "a customer") for cell in text.split()]
    # Some solvers write the depot at both ends.
    return stops[1:-1] if stops[:1] == stops[-1:] == [0] else stops


def write_solution(path: PathLike, routes: Iterable[Sequence[int]], distance: float) -> None:
    """Write routes to a `.sol` file, in which line k is the route of vehicle k.

    Args:
        path: The file to write. An existing file is replaced.
        routes: The routes, each as a list of the instance's rows in the order of their visits,
            without the depots at its start and end. If the list remembers each route's vehicle, as
            that of a `Result` for a mixed fleet does, an unused vehicle gets an empty line.
        distance: The number to write on the file's `Cost` line. It is not checked against the
            routes.

    Raises:
        InputError: If the file cannot be written.

    Examples:
        >>> from pathlib import Path
        >>> lensml.write_solution("a.sol", [[2, 1]], 12)
        >>> Path("a.sol").read_text().splitlines()
        ['Route #1: 2 1', 'Cost 12']
    """
    write_text(path, format_solution(routes, distance))


def format_solution(routes: Iterable[Sequence[int]], cost: float) -> str:
    if isinstance(routes, AssignedRoutes):
        used = dict(by_vehicle(routes))
        routes = [
            used.get(vehicle, []) for vehicle in range(1, max([routes.fleet_size, *used]) + 1)
        ]
    lines = [
        f"Route #{n}: {' '.join(map(str, route))}".strip()
        for n, route in enumerate(list(routes) or [[]], 1)
    ]
    return "\n".join([*lines, f"Cost {cost:.12g}", ""])


def solution_in(folder: Path, name: str) -> Path | None:
    """Return the folder's file NAME.sol, in any letter case, or None if there is none."""
    if (exact := folder / f"{name}.sol").is_file():
        return exact
    with naming(folder):
        return next(
            (path for path in folder.iterdir() if path.name.lower() == exact.name.lower()), None
        )
