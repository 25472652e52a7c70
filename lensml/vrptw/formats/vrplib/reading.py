"""The VRPLIB format, with LKH-3's and PyVRP's additions."""

import logging
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.formats.li_and_lim import SHIPMENT_COLUMNS, paired_stops
from lensml.vrptw.formats.lines import Line, in_id_order, numbers, table_by_id, whole
from lensml.vrptw.formats.vrplib.fleet import parse_fleet
from lensml.vrptw.formats.vrplib.syntax import ENDLESS, Document, parse_document
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.instance_values import refuse_oversize

# The sections with a row for each node: the argument that each gives, its name and its columns.
_TABLES = {
    "coordinates": ("NODE_COORD_SECTION", ("x", "y")),
    "demands": ("DEMAND_SECTION", ("demand",)),
    "time_windows": ("TIME_WINDOW_SECTION", ("ready time", "due time")),
    "service_times": ("SERVICE_TIME_SECTION", ("service time",)),
    "prizes": ("PRIZE_SECTION", ("prize",)),
    "release_times": ("RELEASE_TIME_SECTION", ("release time",)),
    "paired": ("PICKUP_AND_DELIVERY_SECTION", SHIPMENT_COLUMNS),
}
_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
_NEVER_EMPTY = {section for section, _ in _TABLES.values()} | {
    _GROUPS,
    "CAPACITY_SECTION",
    "BACKHAUL_SECTION",
}
_NAN = re.compile("nan", re.IGNORECASE)
_ROUNDINGS = {"EUC_2D": None, "EXACT_2D": "exact", "FLOOR_2D": "floor", "CEIL_2D": "ceil"}
# Fractional coordinates within this span (degrees, say) would be rounded to nothing.
_TOO_SMALL_TO_ROUND = 10
# Rounding to whole numbers is too coarse if the median distance to the nearest node is below this.
_COARSE_BELOW = 2


def parse_vrplib(lines: Sequence[Line]) -> dict[str, Any]:
    """Return the arguments of an `Instance`.

    The result may have one more key, `then`: a function that the caller must apply to the built
    instance, because it needs the rounded distances.
    """
    document = parse_document(lines)
    has_matrix = "EDGE_WEIGHT_SECTION" in document.sections
    tables = {name: layout for name, layout in _TABLES.items() if layout[0] in document.sections}
    first_table = next((document.sections[section] for section, _ in tables.values()), [])
    nodes = _dimension(document, len(first_table), has_matrix)
    _require_sections(document, has_matrix)
    first_id = 0 if any(numbers(line)[0] == 0 for line in first_table) else 1
    depots = _depots(document, nodes, first_id)
    # An instance has its depots first, wherever the file has them.
    order = np.array([*depots, *np.setdiff1d(np.arange(nodes), depots)])
    row_of_node = {first_id + int(node): row for row, node in enumerate(order)}
    arguments = {"depots": len(depots)} | parse_fleet(document, row_of_node, len(depots))
    if "SERVICE_TIME" in document.keys:
        arguments["service_times"] = document.number("SERVICE_TIME")
    for argument, (section, columns) in tables.items():
        if argument == "demands" and "CAPACITY_SECTION" in document.sections:
            columns *= max(len(numbers(document.sections[section][0])) - 1, 1)
        table = _table(document, section, columns, nodes, first_id)[order]
        arguments[argument] = table if len(columns) > 1 else table[:, 0]
    if "prizes" in arguments:  # a prize of 0 marks a required customer
        arguments["prizes"] = np.where(arguments["prizes"] == 0, np.inf, arguments["prizes"])
    if _GROUPS in document.sections:
        arguments["one_of"] = _groups(document, row_of_node, arguments.get("prizes"))
    if "BACKHAUL_SECTION" in document.sections:
        if "demands" not in arguments:
            raise InputError("a BACKHAUL_SECTION needs a DEMAND_SECTION")
        arguments |= _backhauls(document, arguments["demands"], row_of_node, first_id)
    if "paired" in arguments:
        arguments |= _pickups_and_deliveries(
            document, arguments.pop("paired"), row_of_node, arguments
        )
    if "release_times" in arguments:  # 0 stands for no release time
        arguments["release_times"] = np.where(
            arguments["release_times"] == 0, -np.inf, arguments["release_times"]
        )
    if has_matrix:
        arguments["matrix"] = _matrix(document, nodes)[np.ix_(order, order)]
    else:
        arguments["rounding"] = _rounding(document, arguments["coordinates"])
    if backhaul_type := re.search(r"VRPB(TW)?$", document.word("TYPE", "")):
        arguments["then"] = partial(with_deliveries_first, needs_a_delivery=not backhaul_type[1])
    return arguments


