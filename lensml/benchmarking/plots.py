"""A benchmark's plots. Each `plot_` function draws on an axis that it is given."""

import math
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lensml.benchmarking.curves import Curves, aligned
from lensml.benchmarking.intervals import difference
from lensml.search.selectors import ORACLES

_BASELINE_STYLES = {
    "random": ("0.45", "--"),
    "fresh": ("0.2", "-."),
    "oracle": ("black", ":"),
    "fair-oracle": ("0.55", ":"),
}
_MAX_PANELS = 30
_MAX_POINTS = 101


def _styles(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    colours = (f"C{number}" for number in count())
    pairs = {name: _BASELINE_STYLES.get(name) or (next(colours), "-") for name in names}
    return {
        name: {"color": colour, "linestyle": dashes} for name, (colour, dashes) in pairs.items()
    }


def _label(axis: Axes, names: Iterable[str]) -> None:
    for label in axis.legend(axis.get_lines(), list(names), fontsize=9, ncols=2).get_texts():
        label.set_parse_math(False)


def _along(curves: Curves, against: str) -> np.ndarray:
    seconds = curves.seconds.mean(axis=(0, 1))
    return seconds if against == "seconds" else np.arange(len(seconds))


def plot_curves(axis: Axes, curves: dict[str, Curves], against: str, cost: str) -> None:
    """Each selector's mean cost against `iteration` or `seconds`."""
    for name, style in _styles(curves).items():
        axis.plot(_along(curves[name], against), curves[name].distance.mean(axis=(0, 1)), **style)
    axis.set(xlabel=against.capitalize(), ylabel=cost.capitalize())
    ends = [_along(own, against)[-1] for name, own in curves.items() if name not in ORACLES]
    if against == "seconds" and ends:
        # An oracle takes ten times as long, and would squeeze the others into a corner.
        axis.set_xlim(0, 1.05 * max(ends))
    axis.grid(alpha=0.3)


def plot_differences(axis: Axes, curves: dict[str, Curves], against: str, cost: str) -> None:
    """Each selector's cost minus random's, with its 95% band."""
    random = curves["random"]
    steps = np.unique(np.linspace(0, random.distance.shape[2] - 1, _MAX_POINTS).astype(int))
    places = _along(random, against)[steps]
    for name, style in _styles(curves).items():
        own = curves[name].distance
        found = [difference(own[:, :, step], random.distance[:, :, step]) for step in steps]
        mean, half = np.array([(each.mean, each.half_width or 0) for each in found]).T
        axis.plot(places, mean, **style)
        axis.fill_between(places, mean - half, mean + half, color=style["color"], alpha=0.1, lw=0)
    axis.set(xlabel=against.capitalize(), ylabel=f"{cost.capitalize()} minus random's")
    axis.grid(alpha=0.3)


def _sides(time_limit: float | None) -> tuple[str, ...]:
    return ("iteration", "seconds") if time_limit is None else ("seconds",)


def difference_figure(frame: pd.DataFrame, time_limit: float | None, cost: str) -> Figure:
    figure, sides = Figure((11, 4.2), layout="constrained"), _sides(time_limit)
    axes = figure.subplots(1, len(sides), squeeze=False)[0]
    plot_differences(axes[0], curves := aligned(frame, time_limit), sides[0], cost)
    legend = figure.legend(axes[0].get_lines(), list(curves), loc="outside right center")
    for label in legend.get_texts():
        label.set_parse_math(False)
    if time_limit is None:
        # On the clock, for as long as half of random's runs last. An ended run stays where it is.
        quick = frame[~frame["selector"].isin(ORACLES)]
        shared = float(np.median(curves["random"].seconds[:, :, -1]))
        plot_differences(axes[1], aligned(quick, shared), "seconds", cost)
    figure.suptitle("Difference to random, with 95% bands: lower is better")
    return figure


def mean_figure(frame: pd.DataFrame, time_limit: float | None, cost: str) -> Figure:
    figure, sides = Figure((11, 4), layout="constrained"), _sides(time_limit)
    curves = aligned(frame, time_limit)
    for axis, against in zip(figure.subplots(1, len(sides), squeeze=False)[0], sides, strict=True):
        plot_curves(axis, curves, against, cost)
        _label(axis, curves)
    figure.suptitle("Mean over instances and seeds")
    return figure


def instance_figure(
    frame: pd.DataFrame, time_limit: float | None, cost: str, against: str
) -> Figure:
    """A panel for each of the first instances, like the paper's Figure 1."""
    names, curves = frame["instance"].unique()[:_MAX_PANELS], aligned(frame, time_limit)
    columns = min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    figure = Figure((11, 3 * rows), layout="constrained")
    for row, name in enumerate(names):
        axis = figure.add_subplot(rows, columns, row + 1)
        plot_curves(
            axis, {n: own.of(slice(row, row + 1)) for n, own in curves.items()}, against, cost
        )
        axis.set_title(str(name), fontsize=9, parse_math=False)
    _label(figure.axes[0], curves)
    return figure
