"""Vehicles that are on the road already when an instance begins."""

from dataclasses import dataclass

from lensml.vrptw.model.fleet import VehicleType


@dataclass(frozen=True)
class UnderWay:
    """The state of a vehicle that has already set out.

    Its route's duration counts from the start of its shift, since it cannot choose to leave later.
    It drives to its end even if it serves no more customers.

    Attributes:
        load: The load on board, or None if the vehicle starts by loading at a depot. A loaded
            vehicle can take no other goods from a depot until it reloads.
        on_board: The rows of the customers whose goods are on board.
        promised: The rows in `on_board` that are deliveries of shipments. Serving them takes
            priority over serving any other customer.
        is_finished: Whether the vehicle is already at the end of its route.
    """

    load: tuple[float, ...] | None
    on_board: frozenset[int] = frozenset()
    promised: frozenset[int] = frozenset()
    is_finished: bool = False


@dataclass(frozen=True, kw_only=True)
class TypeUnderWay(VehicleType):
    """The vehicle type of a single vehicle that has already set out."""

    under_way: UnderWay
