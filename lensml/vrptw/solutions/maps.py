"""Routes on a map."""

from itertools import chain, compress, pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from lensml.base.arrays import Flags, Floats
from lensml.vrptw.model.arcs import marked
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import name_of
from lensml.vrptw.solutions.timetable import Timetable

_MAX_IN_LEGEND, _MAX_NAMED, _MAX_NUMBERED = 20, 400, 60
_LONGEST_NAME = 28
# As shares of the map's size.
_MARGIN, _SHORTEST_WITH_ARROW = 0.07, 0.025


Lines = dict[int, list[Floats]]
"""For each vehicle's number, the points along each leg of its route."""


def plot_routes(axis: Axes, plan: Timetable, lines: Lines | None = None) -> None:
    """Draw each route in its colour, with arrows. Legs at a depot are faint, and past legs dashed.

    `lines` gives the shape of the legs on the road. Without it, legs are straight.
    """
    instance, tours, unserved = plan.instance, plan.tours, list(plan.unserved)
    points, depots = _positions(instance), instance.depots
    names = [name_of(instance, row) for row in range(len(points))]
    # Stops that are in the plan but no longer in the instance get extra rows, to be drawn too.
    deleted_stops = [
        s for t in tours for s in t.listed if s.row is None and s.point and s.stop_type != "break"
    ]
    if deleted_stops and instance.coordinates is not None:
        row_of = {stay: row for row, stay in enumerate(deleted_stops, len(points))}
        points = np.vstack([points, [stay.point for stay in deleted_stops]])
        names += [stay.name for stay in deleted_stops]
    else:
        row_of = {}
    stays = [
        [s for s in tour.listed if s.stop_type != "break" and (s.row is not None or s in row_of)]
        for tour in tours
    ]
    paths = [[row_of[s] if s.row is None else s.row for s in tour_stays] for tour_stays in stays]
    shown = sorted({row for path in paths for row in path}) or list(range(len(points)))
    # Away from the equator, a degree of latitude is longer than a degree of longitude.
    aspect = (
        1 / max(np.cos(np.radians(points[shown, 1].mean())), 0.01) if instance.geographic else 1.0
    )
    low, high = _frame(axis, np.vstack([points[shown], *chain(*(lines or {}).values())]), aspect)
    x, y = points.T
    axis.scatter(x[depots:], y[depots:], s=5, color="0.8")
    legend_entries: dict[str, Artist] = {
        "Depot": axis.scatter(x[:depots], y[:depots], marker="s", s=60, color="black", zorder=4)
    }
    now = -np.inf if plan.now is None else plan.now
    for tour, tour_stays, path, colour in zip(
        tours, stays, paths, _colours(len(tours)), strict=True
    ):
        is_past = np.array([stay.arrival <= now for stay in tour_stays])
        legs = (lines or {}).get(tour.number) or list(map(np.array, pairwise(points[path])))
        is_depot = np.array(path) < depots
        axis.plot(*points[path][~is_depot].T, ".", color=colour, markersize=5, zorder=3)
        _plot_legs(axis, legs, is_depot[:-1] | is_depot[1:], is_past[1:], colour, high - low)
        if len(tours) <= _MAX_IN_LEGEND:
            label = tour.label[:_LONGEST_NAME] if tour.vehicle.name else f"Route {tour.number}"
            if label in legend_entries:  # trailing spaces keep equal labels apart
                label += " " * tour.number
            legend_entries[label] = Line2D([], [], color=colour, marker=".")
    if plan.now is not None:
        legend_entries["Driven by now"] = Line2D([], [], color="0.3", linestyle="--")
    if len(unserved):
        outside = ((points[unserved] < low) | (points[unserved] > high)).any(axis=1).sum()
        label = "Not served" + f" ({outside} off the map)" * bool(outside)
        legend_entries[label] = axis.scatter(
            x[unserved], y[unserved], marker="x", s=22, color="black", linewidths=1
        )
    if instance.geographic:
        axis.set(xlabel="Longitude", ylabel="Latitude")
    legend = axis.legend(
        legend_entries.values(),
        legend_entries,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        fontsize=8,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    if len(shown) <= (_MAX_NAMED if instance.names else _MAX_NUMBERED):
        _name_stops(axis, names, points, [*shown[:depots], *unserved, *shown[depots:]])


def _frame(axis: Axes, points: Floats, aspect: float) -> tuple[Floats, Floats]:
    """Set the axis to a square around the points. Return its lower left and upper right corners."""
    scale = np.array([1, aspect])
    side = (np.ptp(points, axis=0) * scale).max() or 1.0
    middle, half = (points.min(axis=0) + points.max(axis=0)) / 2, side * (0.5 + _MARGIN) / scale
    (left, bottom), (right, top) = middle - half, middle + half
    axis.set(xlim=(left, right), ylim=(bottom, top), aspect=aspect)
    return middle - half, middle + half


def _colours(count: int) -> list[Any]:
    if count <= 10:
        return list(map(matplotlib.colormaps["tab10"], range(count)))
    # Hues step by the golden angle, so that routes with consecutive numbers differ clearly.
    shades = [(0.618 * index % 1, 0.85, 0.85 - 0.25 * (index % 2)) for index in range(count)]
    return list(matplotlib.colors.hsv_to_rgb(shades))


def _plot_legs(
    axis: Axes, legs: list[Floats], at_depot: Flags, is_past: Flags, colour: Any, size: Floats
) -> None:
    """Draw one route's legs and arrows. `size` is the width and the height of the map."""
    for selected, width, alpha in ((at_depot, 0.7, 0.35), (~at_depot, 1.3, 1.0)):
        line_style: dict[str, Any] = {"colors": [colour], "linewidths": width, "alpha": alpha}
        for when, dashes in ((~is_past, "solid"), (is_past, "dashed")):
            lines = LineCollection(
                list(compress(legs, selected & when)), linestyles=dashes, **line_style
            )
            axis.add_collection(lines, autolim=False)
    ends = np.reshape([leg[[0, -1]] for leg in legs], (-1, 2, 2))
    halfway = np.reshape([leg[len(leg) // 2 - 1 :][:2] for leg in legs], (-1, 2, 2))
    steps = halfway[:, 1] - halfway[:, 0]
    lengths = np.hypot(*((ends[:, 1] - ends[:, 0]) / size).T)
    # Arrows go on the legs between customers that are long enough, or else on the longest of them.
    # Legs at a depot get arrows only if the route has no others.
    inner = lengths * (~at_depot if (lengths * ~at_depot).any() else 1)
    has_arrow = (inner >= min(_SHORTEST_WITH_ARROW, inner.max(initial=0))) & (inner > 0)
    if has_arrow.any():
        steps = steps[has_arrow]
        heads = 0.014 * steps / np.hypot(*(steps / size).T)[:, None]
        arrow_style: dict[str, Any] = {
            "width": 0.002,
            "headwidth": 6,
            "headlength": 7,
            "headaxislength": 6,
            "minlength": 0,
        }
        middles = halfway[has_arrow].mean(axis=1)
        axis.quiver(
            *middles.T,
            *heads.T,
            color=colour,
            angles="xy",
            scale_units="xy",
            scale=1,
            pivot="mid",
            **arrow_style,
        )


def _name_stops(axis: Axes, names: list[str], points: Floats, rows: list[int]) -> None:
    """Write each name right or left of its stop. Omit a name that would cover another or a stop."""
    figure: Any = axis.figure
    figure.draw_without_rendering()
    frame, dots = axis.get_window_extent(), axis.transData.transform(points[rows])
    name_boxes: list[Any] = []
    for row in rows:
        for side, offset in (("left", 4), ("right", -4)):
            text = axis.annotate(
                names[row][:_LONGEST_NAME],
                tuple(points[row]),
                (offset, 2),
                textcoords="offset points",
                ha=side,
                fontsize=6.5,
                parse_math=False,
                in_layout=False,
                annotation_clip=False,
            )
            box = text.get_window_extent()
            is_inside = frame.contains(*box.min) and frame.contains(*box.max)
            if is_inside and not box.count_overlaps(name_boxes) and not box.count_contains(dots):
                name_boxes.append(box)
                break
            text.remove()


def _positions(instance: Instance) -> Floats:
    """Return the coordinates, or else points that approximate the matrix's distances.

    The points come from classical multidimensional scaling.
    """
    if instance.coordinates is not None:
        return instance.coordinates
    everyone = np.arange(len(instance.demands))
    legs = instance.distances(everyone[:, None], everyone)
    legs = np.minimum(legs, legs.max(where=np.isfinite(legs) & ~marked(legs), initial=0))
    squares = ((legs + legs.T) / 2) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    return np.asarray(vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0)))
