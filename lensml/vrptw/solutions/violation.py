"""A broken rule: a sentence that also knows where in the plan it belongs."""

from collections.abc import Sequence


class Violation(str):
    """`row` is the stop's and `vehicle` the route's number, where the rule concerns one."""

    row: int | None
    vehicle: int | None

    def __new__(cls, text: str, row: int | None = None, vehicle: int | None = None) -> "Violation":
        made = super().__new__(cls, text)
        made.row, made.vehicle = row, vehicle
        return made


def row_of(violation: str) -> int | None:
    return violation.row if isinstance(violation, Violation) else None


def vehicle_of(violation: str) -> int | None:
    return violation.vehicle if isinstance(violation, Violation) else None


def on_route(number: int, fault: str) -> Violation:
    return Violation(f"route {number}: {fault}", row_of(fault), number)


def in_rows(rows: Sequence[int], violation: str) -> Violation:
    """For another instance, in which each row r is `rows[r]`."""
    row = row_of(violation)
    return Violation(violation, None if row is None else rows[row], vehicle_of(violation))