def _groups(document: Document, row_of_node: dict[int, int], prizes: Floats | None) -> list[str]:
    """Return each row's group name, or "" for a row in no group.

    Each line of the section has a group's number and its nodes, of which one must be served.
    """
    names = [""] * len(row_of_node)
    seen = set()
    for line in document.sections[_GROUPS]:
        first, *nodes = numbers(line)
        if (group := whole(line, first, "a group's number")) in seen or not nodes:
            raise line.error("expected a new group's number and its nodes")
        seen.add(group)
        for node in nodes:
            if node not in row_of_node or names[row_of_node[int(node)]]:
                raise line.error(
                    f"node {node:.12g} is {'in two groups' if node in row_of_node else 'unknown'}"
                )
            if len(nodes) > 1 and prizes is not None and prizes[row_of_node[int(node)]] < np.inf:
                raise line.error(f"node {node:.12g} has a prize, but its group has to be served")
            names[row_of_node[int(node)]] = str(group)
    return names


def _backhauls(
    document: Document, demands: Floats, row_of_node: dict[int, int], first_id: int
) -> dict[str, Any]:
    """Return the `Instance` arguments that the BACKHAUL_SECTION gives.

    The section has a row of pickup amounts for each node. In LKH's form, which ends in -1, it
    instead lists the nodes whose demand is a pickup.
    """
    lines = document.sections["BACKHAUL_SECTION"]
    if numbers(lines[-1])[-1] != -1:
        columns = ("pickup",) * (demands.size // len(demands))
        table = _table(document, "BACKHAUL_SECTION", columns, len(row_of_node), first_id)
        return {"pickups": table[[node - first_id for node in row_of_node]].reshape(demands.shape)}
    pickups = np.zeros_like(demands)
    for line, node in [(each, node) for each in lines for node in numbers(each) if node != -1]:
        if node not in row_of_node:
            raise line.error(f"there is no node {node:.12g} to pick up at")
        pickups[row_of_node[int(node)]] = demands[row_of_node[int(node)]]
    return {"pickups": pickups, "demands": demands - pickups}


def _pickups_and_deliveries(
    document: Document, table: Floats, row_of_node: dict[int, int], arguments: dict[str, Any]
) -> dict[str, Any]:
    """Return the `Instance` arguments that the PICKUP_AND_DELIVERY_SECTION gives.

    In LKH's types VRPSPD and VRPMPD, the last two columns are the amounts to pick up and to
    deliver. In other types they pair the stops by their ids, as in Li and Lim's format.
    """
    if twice := [
        name for name in ("demands", "time_windows", "service_times") if name in arguments
    ]:
        raise InputError(
            f"PICKUP_AND_DELIVERY_SECTION gives the {twice[0].replace('_', ' ')} again"
        )
    if not re.search("SPD|MPD", document.word("TYPE", "")):
        return paired_stops(table, row_of_node)
    return {
        "time_windows": table[:, 1:3],
        "service_times": table[:, 3],
        "pickups": table[:, 4],
        "demands": table[:, 5],
    }


def with_deliveries_first(instance: Instance, *, needs_a_delivery: bool) -> Instance:
    """Return the instance with the arcs from a pickup to a delivery forbidden.

    With `needs_a_delivery`, so are the arcs from a depot to a pickup, so that no route has only
    pickups.
    """
    refuse_oversize(instance.customers, has_matrix=True)
    rows = np.arange(len(instance.demands))
    picks_up = instance.pickup_loads.any(axis=1)
    matrix = np.array([instance.distances(row, rows) for row in rows])
    matrix[np.ix_(picks_up, instance.loads.any(axis=1))] = np.inf
    if needs_a_delivery:
        matrix[: instance.depots, picks_up] = np.inf
    return instance.replace(matrix=matrix)


def _dimension(document: Document, rows: int, has_matrix: bool) -> int:
    """Return the number of nodes: DIMENSION if it is stated, or else `rows`."""
    if "DIMENSION" in document.keys:
        rows = whole(document.keys["DIMENSION"], document.number("DIMENSION"), "DIMENSION")
    refuse_oversize(rows - 1, has_matrix=has_matrix)
    if rows < 2:
        raise InputError("DIMENSION is missing or below 2; is the file cut off?")
    return rows


def _require_sections(document: Document, has_matrix: bool) -> None:
    """Refuse a file that lacks a section that its TYPE or its keys imply, as if cut off."""
    weight_type = document.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if has_matrix else "EUC_2D")
    if weight_type != "EXPLICIT" and weight_type not in _ROUNDINGS:
        raise document.keys["EDGE_WEIGHT_TYPE"].error(
            f"EDGE_WEIGHT_TYPE {weight_type} is not supported; give the distances as an "
            "EXPLICIT matrix"
        )
    if has_matrix and weight_type != "EXPLICIT":
        raise document.keys["EDGE_WEIGHT_TYPE"].error(
            f"EDGE_WEIGHT_TYPE is {weight_type}, but there is also an EDGE_WEIGHT_SECTION; keep one"
        )
    required = ["EDGE_WEIGHT_SECTION" if weight_type == "EXPLICIT" else "NODE_COORD_SECTION"]
    problem_type = document.word("TYPE", "")
    required += ["PICKUP_AND_DELIVERY_SECTION"] * problem_type.startswith("PDP")
    required += ["BACKHAUL_SECTION"] * bool(re.search("VRP(M?B|[SM]PD)", problem_type))
    required += ["VEHICLES_RELOAD_DEPOT_SECTION"] * ("MT" in problem_type)
    required += [_GROUPS] * ("G" in problem_type)
    required += ["RELEASE_TIME_SECTION"] * problem_type.endswith("R")
    required += ["TIME_WINDOW_SECTION"] * ("TW" in problem_type) + ["PRIZE_SECTION"] * (
        "PC" in problem_type
    )
    required += ["VEHICLES_ALLOWED_CLIENTS_SECTION"] * ("SD" in problem_type)
    has_loads = "CAPACITY" in document.keys or "CAPACITY_SECTION" in document.sections
    has_loads |= "CVRP" in problem_type.removeprefix("PC") or "HF" in problem_type
    required += ["DEMAND_SECTION"] * has_loads + [s for s in document.sections if s in _NEVER_EMPTY]
    if "PICKUP_AND_DELIVERY_SECTION" in document.sections:
        required = [
            each for each in required if not each.startswith(("DEMAND", "TIME_W", "BACKHAUL"))
        ]
    for section in required:
        if not document.sections.get(section):
            raise InputError(f"{section} is missing or empty; is the file cut off?")


