"""Maps and schedules. Each `plot_` function draws on an axis that it is given."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.model.arcs import marked
from lensml.vrptw.model.clock import UNIT_SECONDS, as_text
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Vehicle
from lensml.vrptw.solutions.route_times import RouteTimes
from lensml.vrptw.solutions.schedule import driven, name_of

Driven = tuple[int, Vehicle, list[int]]
_MOST_KINDS_NAMED = 10


def plot_routes(
    axis: Axes, instance: Instance, routes: Sequence[Driven], unserved: Sequence[int]
) -> None:
    """Legs to and from depots are faint. Unlike vehicles have a colour for each kind."""
    points, depots = _positions(instance), instance.depots
    kinds: dict[Vehicle, str] = {}
    for place, each in enumerate(instance.vehicle_types, 1):
        kinds.setdefault(each.kind(), each.name or f"Type {place}")
    by_kind = 1 < len(kinds) <= _MOST_KINDS_NAMED
    named: dict[str, Artist] = {}
    x, y = points.T
    axis.scatter(x[depots:], y[depots:], s=5, color="0.75")
    for place, (_, vehicle, stops) in enumerate(routes):
        colour = matplotlib.colormaps["tab10"](
            (list(kinds).index(vehicle.kind()) if by_kind else place) % 10
        )
        for depot, stop in ((vehicle.start, stops[0]), (vehicle.end, stops[-1])):
            if depot is not None:
                axis.plot(*points[[depot, stop]].T, color=colour, linewidth=0.5, alpha=0.35)
        (line,) = axis.plot(*points[stops].T, ".-", color=colour, linewidth=1.2, markersize=4)
        named |= {kinds[vehicle.kind()]: line} if by_kind else {}
    marks: dict[str, Artist] = {
        "Depot": axis.scatter(x[:depots], y[:depots], marker="s", s=60, color="red", zorder=4)
    }
    if len(unserved):
        marks["Not served"] = axis.scatter(
            x[list(unserved)], y[list(unserved)], marker="x", s=18, color="0.2", linewidths=0.8
        )
    stretch = 1.0
    if instance.geographic:
        stretch /= max(np.cos(np.radians(points[:, 1].mean())), 0.01)
        axis.set(xlabel="Longitude", ylabel="Latitude")
    axis.set_aspect(stretch, adjustable="datalim")
    legend = axis.legend([*marks.values(), *named.values()], [*marks, *named], loc="upper right")
    for label in legend.get_texts():
        label.set_parse_math(False)


def _positions(instance: Instance) -> Floats:
    """The coordinates, or else a layout that keeps the matrix's distances as well as it can."""
    if instance.coordinates is not None:
        return instance.coordinates
    everyone = np.arange(len(instance.demands))
    legs = instance.distances(everyone[:, None], everyone)
    legs = np.minimum(legs, legs.max(where=np.isfinite(legs) & ~marked(legs), initial=0))
    squares = ((legs + legs.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    return np.asarray(vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0)))


def plot_schedule(axis: Axes, instance: Instance, times: RouteTimes) -> None:
    """One route through time: each stop's window, with the driving, waiting and service."""
    arrival, start, end, _ = times.stays()
    places = np.arange(len(times.rows))
    ready, due = instance.time_windows[times.rows].T
    if (closes := np.isfinite(due)).any():
        axis.barh(
            places[closes], (due - ready)[closes], 0.8, ready[closes], color="0.85", label="Window"
        )
    axis.barh(places, start - arrival, 0.35, arrival, color="C1", label="Waiting")
    axis.barh(places, end - start, 0.35, start, color="C2", label="Service")
    drives = axis.plot([end[:-1], arrival[1:]], [places[:-1], places[1:]], color="C0")
    drives[0].set_label("Driving")
    names = [
        "depot" if row < instance.depots and not instance.names else name_of(instance, row)
        for row in times.rows
    ]
    axis.set_yticks(places, names, fontsize=8, parse_math=False)
    axis.set(xlabel="Time", ylabel="Stop", ylim=(len(places) - 0.4, -0.6))
    if instance.time_origin is not None:
        unit, origin = instance.time_unit, instance.time_origin
        hour = 3600 / UNIT_SECONDS[unit or "hours"]
        axis.xaxis.set_major_locator(
            MultipleLocator(hour * np.ceil(np.ptp(axis.get_xlim()) / hour / 6))
        )
        axis.xaxis.set_major_formatter(
            FuncFormatter(lambda t, _: as_text(t, unit, origin).replace(" ", "\n"))
        )
    axis.legend(loc="upper right")


def solution_figure(
    instance: Instance, routes: Sequence[Sequence[int]] | None, route: int | None
) -> Figure:
    """All routes, or one route's map and schedule. Without routes, just the customers."""
    used = driven(instance, routes or [])
    if route is None:
        served = {stop for _, _, stops in used for stop in stops}
        rows = range(instance.depots, len(instance.demands)) if routes is not None else ()
        figure = Figure((8, 8), layout="constrained")
        plot_routes(figure.subplots(), instance, used, [row for row in rows if row not in served])
        title = f"{len(used)} routes" if used else f"{instance.customers} customers"
    elif chosen := [each for each in used if each[0] == route]:
        _, vehicle, stops = chosen[0]
        figure = Figure((13, min(max(5, 0.16 * len(stops)), 40)), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=(2, 3))
        plot_routes(left, instance, chosen, [])
        plot_schedule(right, instance, RouteTimes(instance, stops, vehicle))
        title = f"route {route}"
    else:
        raise InputError(f"there is no route {route}; the solution has {len(used)}")
    figure.suptitle(f"{instance.name}: {title}", parse_math=False)
    return figure
