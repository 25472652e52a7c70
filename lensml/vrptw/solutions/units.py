"""Units and number formats for sheets and maps. An unknown unit is ""."""

from collections.abc import Sequence

from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance


def distance_unit(instance: Instance) -> str:
    traits = instance._traits
    if traits.distance_unit is not None:
        return traits.distance_unit
    return "km" * (instance.geographic and (instance.matrix is None or traits.real_legs))


def load_units(instance: Instance) -> list[str]:
    """Return the unit of each load dimension but the tallies, or [] if nothing is carried."""
    dimensions = instance.loads.shape[1] - instance._traits.tallies
    if not (instance.loads[:, :dimensions].any() or instance.pickup_loads[:, :dimensions].any()):
        return []
    units = list(instance._traits.load_units)
    return units if len(units) == dimensions else [""] * dimensions


def amount_text(value: float) -> str:
    return f"{value:.6g}" if abs(value) < 1e5 else str(round(value))


def load_text(amounts: Sequence[float], units: Sequence[str]) -> str:
    """Format a load, such as "600 kg, 3 pallets", or "600/3" without units."""
    pairs = list(zip(amounts, units, strict=False))
    if not all(units):
        return "/".join(f"{amount_text(amount)} {unit}".strip() for amount, unit in pairs)
    return ", ".join(f"{amount_text(amount)} {unit}" for amount, unit in pairs if amount) or "0"


def length_text(instance: Instance, length: float) -> str:
    """Format a length of time, such as "1 h 15 min"."""
    if not instance.time_unit:
        return amount_text(round(length, 2))
    seconds = length * UNIT_SECONDS[instance.time_unit]
    if 0.5 <= seconds < 59.5:
        return f"{round(seconds)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min".removeprefix("0 h ").removesuffix(" 0 min")


def minute_text(instance: Instance, time: float) -> str:
    """Format a point in time, to the minute if the instance has clock times."""
    if instance.time_origin is None or not instance.time_unit:
        return amount_text(round(time, 2))
    minute = 60 / UNIT_SECONDS[instance.time_unit]
    return ":".join(instance.time_text(round(time / minute) * minute).split(":")[:2])
