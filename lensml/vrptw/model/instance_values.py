"""Checking the arrays that an instance is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.errors import InputError
from lensml.vrptw.model.clock import in_units, times_among
from lensml.vrptw.model.fleet import Profile
from lensml.vrptw.model.single_precision import as_meant

MAX_CUSTOMERS = 200_000
MAX_MATRIX_CUSTOMERS = 10_000
MAX_LOAD_KINDS = 8
# With VROOM's count of tasks.
MAX_LOAD_COLUMNS = MAX_LOAD_KINDS + 1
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

    def loads(self, demands: Any, pickups: Any, counts_stops: bool) -> dict[str, Floats | None]:
        """With pickups alone, the demands take their shape."""
        taken = None if pickups is None else self._loads("pickup", pickups, counts_stops)
        if demands is None:
            demands = np.zeros(self.nodes if taken is None else taken.shape)
        brought = self._loads("demand", demands, counts_stops)
        if taken is not None and taken.shape != brought.shape:
            raise InputError(f"pickups have shape {taken.shape}, but demands {brought.shape}")
        return {"demands": brought, "pickups": _if_any(taken)}

    def _loads(self, what: str, values: Any, counts_stops: bool) -> Floats:
        table = amounts(f"{what}s", values)
        if table.ndim != 2 or table.shape[1] == 1:
            return self.table(what, table[:, 0] if table.ndim == 2 else table)
        if not 1 <= (kinds := table.shape[1] - counts_stops) <= MAX_LOAD_KINDS:
            raise InputError(f"there may be 1 to {MAX_LOAD_KINDS} kinds of load, not {kinds}")
        return self.table(what, table, table.shape[1])

    def stays(self, what: str, values: Any) -> Floats:
        """Service or setup times; one value stands for all customers."""
        times = amounts(f"{what}_times", in_units(f"{what}_times", values, self.time_unit))
        is_customer = np.arange(self.nodes) >= self.depots
        return self.table(f"{what} time", times if times.ndim else np.where(is_customer, times, 0))

    def setup_times(self, values: Any) -> Floats | None:
        return None if values is None else _if_any(self.stays("setup", values))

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
                odometer=self.arcs("distance", given.odometer),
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
