"""A comparison's plots."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lensml.comparing.anytime import mean_gaps
from lensml.comparing.results import Comparison, references_of

_MAX_PANELS = 30


def plot_gaps(axis: Axes, result: Comparison, instance: str | None = None) -> None:
    """Plot each solver's mean gap to the reference against seconds, on one instance or on all.

    A dot at the time limit marks the gap of the solver's final answers.
    """
    summary, curves = result.summary, result.curves
    solvers: dict[str, Any] = summary["solvers"]
    if instance is not None:
        solvers = summary["instances"][instance]["solvers"]
        curves = curves[curves["instance"] == instance]
    limit = summary["settings"]["time_limit"]
    moments = np.linspace(0, limit, 201)
    for name, measures in solvers.items():
        colour = f"C{list(summary['solvers']).index(name)}"
        rows: pd.DataFrame = curves[curves["solver"] == name]
        line = mean_gaps(rows, references_of(summary), moments)
        axis.plot(moments, line, color=colour, drawstyle="steps-post")
        label = f"{name}, {measures['failed']} failed" if measures["failed"] else name
        if instance is None and measures["instances"] < len(summary["instances"]):
            label += f", {measures['instances']} of {len(summary['instances'])} instances"
        axis.plot(limit, np.array(measures["gap_percent"], float), "o", color=colour, label=label)
    # First solutions can be so poor that they would flatten everything else.
    final_gaps = [measures["gap_percent"] or 0 for measures in solvers.values()]
    top = min(axis.get_ylim()[1], max(12, 1.5 * max(final_gaps)))
    axis.set(xlim=(0, 1.03 * limit), ylim=(min(0, *final_gaps) - 0.03 * abs(top), max(top, 0.1)))
    axis.set(xlabel="Seconds on one core", ylabel="Gap (%)")
    axis.grid(alpha=0.3)
    axis.legend(fontsize=9)


def mean_figure(result: Comparison) -> Figure:
    figure = Figure((11, 4.2), layout="constrained")
    plot_gaps(figure.subplots(), result)
    figure.suptitle("Mean gap over instances and seeds: lower is better")
    return figure


def instance_figure(result: Comparison) -> Figure:
    """Draw a panel for each of the first instances."""
    names = list(result.summary["instances"])[:_MAX_PANELS]
    rows = math.ceil(len(names) / 3)
    figure = Figure((11, 3 * rows), layout="constrained")
    for panel, name in enumerate(names, 1):
        axis = figure.add_subplot(rows, min(len(names), 3), panel)
        plot_gaps(axis, result, name)
        axis.set_title(name, fontsize=9, parse_math=False)
    return figure
