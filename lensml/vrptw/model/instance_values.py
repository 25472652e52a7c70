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
from lensml.vrptw.model.single_precision import undo_float32_rounding

MAX_CUSTOMERS = 200_000
MAX_MATRIX_CUSTOMERS = 10_000
MAX_LOAD_DIMENSIONS = 32
# Up to three tallies come on top: VROOM's count of tasks, the workload that is balanced, and the
# count for `max_stops`.
MAX_LOAD_COLUMNS = MAX_LOAD_DIMENSIONS + 3
# Sums and squares of larger values would overflow the 32-bit features.
MAX_VALUE = 1e15


def refuse_oversize(customers: int, *, has_matrix: bool) -> None:
    limit = MAX_MATRIX_CUSTOMERS if has_matrix else MAX_CUSTOMERS
    if customers > limit:
        source = "with a matrix" if has_matrix else "from coordinates"
        raise InputError(f"{customers:,} customers is past the limit of {limit:,} {source}")


def numbers(what: str, values: Any) -> Floats:
    """Convert to a new array of floats. Here and below, `what` names the values in messages."""
    if times_among(values):
        raise InputError(f"{what}: expected numbers, not times")
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: not a regular array of numbers ({error})") from None


def amounts(what: str, values: Any) -> Floats:
    """Convert loads or times to floats, undoing any rounding to 32 bits.

    Sums of such values may meet a limit exactly, so a rounding error could make a route infeasible.
    """
    return undo_float32_rounding(numbers(what, values))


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
    """Validates the arguments of an instance that have an entry for each row.

    Most methods take the user's argument and return the value to store: a read-only array, or None
    if the argument asks for nothing. `who` returns a row's name for messages.
    """

    nodes: int
    depots: int
    who: Callable[[int], str]
    time_unit: str | None
    time_origin: Any
    # Validated matrices by the id of the user's object, so that profiles share a common matrix.
    _arcs: dict[tuple[str, int], Floats] = field(default_factory=dict)

    def table(self, what: str, values: Any, *columns: int, signed: bool = False) -> Floats:
        """Validate an array of shape (nodes, *columns). Only if `signed` may entries be below 0."""
        return self._within(what, self._shaped(what, values, columns), signed=signed)

    def loads(self, demands: Any, pickups: Any, tallies: int) -> dict[str, Floats | None]:
        """Return the fields `demands` and `pickups`. Missing demands are zeros like the pickups."""
        picked_up = None if pickups is None else self._loads("pickup", pickups, tallies)
        if demands is None:
            demands = np.zeros(self.nodes if picked_up is None else picked_up.shape)
        delivered = self._loads("demand", demands, tallies)
        if picked_up is not None and picked_up.shape != delivered.shape:
            raise InputError(f"pickups have shape {picked_up.shape}, but demands {delivered.shape}")
        return {"demands": delivered, "pickups": _if_any(picked_up)}

    def _loads(self, what: str, values: Any, tallies: int) -> Floats:
        table = amounts(f"{what}s", values)
        if table.ndim != 2 or table.shape[1] == 1:
            return self.table(what, table[:, 0] if table.ndim == 2 else table)
        if not 1 <= (load_dimensions := table.shape[1] - tallies) <= MAX_LOAD_DIMENSIONS:
            raise InputError(
                f"there may be 1 to {MAX_LOAD_DIMENSIONS} kinds of load, not {load_dimensions}"
            )
        return self.table(what, table, table.shape[1])

    def stays(self, what: str, values: Any) -> Floats:
        """Validate service or setup times. A single value applies to all customers."""
        times = amounts(f"{what}_times", in_units(f"{what}_times", values, self.time_unit))
        is_customer = np.arange(self.nodes) >= self.depots
        return self.table(f"{what} time", times if times.ndim else np.where(is_customer, times, 0))

    def service_times(self, values: Any) -> Floats:
        return self.stays("service", values)

    def setup_times(self, values: Any) -> Floats | None:
        return None if values is None else _if_any(self.stays("setup", values))

    def stays_by_type(self, by_type: Any) -> dict[str, Floats] | None:
        """Validate service or setup times by service type. NaN means that the usual time holds."""
        if by_type is not None and not isinstance(by_type, Mapping):
            raise InputError("times by type must be a dict from a vehicle type's name to its times")
        validated = {
            str(name): self._of_customers(f"time for {name}", values, np.nan)
            for name, values in sorted((by_type or {}).items())
        }
        return {
            name: times for name, times in validated.items() if not np.isnan(times).all()
        } or None

    def late_costs(self, values: Any) -> Floats | None:
        if values is None:
            return None
        return _if_any(self._of_customers("late_cost", numbers("late_costs", values), 0.0))

    def max_late(self, values: Any) -> Floats | None:
        """Validate the limits on lateness. A row for which none is given holds NaN."""
        table = self._of_customers("max_late", np.nan if values is None else values, np.nan, np.inf)
        return None if np.isnan(table).all() else table

    def max_ride(self, values: Any) -> Floats | None:
        table = self._of_customers("max_ride", np.inf if values is None else values, np.inf, np.inf)
        return None if np.isinf(table).all() else table

    def _of_customers(
        self, what: str, values: Any, blank: float, also_valid: float = 0.0
    ) -> Floats:
        """Validate a length of time or a cost for each row.

        A single value applies to all customers. Missing entries become `blank`, and so do the
        depots' entries where a single value is given. `also_valid` is accepted though it is out of
        range, which lets a limit be infinite.
        """
        table = numbers(what, in_units(what, values, self.time_unit))
        if not table.ndim:
            table = np.where(np.arange(self.nodes) < self.depots, blank, table)
        table = self._shaped(what, table, ())
        table[is_blank := np.isnan(table)] = blank
        return self._within(what, table, is_blank | (table == also_valid))

    def groups(self, values: Any) -> tuple[str, ...] | None:
        """Return each row's group name, or "" for none. Return None if no two rows share one."""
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
        """Convert points in time to numbers that count from the time origin."""
        return amounts(what, in_units(what, values, self.time_unit, self.time_origin))

    def spans(self, what: str, values: Any) -> tuple[tuple[float, float], ...]:
        """Validate a list of time windows, and return them with the earliest first."""
        table = self.moments(what, values)
        if table.ndim != 2 or table.shape[1] != 2 or not (table[:, 0] <= MAX_VALUE).all():
            raise InputError(f"{what} must be pairs of an earlier and a later time, not {values}")
        if np.isnan(table).any():
            raise InputError(f"{what}: a time is missing in {values}")
        return tuple(sorted(map(tuple, table.tolist())))

    def further_windows(
        self, windows_by_row: Any
    ) -> dict[int, tuple[tuple[float, float], ...]] | None:
        return {
            self.row("further_windows", row): self.spans(f"further_windows[{row}]", windows)
            for row, windows in sorted((windows_by_row or {}).items())
            if len(windows)
        } or None

    def release_times(self, values: Any) -> Floats | None:
        """Validate the release times. A depot, and a customer without one, holds minus infinity."""
        if values is None:
            return None
        table = self._shaped("release time", self.moments("release_times", values), ())
        table[np.isnan(table) | (np.arange(self.nodes) < self.depots)] = -np.inf
        table = self._within("release time", table, table == -np.inf, signed=True)
        return table if np.isfinite(table).any() else None

    def done_times(self, values: Any) -> Floats | None:
        """Validate `done_at`. A row for which no time is given holds NaN."""
        if values is None:
            return None
        table = self._shaped("done_at", self.moments("done_at", values), ())
        for row in np.flatnonzero(~np.isnan(table[: self.depots])).tolist():
            raise InputError(f"done_at: {self.who(row)} is no customer")
        table = self._within("done_at", table, np.isnan(table), signed=True)
        return None if np.isnan(table).all() else table

    def locations(self, values: Any) -> Ints | None:
        """Renumber the locations from 0, keeping equal numbers equal."""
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

    def locks(self, vehicle_by_row: Any, vehicles: int) -> dict[int, int] | None:
        locks = {
            self.customer("locks", row): vehicle_number
            for row, vehicle_number in (vehicle_by_row or {}).items()
        }
        for row, vehicle_number in locks.items():
            if vehicle_number not in range(1, vehicles + 1):
                raise InputError(
                    f"{self.who(row)}: there is no vehicle {vehicle_number} to lock it to"
                )
        return {row: int(vehicle_number) for row, vehicle_number in sorted(locks.items())} or None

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
        table = undo_float32_rounding(self._shaped("time window", values, (2,)))
        stays_open = (table > MAX_VALUE) & [False, True]
        return self._within("time window", table, stays_open, signed=True)

    def prizes(self, values: Any) -> Floats | None:
        """Validate the prizes. A depot, and a customer that must be served, holds infinity."""
        if values is None:
            return None
        table = self._shaped("prize", values, ())
        table[np.isnan(table) | (np.arange(self.nodes) < self.depots)] = np.inf
        return self._within("prize", table, table == np.inf)

    def arcs(self, what: str, values: Any) -> Floats | None:
        """Validate a matrix of distances or durations. A forbidden arc holds infinity."""
        if values is None:
            return None
        if (key := (what, id(values))) in self._arcs:
            return self._arcs[key]
        table = self._shaped(what, in_units(what, values, self.time_unit), (self.nodes,))
        table[np.isnan(table)] = np.inf
        np.fill_diagonal(table, np.where(table.diagonal() <= MAX_VALUE, table.diagonal(), 0))
        return self._arcs.setdefault(key, self._within(what, table, table == np.inf))

    def profile(self, name: str, profile: Profile) -> Profile:
        try:
            if profile.durations is not None and profile.speed is not None:
                raise InputError("give durations or a speed, not both")
            return Profile(
                matrix=self.arcs("distance", profile.matrix),
                durations=self.arcs("duration", profile.durations),
                speed=speed_of(profile.speed),
                odometer=self.arcs("distance", profile.odometer),
                speed_factor=speed_of(profile.speed_factor, "speed factor") or 1.0,
            )
        except InputError as error:
            raise InputError(f"profile {name}: {error}" if name else str(error)) from None

    def _shaped(self, what: str, values: Any, columns: tuple[int, ...]) -> Floats:
        table, shape = numbers(what, values), (self.nodes, *columns)
        if table.shape != shape:
            raise InputError(f"{what} array has shape {table.shape}; expected {shape}, depot first")
        return table

    def _within(
        self, what: str, table: Floats, exempt: Any = False, signed: bool = False
    ) -> Floats:
        """Return the table, made read-only, if all entries but the `exempt` ones are in range."""
        lowest = -MAX_VALUE if signed else 0
        for index in np.argwhere(~(((table <= MAX_VALUE) & (table >= lowest)) | exempt)):
            raise InputError(
                f"{self.who(index[0])}: {what} {table[tuple(index)]:.12g} is not a number from "
                f"{lowest:g} to {MAX_VALUE:g}"
            )
        table.setflags(write=False)
        return table


def _if_any(table: Floats | None) -> Floats | None:
    """Return None for a table of zeros, so that its constraint does not count as used."""
    return table if table is not None and table.any() else None


def skill_set(skills: Any) -> frozenset[str]:
    """Return the skills as a set of names. A string is one skill, and None is no skill."""
    return frozenset([skills] if isinstance(skills, str) else map(str, skills or ()))
