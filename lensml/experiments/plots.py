"""Plots. Each function draws on an axis that it is given."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lensml.arrays import Floats
from lensml.errors import InputError
from lensml.experiments.results import mean_curves
from lensml.files import atomic
from lensml.vrptw.checking import arrivals
from lensml.vrptw.instance import Instance

_BASELINE_STYLES = {"random": ("0.45", "--"), "oracle": ("black", ":")}
_MOST_PANELS = 30


def save_figure(path: Path, figure: Figure) -> None:
    kind = path.suffix.lower().removeprefix(".") or "png"
    if kind not in ("png", "svg", "pdf", "jpg"):
        raise InputError(f"{path}: a plot can be saved as png, svg, pdf or jpg")
    with atomic(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(scratch, format=kind, dpi=100)


def plot_curves(axis: Axes, curves: pd.DataFrame, against: str, *, legend: bool = True) -> None:
    """Each selector's mean distance against `iteration` or `seconds`."""
    colours, names = (f"C{number}" for number in range(1000)), []
    means = mean_curves(curves)
    for name, curve in means.groupby("selector", sort=False):
        colour, dashes = _BASELINE_STYLES.get(str(name)) or (next(colours), "-")
        axis.plot(curve[against], curve["distance"], color=colour, linestyle=dashes)
        names.append(str(name))
    axis.set(xlabel=against.capitalize(), ylabel="Distance")
    if against == "seconds" and set(names) != {"oracle"}:
        # The oracle takes ten times as long, and would squeeze the others into a corner.
        ends = means.loc[means["selector"] != "oracle", "seconds"]
        axis.set_xlim(0, 1.05 * ends.max())
    axis.grid(alpha=0.3)
    if legend:
        for label in axis.legend(axis.get_lines(), names).get_texts():
            label.set_parse_math(False)


def mean_figure(curves: pd.DataFrame) -> Figure:
    figure = Figure((11, 4), layout="constrained")
    for axis, against in zip(figure.subplots(1, 2), ("iteration", "seconds"), strict=True):
        plot_curves(axis, curves, against)
    figure.suptitle("Mean over instances and seeds")
    return figure


def instance_figure(curves: pd.DataFrame, against: str) -> Figure:
    """A panel for each of the first instances, like the paper's Figure 1."""
    panels = list(curves.groupby("instance", sort=False))[:_MOST_PANELS]
    columns = min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure((11, 3 * rows), layout="constrained")
    for place, (name, own) in enumerate(panels, 1):
        axis = figure.add_subplot(rows, columns, place)
        plot_curves(axis, own, against, legend=place == 1)
        axis.set_title(str(name), fontsize=9, parse_math=False)
    return figure


def plot_routes(axis: Axes, instance: Instance, routes: Sequence[Sequence[int]]) -> None:
    """The customers and routes; the legs to and from the depot are faint."""
    points = _positions(instance)
    axis.scatter(points[1:, 0], points[1:, 1], s=5, color="0.75")
    for number, route in enumerate(routes):
        colour = matplotlib.colormaps["tab10"](number % 10)
        axis.plot(*points[[route[-1], 0, route[0]]].T, color=colour, linewidth=0.5, alpha=0.35)
        axis.plot(*points[list(route)].T, ".-", color=colour, linewidth=1.2, markersize=4)
    axis.scatter(points[0, 0], points[0, 1], marker="s", s=60, color="red", zorder=4, label="Depot")
    axis.set_aspect("equal", adjustable="datalim")
    axis.legend(loc="upper right")


def _positions(instance: Instance) -> Floats:
    """The coordinates, or else a layout that keeps the matrix's distances as well as it can."""
    if instance.coordinates is not None:
        return instance.coordinates
    everyone = np.arange(instance.customers + 1)
    legs = instance.distances(everyone[:, None], everyone)
    squares = ((legs + legs.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    return np.asarray(vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0)))


def plot_schedule(axis: Axes, instance: Instance, route: Sequence[int]) -> None:
    """One route through time: each stop's window, with the driving, waiting and service."""
    stops, rows = [*route, 0], np.arange(1, len(route) + 2)
    opening, (ready, due) = instance.time_windows[0, 0], instance.time_windows[stops].T
    arrival = opening + np.array(arrivals(instance, route))
    start = np.maximum(arrival, ready)
    end = start + instance.service_times[stops]
    if (closes := np.isfinite(due)).any():
        axis.barh(
            rows[closes], (due - ready)[closes], 0.8, ready[closes], color="0.85", label="Window"
        )
    axis.barh(rows, start - arrival, 0.35, arrival, color="C1", label="Waiting")
    axis.barh(rows, end - start, 0.35, start, color="C2", label="Service")
    drives = axis.plot([np.append(opening, end[:-1]), arrival], [rows - 1, rows], color="C0")
    drives[0].set_label("Driving")
    axis.set_yticks(range(len(stops) + 1), ["depot", *map(str, route), "depot"], fontsize=8)
    axis.set(xlabel="Time", ylabel="Stop", ylim=(len(stops) + 0.6, -0.6))
    axis.legend(loc="upper right")


def solution_figure(
    instance: Instance, routes: Sequence[Sequence[int]], route: int | None
) -> Figure:
    """All routes, or one route's map and schedule."""
    if unknown := [stop for each in routes for stop in each if not 1 <= stop <= instance.customers]:
        raise InputError(f"{instance.name} has no customer {unknown[0]}")
    if route is None:
        figure = Figure((8, 8), layout="constrained")
        plot_routes(figure.subplots(), instance, routes)
        title = f"{len(routes)} routes" if routes else f"{instance.customers} customers"
    elif 1 <= route <= len(routes):
        stops = routes[route - 1]
        figure = Figure((13, min(max(5, 0.16 * len(stops)), 40)), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=(2, 3))
        plot_routes(left, instance, [stops])
        plot_schedule(right, instance, stops)
        title = f"route {route}"
    else:
        raise InputError(f"there is no route {route}; the solution has {len(routes)}")
    figure.suptitle(f"{instance.name}: {title}", parse_math=False)
    return figure
