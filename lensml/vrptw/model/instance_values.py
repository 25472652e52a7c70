"""Checking the arrays and vehicle types that an instance is made of."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.model.clock import in_units, times_among
from lensml.vrptw.model.fleet import Profile, VehicleType

MAX_CUSTOMERS = 200_000
MAX_MATRIX_CUSTOMERS = 10_000
MAX_LOAD_KINDS = 8
# Sums and squares of larger values would overflow the 32-bit features.
MAX_VALUE = 1e15


def refuse_oversize(customers: int, *, has_matrix: bool) -> None:
    limit = MAX_MATRIX_CUSTOMERS if has_matrix else MAX_CUSTOMERS
    if customers > limit:
        source = "with a matrix" if has_matrix else "from coordinates"
        raise InputError(f"{customers:,} customers is past the limit of {limit:,} {source}")


def numbers(what: str, values: Any) -> Floats:
    if times_among(values):
        raise InputError(f"{what}: expected numbers, not times")
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: not a regular array of numbers ({error})") from None


def whole_count(what: str, value: Any, lowest: int = 1) -> int:
    count = numbers(what, value)
    if count.ndim or not (count >= lowest and float(count).is_integer()):
        raise InputError(f"{what} must be a whole number of {lowest} or more, not {value}")
    return int(count)


def speed_of(value: Any) -> float | None:
    if value is not None and not (numbers("speed", value).ndim == 0 and 0 < float(value) < np.inf):
        raise InputError(f"the speed must be a number above 0, not {value}")
    return None if value is None else float(value)


@dataclass(frozen=True)
class Rows:
    """Checks of values that have a row for each node. `who` names a row in messages."""

    nodes: int
    depots: int
    who: Callable[[int], str]
    time_unit: str | None
    time_origin: Any

    def table(self, what: str, values: Any, *columns: int, signed: bool = False) -> Floats:
        return self._within(what, self._shaped(what, values, columns), signed=signed)

    def service_times(self, values: Any) -> Floats:
        times = numbers("service_times", in_units("service_times", values, self.time_unit))
        is_customer = np.arange(self.nodes) >= self.depots
        return self.table("service time", times if times.ndim else np.where(is_customer, times, 0))

    def windows(self, values: Any) -> Floats:
        if values is None:
            values = np.tile([0.0, np.inf], (self.nodes, 1))
        values = in_units("time_windows", values, self.time_unit, self.time_origin)
        table = self._shaped("time window", values, (2,))
        stays_open = (table > MAX_VALUE) & [False, True]
        return self._within("time window", table, stays_open, signed=True)

    def prizes(self, values: Any) -> Floats:
        """A customer without a prize, which is held as an infinite one, must be served."""
        table = self._shaped("prize", values, ())
        table[np.isnan(table) | (np.arange(self.nodes) < self.depots)] = np.inf
        return self._within("prize", table, table == np.inf)

    def arcs(self, what: str, values: Any) -> Floats | None:
        """A forbidden arc is held as an infinite one."""
        if values is None:
            return None
        table = self._shaped(what, in_units(what, values, self.time_unit), (self.nodes,))
        table[np.isnan(table)] = np.inf
        np.fill_diagonal(table, np.where(table.diagonal() <= MAX_VALUE, table.diagonal(), 0))
        return self._within(what, table, table == np.inf)

    def profile(self, name: str, given: Profile) -> Profile:
        try:
            if given.durations is not None and given.speed is not None:
                raise InputError("give durations or a speed, not both")
            return Profile(
                matrix=self.arcs("distance", given.matrix),
                durations=self.arcs("duration", given.durations),
                speed=speed_of(given.speed),
            )
        except InputError as error:
            raise InputError(f"profile {name}: {error}" if name else str(error)) from None

    def vehicle_type(
        self, given: VehicleType, load_kinds: int, profiles: Mapping[str, Profile]
    ) -> VehicleType:
        """A copy with plain numbers, its end spelled out, and its customers as a frozen set."""
        if given.profile is not None and given.profile not in profiles:
            known = ", ".join(profiles) or "none"
            raise InputError(f"there is no profile {given.profile!r}; the instance has {known}")
        shift = numbers("shift", in_units("shift", given.shift, self.time_unit, self.time_origin))
        if shift.shape != (2,) or not shift[0] <= shift[1] or shift[0] > MAX_VALUE:
            raise InputError(f"the shift must be an earlier and a later time, not {given.shift}")
        amounts: dict[str, Any] = {
            name: self._amount(name, value)
            for name, value in vars(given).items()
            if name.startswith("max_") or name.endswith("_cost")
        }
        return replace(
            given,
            count=None if given.count is None else whole_count("the count", given.count, 0),
            capacity=capacity_of(given.capacity, load_kinds),
            start=self._depot("start", given.start),
            end=self._depot("end", given.start if given.end == "start" else given.end),
            shift=(float(shift[0]), float(shift[1])),
            customers=None if given.customers is None else self._customers(given.customers),
            name=str(given.name),
            **amounts,
        )

    def _amount(self, name: str, value: Any) -> float:
        is_limit = name.startswith("max_")
        if is_limit and value is None:
            return math.inf
        amount = numbers(name, in_units(name, value, self.time_unit))
        if amount.ndim or not 0 <= amount <= (math.inf if is_limit else MAX_VALUE):
            raise InputError(f"{name} must be a number of 0 or more, not {value}")
        return float(amount)

    def _depot(self, what: str, row: Any) -> int | None:
        if row is not None and row not in range(self.depots):
            raise InputError(f"the {what} must be a depot's row, 0 to {self.depots - 1}, not {row}")
        return None if row is None else int(row)

    def _customers(self, rows: Collection[int]) -> frozenset[int] | None:
        if odd := [row for row in rows if not (self.depots <= row < self.nodes and row % 1 == 0)]:
            raise InputError(f"there is no customer {odd[0]} to serve")
        own = frozenset(map(int, rows))
        return own if len(own) < self.nodes - self.depots else None

    def _shaped(self, what: str, values: Any, columns: tuple[int, ...]) -> Floats:
        table, shape = numbers(what, values), (self.nodes, *columns)
        if table.shape != shape:
            raise InputError(f"{what} array has shape {table.shape}; expected {shape}, depot first")
        return table

    def _within(
        self, what: str, table: Floats, excused: Any = False, signed: bool = False
    ) -> Floats:
        lowest = -MAX_VALUE if signed else 0
        for place in np.argwhere(~(((table <= MAX_VALUE) & (table >= lowest)) | excused)):
            raise InputError(
                f"{self.who(place[0])}: {what} {table[tuple(place)]:.12g} is not a number from "
                f"{lowest:g} to {MAX_VALUE:g}"
            )
        table.setflags(write=False)
        return table


def capacity_of(value: Any, load_kinds: int) -> float | tuple[float, ...]:
    """One number for each kind of load; infinite where there is no limit."""
    limits = np.full(load_kinds, np.inf) if value is None else numbers("capacity", value).ravel()
    if len(limits) != load_kinds:
        raise InputError(
            f"the capacity has {len(limits)} values, but there are {load_kinds} kinds of load"
        )
    if not np.all(limits >= 0):
        raise InputError(f"the capacity must be a number above 0, not {value}")
    return float(limits[0]) if load_kinds == 1 else tuple(limits.tolist())
