"""Vehicles that are on the road already when an instance begins."""

from dataclasses import dataclass

from lensml.vrptw.model.fleet import VehicleType


@dataclass(frozen=True)
class UnderWay:
    """Such a vehicle's duration counts from its shift's start, and it ends its route even if idle.

    `load` is None where it starts by loading at a depot. Otherwise that much is on board, with the
    goods of the customers `on_board`, and no others can join them. Of those, the `promised` go
    before all other customers. One that `is_finished` is at its end already.
    """

    load: tuple[float, ...] | None
    on_board: frozenset[int] = frozenset()
    promised: frozenset[int] = frozenset()
    is_finished: bool = False


@dataclass(frozen=True, kw_only=True)
class TypeUnderWay(VehicleType):
    under_way: UnderWay
