"""A solution's figure: its map, or one route's map and schedule."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from lensml.base.errors import InputError
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.maps import Lines, plot_routes
from lensml.vrptw.solutions.timetable import Stay, Timetable

_TICK_MINUTES = np.array([1, 5, 10, 15, 30, 60, 120, 180, 360, 720])


def plot_schedule(axis: Axes, instance: Instance, stops: list[Stay], now: float | None) -> None:
    """Draw one route over time: each stop's windows, with the driving, waiting and service."""
    arrival, start, end = np.array([(s.arrival, s.start, s.departure) for s in stops]).T
    positions, margin = np.arange(len(stops)), 0.03 * (end[-1] - arrival[0] or 1)
    left, right = arrival[0] - margin, end[-1] + margin
    windows = [
        (position, *np.clip(window, left, right))
        for position, stop in enumerate(stops)
        for window in _windows(instance, stop)
        if np.isfinite(window[1]) and stop.stop_type in ("customer", "break")
    ]
    if windows:
        rows, ready, due = np.transpose(windows)
        axis.barh(rows, due - ready, 0.8, ready, color="0.87", label="Window")
    is_break = np.array([stop.stop_type == "break" for stop in stops])
    axis.barh(positions, start - arrival, 0.35, arrival, color="C1", label="Waiting")
    for selected, colour, label in ((~is_break, "C2", "Service"), (is_break, "C4", "Break")):
        if selected.any():
            axis.barh(
                positions[selected],
                (end - start)[selected],
                0.35,
                start[selected],
                color=colour,
                label=label,
            )
    drives = axis.plot([end[:-1], arrival[1:]], [positions[:-1], positions[1:]], color="C0")
    drives[0].set_label("Driving")
    names = [
        stop.name[:40] + f" ({stop.stop_type})" * (stop.stop_type in ("via", "failed"))
        if stop.stop_type in ("customer", "via", "failed")
        or (instance.names and stop.stop_type != "break")
        else stop.stop_type
        for stop in stops
    ]
    axis.set_yticks(positions, names, fontsize=8, parse_math=False)
    axis.set(xlabel="Time", xlim=(left, right), ylim=(len(positions) - 0.4, -0.6))
    if now is not None:
        axis.axvline(now, color="C3", linewidth=1, label="Now")
    if instance.time_origin is not None:
        _show_clock(axis, instance, right - left)
    axis.legend(loc="upper right")


def _windows(instance: Instance, stay: Stay) -> list[tuple[float, float]]:
    is_order = stay.stop_type == "customer" and stay.row is not None
    return instance.windows_of(stay.row or 0) if is_order else [(stay.ready, stay.due)]


def _show_clock(axis: Axes, instance: Instance, span: float) -> None:
    """Label the time axis with clock times at round intervals. `span` is the axis's length."""
    minute = 60 / UNIT_SECONDS[instance.time_unit or "hours"]
    wide_enough = _TICK_MINUTES[8 * minute * _TICK_MINUTES >= span]
    step = wide_enough[0] if len(wide_enough) else 1440 * np.ceil(span / minute / 1440 / 6)
    axis.xaxis.set_major_locator(MultipleLocator(step * minute))
    axis.xaxis.set_major_formatter(
        FuncFormatter(lambda time, _: _to_the_minute(instance.time_text(time)))
    )


def _to_the_minute(text: str) -> str:
    *date, clock = text.split(" ")
    return "\n".join([*date, ":".join(clock.split(":")[:2])])


def solution_figure(plan: Timetable, route: int | None, lines: Lines | None = None) -> Figure:
    """Return a map of all routes, or the map and schedule of the vehicle numbered `route`.

    A plan without routes shows just the customers.
    """
    instance, tours = plan.instance, plan.tours
    if route is None:
        figure = Figure((10.5, 9), layout="constrained")
        plot_routes(figure.subplots(), plan, lines)
        title = f"{len(tours)} routes" if tours else f"{instance.customers} customers"
    elif chosen := [each for each in tours if each.number == route]:
        height = min(max(6.5, 0.18 * (len(chosen[0].stays) - 2)), 40)
        figure = Figure((15, height), layout="constrained")
        map_axis, schedule_axis = figure.subplots(1, 2, width_ratios=(1, 1))
        plot_schedule(schedule_axis, instance, chosen[0].stays, plan.now)
        plot_routes(map_axis, replace(plan, tours=chosen, unserved={}), lines)
        title = chosen[0].label if chosen[0].vehicle.name else f"route {route}"
    else:
        raise InputError(f"there is no route {route}; the solution has {len(tours)}")
    moment = "" if plan.now is None else f" at {instance.time_text(plan.now)}"
    figure.suptitle(f"{instance.name}: {title}{moment}", parse_math=False)
    return figure
