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
    colours = (f"C{index}" for index in count())
    pairs = {name: _BASELINE_STYLES.get(name) or (next(colours), "-") for name in names}
    return {
        name: {"color": colour, "linestyle": dashes} for name, (colour, dashes) in pairs.items()
    }


def _add_legend(axis: Axes, names: Iterable[str]) -> None:
    for label in axis.legend(axis.get_lines(), list(names), fontsize=9, ncols=2).get_texts():
        label.set_parse_math(False)


def _x_values(curves: Curves, x_axis: str) -> np.ndarray:
    seconds = curves.seconds.mean(axis=(0, 1))
    return seconds if x_axis == "seconds" else np.arange(len(seconds))


def plot_curves(axis: Axes, curves: dict[str, Curves], x_axis: str, cost_name: str) -> None:
    """Plot each selector's mean cost. `x_axis` is "iteration" or "seconds"."""
    for name, style in _styles(curves).items():
        axis.plot(_x_values(curves[name], x_axis), curves[name].distance.mean(axis=(0, 1)), **style)
    axis.set(xlabel=x_axis.capitalize(), ylabel=cost_name.capitalize())
    ends = [_x_values(runs, x_axis)[-1] for name, runs in curves.items() if name not in ORACLES]
    if x_axis == "seconds" and ends:
        # An oracle takes ten times as long, and would squeeze the others into a corner.
        axis.set_xlim(0, 1.05 * max(ends))
    axis.grid(alpha=0.3)


def plot_differences(axis: Axes, curves: dict[str, Curves], x_axis: str, cost_name: str) -> None:
    """Plot each selector's cost minus random's, with its 95% band."""
    random = curves["random"]
    steps = np.unique(np.linspace(0, random.distance.shape[2] - 1, _MAX_POINTS).astype(int))
    x_values = _x_values(random, x_axis)[steps]
    for name, style in _styles(curves).items():
        costs = curves[name].distance
        differences = [difference(costs[:, :, step], random.distance[:, :, step]) for step in steps]
        mean, half = np.array([(each.mean, each.half_width or 0) for each in differences]).T
        axis.plot(x_values, mean, **style)
        axis.fill_between(x_values, mean - half, mean + half, color=style["color"], alpha=0.1, lw=0)
    axis.set(xlabel=x_axis.capitalize(), ylabel=f"{cost_name.capitalize()} minus random's")
    axis.grid(alpha=0.3)


def _x_axes(time_limit: float | None) -> tuple[str, ...]:
    return ("iteration", "seconds") if time_limit is None else ("seconds",)


def difference_figure(frame: pd.DataFrame, time_limit: float | None, cost_name: str) -> Figure:
    figure, x_axes = Figure((11, 4.2), layout="constrained"), _x_axes(time_limit)
    axes = figure.subplots(1, len(x_axes), squeeze=False)[0]
    curves = aligned(frame, time_limit)
    plot_differences(axes[0], curves, x_axes[0], cost_name)
    legend = figure.legend(axes[0].get_lines(), list(curves), loc="outside right center")
    for label in legend.get_texts():
        label.set_parse_math(False)
    if time_limit is None:
        # The second panel is against seconds, up to the median length of random's runs. A run that
        # has ended before then keeps its last cost.
        without_oracles = frame[~frame["selector"].isin(ORACLES)]
        median_seconds = float(np.median(curves["random"].seconds[:, :, -1]))
        plot_differences(axes[1], aligned(without_oracles, median_seconds), "seconds", cost_name)
    figure.suptitle("Difference to random, with 95% bands: lower is better")
    return figure


def mean_figure(frame: pd.DataFrame, time_limit: float | None, cost_name: str) -> Figure:
    figure, x_axes = Figure((11, 4), layout="constrained"), _x_axes(time_limit)
    curves = aligned(frame, time_limit)
    for axis, x_axis in zip(figure.subplots(1, len(x_axes), squeeze=False)[0], x_axes, strict=True):
        plot_curves(axis, curves, x_axis, cost_name)
        _add_legend(axis, curves)
    figure.suptitle("Mean over instances and seeds")
    return figure


def instance_figure(
    frame: pd.DataFrame, time_limit: float | None, cost_name: str, x_axis: str
) -> Figure:
    """Draw a panel for each of the first instances, like the paper's Figure 1."""
    names, curves = frame["instance"].unique()[:_MAX_PANELS], aligned(frame, time_limit)
    columns = min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    figure = Figure((11, 3 * rows), layout="constrained")
    for row, name in enumerate(names):
        axis = figure.add_subplot(rows, columns, row + 1)
        plot_curves(
            axis, {n: runs.of(slice(row, row + 1)) for n, runs in curves.items()}, x_axis, cost_name
        )
        axis.set_title(str(name), fontsize=9, parse_math=False)
    _add_legend(figure.axes[0], curves)
    return figure