def _depots(document: Document, nodes: int, first_id: int) -> list[int]:
    """Return the positions of the depots among the file's nodes, counting from 0."""
    lines = document.sections.get("DEPOT_SECTION")
    if lines is None:
        return [0]
    depots = [(line, value) for line in lines for value in numbers(line) if value != -1]
    if not depots:
        raise InputError("DEPOT_SECTION names no depot; is the file cut off?")
    for line, depot in depots:
        if not first_id <= whole(line, depot, "the depot") < first_id + nodes:
            raise line.error(f"there is no node {depot:.12g} to be the depot")
    return sorted({int(depot) - first_id for _, depot in depots})


def _table(
    document: Document, section: str, columns: Sequence[str], nodes: int, first_id: int
) -> Floats:
    rows = table_by_id(document.sections[section], columns)
    if len(rows) != nodes:
        hint = "; is the file cut off?" if len(rows) < nodes else ""
        raise InputError(f"{section} has {len(rows)} rows, but DIMENSION is {nodes}{hint}")
    if (0 in rows) != (first_id == 0):
        raise InputError(f"{section} numbers the nodes differently from the section before")
    return _with_infinities(in_id_order(rows, section))


def _with_infinities(values: Floats) -> Floats:
    return np.where(values == ENDLESS, np.inf, values)


