"""An explanation as a picture. Each `plot_` function draws on an axis that it is given."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lensml.learning.explanation import Explanation

_PICK, _OTHER, _FOR, _AGAINST = "#d62728", "0.55", "#2ca02c", "#9467bd"
_REASONS, _COLUMNS = 10, 4


def plot_candidates(axis: Axes, explanation: Explanation) -> None:
    colours = [
        _PICK if each == explanation.pick else _OTHER for each in range(len(explanation.scores))
    ]
    axis.scatter(explanation.scores, explanation.gains, c=colours, s=60)
    for candidate, point in enumerate(zip(explanation.scores, explanation.gains, strict=True)):
        axis.annotate(str(candidate), point, xytext=(5, 5), textcoords="offset points")
    axis.set(title="The candidates, with the pick in red", ylabel="Gain when repaired")
    axis.set_xlabel(textwrap.fill(f"Score: {explanation.scale}", 62))
    axis.margins(0.08)
    axis.grid(alpha=0.3)


def plot_reasons(axis: Axes, explanation: Explanation) -> None:
    order = np.argsort(-np.abs(explanation.reasons))
    shown, others = order[:_REASONS], order[_REASONS:]
    values, means = explanation.features[explanation.pick], explanation.means
    labels = [f"{explanation.names[n]} = {values[n]:.3g} (mean {means[n]:.3g})" for n in shown]
    parts = explanation.reasons[shown].tolist()
    if len(others):
        labels, parts = (
            [*labels, f"{len(others)} others"],
            [*parts, explanation.reasons[others].sum()],
        )
    axis.barh(range(len(parts)), parts, color=[_FOR if each > 0 else _AGAINST for each in parts])
    axis.set_yticks(range(len(parts)), labels, fontsize=9, parse_math=False)
    axis.invert_yaxis()
    axis.axvline(0, color="black", linewidth=0.8)
    axis.set(title="Why this candidate", xlabel="Part of its lead over the mean score")


def plot_effect(axis: Axes, explanation: Explanation, column: int) -> None:
    axis.plot(explanation.grid[column], explanation.effects[column])
    axis.axvline(explanation.features[explanation.pick, column], color=_PICK, linewidth=1)
    axis.set_title(explanation.names[column], fontsize=9, parse_math=False)
    axis.tick_params(labelsize=8)
    axis.grid(alpha=0.3)


def explanation_figure(explanation: Explanation, feature_count: int) -> Figure:
    """Draw the candidates, the pick's reasons, and the `feature_count` strongest effects."""
    strongest = np.argsort(-np.ptp(explanation.effects, axis=1))[:feature_count].tolist()
    rows = math.ceil(len(strongest) / _COLUMNS)
    figure = Figure((13, 4.4 + 1.5 * rows), layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(4, 0.4 + 1.5 * rows))[:, 0]
    top.suptitle(textwrap.fill(explanation.sentence, 130), parse_math=False)
    for plot, axis in zip((plot_candidates, plot_reasons), top.subplots(1, 2), strict=True):
        plot(axis, explanation)
    bottom.suptitle("Each feature's effect on the score, with the pick's value in red")
    axes = bottom.subplots(rows, _COLUMNS, sharey=True, squeeze=False).ravel()
    for axis, column in zip(axes, strongest, strict=False):
        plot_effect(axis, explanation, column)
    for axis in axes[len(strongest) :]:
        axis.remove()
    return figure
