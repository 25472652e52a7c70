"""The search space of a tuning, as a flat dict of numbers.

A key such as `heat` is a setting's base value. A key such as `heat.effort` is the slope of that
setting in a trait of the instance; see `Tuning`.
"""

from collections.abc import Sequence
from statistics import fmean, geometric_mean

from lensml.solving.settings import TUNED_RANGES, TUNED_SLOPES
from lensml.solving.tuning import UNTUNED, Tuning

Values = dict[str, float]

BASE_RANGES = TUNED_RANGES
SLOPE_RANGES = {f"{name}.{trait}": (-size, size) for (name, trait), size in TUNED_SLOPES.items()}


def untuned_values() -> Values:
    return {name: getattr(UNTUNED.base, name) for name in BASE_RANGES} | dict.fromkeys(
        SLOPE_RANGES, 0.0
    )


def tuning_of(values: Values) -> Tuning:
    slopes: dict[str, Values] = {}
    for key in SLOPE_RANGES:
        name, trait = key.split(".")
        if values[key]:
            slopes.setdefault(name, {})[trait] = values[key]
    base = {name: values[name] for name in BASE_RANGES}
    return Tuning.model_validate({"base": base, "slopes": slopes})


def centre(points: Sequence[Values]) -> Values:
    """Return the mean of the points, on the scale on which each number is searched.

    That is the geometric mean for base values, and the arithmetic mean for slopes.
    """
    means = dict.fromkeys(BASE_RANGES, geometric_mean) | dict.fromkeys(SLOPE_RANGES, fmean)
    return {
        key: float(f"{mean([each[key] for each in points]):.6g}") for key, mean in means.items()
    }
