"""A violated constraint: a sentence that also knows which stop and route it concerns."""

from collections.abc import Sequence


class Violation(str):
    """The sentence, with the stop's `row` and the number of the `vehicle`. Either may be None."""

    row: int | None
    vehicle: int | None

    def __new__(cls, text: str, row: int | None = None, vehicle: int | None = None) -> "Violation":
        violation = super().__new__(cls, text)
        violation.row, violation.vehicle = row, vehicle
        return violation


def row_of(violation: str) -> int | None:
    return violation.row if isinstance(violation, Violation) else None


def vehicle_of(violation: str) -> int | None:
    return violation.vehicle if isinstance(violation, Violation) else None


def on_route(number: int, fault: str) -> Violation:
    """Return the fault as a violation on vehicle `number`, with "route N: " in front."""
    return Violation(f"route {number}: {fault}", row_of(fault), number)


def in_rows(rows: Sequence[int], violation: str) -> Violation:
    """Return the violation with its row r replaced by `rows[r]`, its row in another instance."""
    row = row_of(violation)
    return Violation(violation, None if row is None else rows[row], vehicle_of(violation))
