"""A pool's figure: how far the models are ahead of random in each setting."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lensml.benchmarking.results import cost_name_of
from lensml.pooling.settings import shown

_PANELS = {
    "curve_difference": "{cost} over the curve\n(lower is better)",
    "early_average_improvement": "Gain of an early pick\n(higher is better)",
    "late_average_improvement": "Gain of a late pick\n(higher is better)",
}


def plot_leads(
    axis: Axes, rows: Sequence[dict[str, Any]], selectors: Sequence[str], key: str
) -> None:
    """Plot the lead over random in the figure `key`: means, intervals and a dot for each seed.

    If the settings differ in only one parameter, a line joins the means.
    """
    varied = list(rows[0]["differences"])
    for index, name in enumerate(selectors):
        figures = [row["against"].get("random", {}).get(name, {}).get(key, {}) for row in rows]
        positions = np.arange(len(rows)) + 0.12 * (index - (len(selectors) - 1) / 2)
        colour, style = f"C{index}", "o-" if len(varied) == 1 else "o"
        axis.plot(
            positions, [figure.get("mean", np.nan) for figure in figures], style, color=colour
        )
        for position, figure in zip(positions, figures, strict=True):
            values = figure.get("values", [])
            axis.scatter([position] * len(values), values, s=8, color=colour, alpha=0.4)
            if interval := figure.get("interval"):
                axis.vlines(position, *interval, color=colour)
    axis.axhline(0, color="0.45", linestyle="--")
    labels = ["\n".join(map(_wrapped, row["differences"].values())) for row in rows]
    rotation: dict[str, Any] = {"rotation": 45, "ha": "right"} if len(rows) > 5 else {}
    axis.set_xticks(range(len(rows)), labels, fontsize=9, parse_math=False, **rotation)
    axis.set_xlabel("\n".join(varied), parse_math=False)
    axis.set_xlim(-0.5, len(rows) - 0.5)
    axis.grid(alpha=0.3)


def _wrapped(value: Any) -> str:
    return textwrap.fill(shown(value), 14)


def pool_figure(summary: dict[str, Any]) -> Figure:
    selectors = [name for name in (summary["selector"], *summary["rivals"]) if name != "random"]
    figure = Figure((11, 4.2 + 0.3 * len(summary["rows"][0]["differences"])), layout="constrained")
    for axis, (key, title) in zip(figure.subplots(1, len(_PANELS)), _PANELS.items(), strict=True):
        plot_leads(axis, summary["rows"], selectors, key)
        axis.set_title(title.format(cost=cost_name_of(summary).capitalize()), fontsize=10)
    lines = figure.axes[0].get_lines()[: len(selectors)]
    for label in figure.legend(lines, selectors, loc="outside right center").get_texts():
        label.set_parse_math(False)
    figure.suptitle("Minus random: each seed, and the mean with its 95% interval")
    return figure
