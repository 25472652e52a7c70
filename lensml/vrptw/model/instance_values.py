"""Checking the arrays that an instance is made of."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.errors import InputError
from lensml.vrptw.model.clock import in_units, times_among
from lensml.vrptw.model.fleet import Profile
from lensml.vrptw.model.single_precision import as_meant

MAX_CUSTOMERS = 200_000
MAX_MATRIX_CUSTOMERS = 10_000
MAX_LOAD_DIMENSIONS = 32
# With three tallies: VROOM's count of tasks, what is balanced, and the count for `max_stops`.
MAX_LOAD_COLUMNS = MAX_LOAD_DIMENSIONS + 3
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


def amounts(what: str, values: Any) -> Floats:
    """Loads or times, whose sums may meet a limit exactly."""
    return as_meant(numbers(what, values))


def whole_count(what: str, value: Any, lowest: int = 1) -> int:
    count = numbers(what, value)
    if count.ndim or not (count >= lowest and float(count).is_integer()):
        raise InputError(f"{what} must be a whole number of {lowest} or more, not {value}")
    return int(count)


def speed_of(value: Any, what: str = "speed") -> float | None:
    if value is not None and not (numbers(what, value).ndim == 0 and 0 < float(value) < np.inf):
        raise InputError(f"the {what} must be a number above 0, not {value}")
    return None if value is None else float(value)


@dataclass(frozen=True)
class Rows:
    """Checks of values that have a row for each node. `who` names a row in messages."""

    nodes: int
    depots: int
    who: Callable[[int], str]
    time_unit: str | None
    time_origin: Any
    # By the given object's id, so that profiles share what they were given in common.
    _arcs: dict[tuple[str, int], Floats] = field(default_factory=dict)

    def table(self, what: str, values: Any, *columns: int, signed: bool = False) -> Floats:
        return self._within(what, self._shaped(what, values, columns), signed=signed)

    def loads(self, demands: Any, pickups: Any, tallies: int) -> dict[str, Floats | None]:
        """With pickups alone, the demands take their shape."""
        taken = None if pickups is None else self._loads("pickup", pickups, tallies)
        if demands is None:
            demands = np.zeros(self.nodes if taken is None else taken.shape)
        brought = self._loads("demand", demands, tallies)
        if taken is not None and taken.shape != brought.shape:
            raise InputError(f"pickups have shape {taken.shape}, but demands {brought.shape}")
        return {"demands": brought, "pickups": _if_any(taken)}

    def _loads(self, what: str, values: Any, tallies: int) -> Floats:
        table = amounts(f"{what}s", values)
        if table.ndim != 2 or table.shape[1] == 1:
            return self.table(what, table[:, 0] if table.ndim == 2 else table)
        if not 1 <= (kinds := table.shape[1] - tallies) <= MAX_LOAD_DIMENSIONS:
            raise InputError(f"there may be 1 to {MAX_LOAD_DIMENSIONS} kinds of load, not {kinds}")
        return self.table(what, table, table.shape[1])

    def stays(self, what: str, values: Any) -> Floats:
        """Service or setup times; one value stands for all customers."""
        times = amounts(f"{what}_times", in_units(f"{what}_times", values, self.time_unit))
        is_customer = np.arange(self.nodes) >= self.depots
        return self.table(f"{what} time", times if times.ndim else np.where(is_customer, times, 0))

    def service_times(self, values: Any) -> Floats:
        return self.stays("service", values)

    def setup_times(self, values: Any) -> Floats | None:
        return None if values is None else _if_any(self.stays("setup", values))

    def stays_by_type(self, given: Any) -> dict[str, Floats] | None:
        """NaN stands for the usual time."""
        if given is not None and not isinstance(given, Mapping):
            raise InputError("times by type must be a dict from a vehicle type's name to its times")
        found = {
            str(name): self._of_customers(f"time for {name}", values, np.nan)
            for name, values in sorted((given or {}).items())
        }
        return {name: own for name, own in found.items() if not np.isnan(own).all()} or None

    def late_costs(self, values: Any) -> Floats | None:
        if values is None:
            return None
        return _if_any(self._of_customers("late_cost", numbers("late_costs", values), 0.0))

    def max_late(self, values: Any) -> Floats | None:
        """NaN stands for none given."""
        table = self._of_customers("max_late", np.nan if values is None else values, np.nan, np.inf)
        return None if np.isnan(table).all() else table

    def max_ride(self, values: Any) -> Floats | None:
        table = self._of_customers("max_ride", np.inf if values is None else values, np.inf, np.inf)
        return None if np.isinf(table).all() else table

    def _of_customers(self, what: str, values: Any, blank: float, most: float = 0.0) -> Floats:
        """A length of time or a price. One value stands for all customers, and None for `blank`."""
        table = numbers(what, in_units(what, values, self.time_unit))
        if not table.ndim:
            table = np.where(np.arange(self.nodes) < self.depots, blank, table)
        table = self._shaped(what, table, ())
        table[is_blank := np.isnan(table)] = blank
        return self._within(what, table, is_blank | (table == most))

    def groups(self, values: Any) -> tuple[str, ...] | None:
        """A row in no group has ""."""
        if values is None:
            return None
        names = tuple("" if name is None or name != name else str(name) for name in values)
        if len(names) != self.nodes:
            raise InputError(f"one_of has {len(names)} names for {self.nodes} rows, depot first")
        for row in (row for row in range(self.depots) if names[row]):
            raise InputError(f"one_of: {self.who(row)} is no customer")
        return names if any(count > 1 for name, count in Counter(names).items() if name) else None

    def priorities(self, values: Any) -> Floats | None:
        return None if values is None else self.table("priority", values)

    def moments(self, what: str, values: Any) -> Floats:
        return amounts(what, in_units(what, values, self.time_unit, self.time_origin))

    def spans(self, what: str, values: Any) -> tuple[tuple[float, float], ...]:
        """Some windows, the earliest first."""
        table = self.moments(what, values)
        if table.ndim != 2 or table.shape[1] != 2 or not (table[:, 0] <= MAX_VALUE).all():
            raise InputError(f"{what} must be pairs of an earlier and a later time, not {values}")
        if np.isnan(table).any():
            raise InputError(f"{what}: a time is missing in {values}")
        return tuple(sorted(map(tuple, table.tolist())))

    def further_windows(self, given: Any) -> dict[int, tuple[tuple[float, float], ...]] | None:
        return {
            self.row("further_windows", row): self.spans(f"further_windows[{row}]", windows)
            for row, windows in sorted((given or {}).items())
            if len(windows)
        } or None

    def release_times(self, values: Any) -> Floats | None:
        """A customer without one is held as released from the start."""
        if values is None:
            return None
        table = self._shaped("release time", self.moments("release_times", values), ())
        table[np.isnan(table) | (np.arange(self.nodes) < self.depots)] = -np.inf
        table = self._within("release time", table, table == -np.inf, signed=True)
        return table if np.isfinite(table).any() else None

    def done_times(self, values: Any) -> Floats | None:
        """NaN stands for none given."""
        if values is None:
            return None
        table = self._shaped("done_at", self.moments("done_at", values), ())
        for row in np.flatnonzero(~np.isnan(table[: self.depots])).tolist():
            raise InputError(f"done_at: {self.who(row)} is no customer")
        table = self._within("done_at", table, np.isnan(table), signed=True)
        return None if np.isnan(table).all() else table

    def locations(self, values: Any) -> Ints | None:
        if values is None:
            return None
        places = np.unique(self.table("location", values, signed=True), return_inverse=True)[1]
        places.setflags(write=False)
        return places

    def skills(self, values: Any) -> tuple[frozenset[str], ...] | None:
        if values is None:
            return None
        if len(needs := list(map(skill_set, values))) != self.nodes:
            raise InputError(f"there are {len(needs)} sets of skills for {self.nodes} rows")
        needs[: self.depots] = [frozenset()] * self.depots
        return tuple(needs) if any(needs) else None

    def locks(self, given: Any, vehicles: int) -> dict[int, int] | None:
        locks = {self.customer("locks", row): number for row, number in (given or {}).items()}
        for row, number in locks.items():
            if number not in range(1, vehicles + 1):
                raise InputError(f"{self.who(row)}: there is no vehicle {number} to lock it to")
        return {row: int(number) for row, number in sorted(locks.items())} or None

    def row(self, what: str, row: Any) -> int:
        if row not in range(self.nodes):
            raise InputError(f"{what}: there is no row {row}")
        return int(row)

    def customer(self, what: str, row: Any) -> int:
        if self.row(what, row) < self.depots:
            raise InputError(f"{what}: {self.who(int(row))} is no customer")
        return int(row)

    def windows(self, values: Any) -> Floats:
        if values is None:
            values = np.tile([0.0, np.inf], (self.nodes, 1))
        values = in_units("time_windows", values, self.time_unit, self.time_origin)
        table = as_meant(self._shaped("time window", values, (2,)))
        stays_open = (table > MAX_VALUE) & [False, True]
        return self._within("time window", table, stays_open, signed=True)

    def prizes(self, values: Any) -> Floats | None:
        """A customer without a prize, which is held as an infinite one, must be served."""
        if values is None:
            return None
        table = self._shaped("prize", values, ())
        table[np.isnan(table) | (np.arange(self.nodes) < self.depots)] = np.inf
        return self._within("prize", table, table == np.inf)

    def arcs(self, what: str, values: Any) -> Floats | None:
        """A forbidden arc is held as an infinite one."""
        if values is None:
            return None
        if (key := (what, id(values))) in self._arcs:
            return self._arcs[key]
        table = self._shaped(what, in_units(what, values, self.time_unit), (self.nodes,))
        table[np.isnan(table)] = np.inf
        np.fill_diagonal(table, np.where(table.diagonal() <= MAX_VALUE, table.diagonal(), 0))
        return self._arcs.setdefault(key, self._within(what, table, table == np.inf))

    def profile(self, name: str, given: Profile) -> Profile:
        try:
            if given.durations is not None and given.speed is not None:
                raise InputError("give durations or a speed, not both")
            return Profile(
                matrix=self.arcs("distance", given.matrix),
                durations=self.arcs("duration", given.durations),
                speed=speed_of(given.speed),
                odometer=self.arcs("distance", given.odometer),
                speed_factor=speed_of(given.speed_factor, "speed factor") or 1.0,
            )
        except InputError as error:
            raise InputError(f"profile {name}: {error}" if name else str(error)) from None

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


def _if_any(table: Floats | None) -> Floats | None:
    """An instance has only the features that it uses."""
    return table if table is not None and table.any() else None


def skill_set(given: Any) -> frozenset[str]:
    return frozenset([given] if isinstance(given, str) else map(str, given or ()))
