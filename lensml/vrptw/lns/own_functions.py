"""A user's own features and neighborhoods, which see the plan as lists of rows."""

from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.own_parts import OwnPart
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.model.vehicles import Routes

_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)
_ROUTES_IN_A_TRIAL = 3


def _routes_and_slots(plan: Plan) -> tuple[Routes, list[int]]:
    """Return the routes as new lists, which a user's function may change, and each list's slot.

    An empty list, which stands for an unused vehicle, has the slot -1.
    """
    routes, slot_of = plan.prepared.as_lists(plan.routes), plan.state.stops["route"]
    depots = plan.prepared.instance.depots
    last_customers = (
        next((row for row in reversed(route) if row >= depots), 0) for route in routes
    )
    return routes, [int(slot_of[row]) if row else -1 for row in last_customers]


class OwnFeatures:
    """A user's function as a set of features.

    A trial call finds the features' names, and every later call must give the same names. They must
    differ from the built-in names in `taken`.
    """

    def __init__(self, plan: Plan, function: OwnPart, taken: Sequence[str]) -> None:
        self._plan, self._function = plan, function
        self.names = tuple(self._values(plan.used_slots[:_ROUTES_IN_A_TRIAL]))
        for name in set(self.names).intersection(taken):
            raise function.error(f"{name} is a built-in feature; choose another name")

    def __call__(self, slots: Ints) -> Floats:
        values = self._values(slots.tolist())
        if mismatched := set(values).symmetric_difference(self.names):
            raise self._function.error(f"it gives {min(mismatched)} for some candidates only")
        return np.array([values[name] for name in self.names], float)

    def _values(self, slots: Sequence[int]) -> Mapping[str, float]:
        routes, slot_of = _routes_and_slots(self._plan)
        chosen = [slot_of.index(slot) for slot in slots]
        values = self._function(self._plan.prepared.instance, routes, chosen)
        if not (isinstance(values, Mapping) and values and all(type(n) is str for n in values)):
            raise self._function.error(f"it gave {values!r:.60}, not a dict of names and numbers")
        for name, value in values.items():
            is_number = isinstance(value, Real | np.bool_)  # NaN too, as a missing value
            if value is not None and (not is_number or abs(float(value)) > _LARGEST_FLOAT32):
                raise self._function.error(f"its {name} is {value!r:.60}, not a finite number")
        return values


def own_neighborhood(plan: Plan, function: OwnPart, rng: np.random.Generator) -> Ints:
    """Call the user's function, and return the slots of the routes that it draws."""
    routes, slot_of = _routes_and_slots(plan)
    drawn = function(plan.prepared.instance, routes, rng)
    try:
        indexes = np.array(list(drawn))
    except (TypeError, ValueError):
        indexes = np.zeros(0)
    if indexes.ndim != 1 or indexes.dtype.kind not in "iu":
        raise function.error(f"it gave {drawn!r:.60}, not a list of one or more routes' indexes")
    for index in indexes[(indexes < 0) | (indexes >= len(slot_of))]:
        raise function.error(f"it gave the index {index}, but there are {len(slot_of)} routes")
    return np.array(list(dict.fromkeys(slot_of[index] for index in indexes)), np.int64)