def _matrix(document: Document, nodes: int) -> Floats:
    layout = document.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    side, *diagonal, order = layout.split("_") if "_" in layout else ("", "")
    triangle = side in ("LOWER", "UPPER") and diagonal in ([], ["DIAG"]) and order in ("ROW", "COL")
    if not triangle and layout != "FULL_MATRIX":
        raise document.keys["EDGE_WEIGHT_FORMAT"].error(f"unknown EDGE_WEIGHT_FORMAT {layout}")
    lines = document.sections["EDGE_WEIGHT_SECTION"]
    rows = [np.array(numbers(line._replace(text=_NAN.sub("inf", line.text)))) for line in lines]
    values = _with_infinities(np.concatenate(rows))
    expected = nodes * (nodes + (1 if diagonal else -1)) // 2 if triangle else nodes * nodes
    if len(values) != expected:
        message = (
            f"EDGE_WEIGHT_SECTION has {len(values)} values, but a {layout} of DIMENSION {nodes} "
            f"has {expected}"
        )
        irregular_lines = [line for line, row in zip(lines, rows, strict=True) if len(row) != nodes]
        raise (
            irregular_lines[0].error(message) if len(irregular_lines) == 1 else InputError(message)
        )
    if not triangle:
        return values.reshape(nodes, nodes)
    filled = np.tri(nodes, k=0 if diagonal else -1, dtype=bool)
    # A lower triangle by columns lists the same values as an upper triangle by rows.
    filled = filled if (side == "LOWER") == (order == "ROW") else filled.T
    matrix = np.zeros((nodes, nodes))
    matrix[filled] = matrix.T[filled] = values
    return matrix


def _rounding(document: Document, coordinates: Floats) -> str:
    """Return the name of the rounding that the file states, or that is usual for its type."""
    if "ROUNDING" in document.keys:
        return document.word("ROUNDING", "").lower()
    rounding = _ROUNDINGS[document.word("EDGE_WEIGHT_TYPE", "EUC_2D")]
    if "SCALE" in document.keys and rounding != "exact":
        # LKH multiplies all lengths and times by SCALE, then rounds; we keep the file's units.
        scale = whole(document.keys["SCALE"], document.number("SCALE"), "SCALE")
        return f"{rounding or 'round'}:{scale}".replace("floor:10", "dimacs", scale == 10)
    if rounding:
        return rounding
    tiny = np.ptp(coordinates, axis=0).max() < _TOO_SMALL_TO_ROUND and (coordinates % 1).any()
    timed = document.sections.keys() & {"TIME_WINDOW_SECTION", "PICKUP_AND_DELIVERY_SECTION"}
    unrounded = timed or "HF" in document.word("TYPE", "")
    return "exact" if tiny or unrounded else "round"


def warn_if_rounding_is_coarse(instance: Instance) -> None:
    """Warn if distances are rounded to whole numbers although the stops are close together.

    Such rounding suits the public benchmark sets, but not coordinates such as degrees.
    """
    points = instance.coordinates
    if instance.rounding == "round" and points is not None and (points % 1).any():
        from scipy.spatial import KDTree

        if np.median(KDTree(points).query(points, k=2)[0][:, 1]) < _COARSE_BELOW:
            logging.getLogger("lensml").warning(
                "%s: its legs are rounded to whole numbers, as CVRP files are, and that is coarse "
                "for these coordinates. Use --rounding exact to keep their fractions.",
                instance.name,
            )
