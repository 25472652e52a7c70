"""Telling what of an earlier plan has happened by now."""

from dataclasses import replace
from math import isinf

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.model.clock import UNIT_SECONDS
from lensml.vrptw.model.instance import Instance, with_past
from lensml.vrptw.model.past import Past, Progress, Stay
from lensml.vrptw.model.servability import amount, needs_loading, refuse_impossible
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.vehicles import Vehicle, type_of
from lensml.vrptw.solutions.earlier_plan import UNKNOWN, EarlierPlan
from lensml.vrptw.solutions.route_times import RouteTimes

_STOPS = ("customer", "reload")


def pinned(instance: Instance, earlier: EarlierPlan, now: float) -> tuple[Instance, EarlierPlan]:
    """The instance with its past, and the plan with each route beginning as that has it."""
    for label, departure in earlier.gone_departures:
        if departure is None or departure < now:
            raise InputError(
                f"{earlier.source}: vehicle {label} may have set out by now, but is not in the "
                "fleet. Keep it there, and end its shift if it can do no more"
            )
    progress, routes = {}, dict(earlier.routes)
    for number in {**earlier.routes, **earlier.stays}:
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        stays = _stays(instance, vehicle, earlier.routes.get(number), earlier.stays.get(number))
        if count := _count_begun(stays, now):
            try:
                progress[number], ahead = _progress(instance, vehicle, stays, count)
            except InputError as error:
                raise InputError(
                    f"{earlier.source}: vehicle {vehicle.label(number)} {error}"
                ) from None
            own = progress[number]
            routes[number] = own.stops + ahead if ahead else own.stops_if_idle(vehicle.end)
    later = with_past(instance, Past(now, progress))
    for vehicle in later.vehicle_types:
        _require_drivable(later, vehicle, earlier.source)
    if not later.partial:
        refuse_impossible(later)
    return later, replace(earlier, routes=routes)


def _stays(
    instance: Instance, vehicle: Vehicle, route: list[int] | None, stated: list[Stay] | None
) -> list[Stay]:
    """The plan's own times; but ours where those are just ours, rounded."""
    if not route:
        return stated or []
    ours = [Stay(*stop[:5]) for stop in RouteTimes(instance, route, vehicle).timed_stops()]
    if not stated:
        return ours
    if stated[0].kind != "start":
        stated = [Stay("start", ours[0].row, *[stated[0].arrival] * 3), *stated]
    if [stay.kind for stay in stated] == [stay.kind for stay in ours[: len(stated)]]:
        rounding = 0.51 / UNIT_SECONDS[instance.time_unit] if instance.time_unit else 0.0051
        theirs, own = [[stay[2:] for stay in each[: len(stated)]] for each in (stated, ours)]
        if np.allclose(theirs, own, rtol=0, atol=max(rounding, 0.0051)):
            return ours
    if stated[-1].kind != "end" and vehicle.end is not None:
        arrival = stated[-1].departure + ours[-1].arrival - ours[-2].departure
        return [*stated, Stay("end", vehicle.end, arrival, arrival, arrival)]
    return stated


def _count_begun(stays: list[Stay], now: float) -> int:
    """The stays up to the stop that the vehicle is at or driving to; 0 if it has not left.

    Where that stop is no longer among the orders, the next one that is takes its place.
    """
    count, has_left, must_go_on = 0, False, False
    for place, stay in enumerate(stays):
        if stay.kind == "break":
            continue
        if has_left or must_go_on or (stay.kind == "customer" and stay.start <= now):
            count, must_go_on = place + 1, stay.row == UNKNOWN and stay.kind in _STOPS
        has_left = stay.departure < now
    return count


def _progress(
    instance: Instance, vehicle: Vehicle, stays: list[Stay], count: int
) -> tuple[Progress, list[int]]:
    """And the stops that are still to come."""
    done = [stay for stay in stays[:count] if stay.row != UNKNOWN or stay.kind not in _STOPS]
    ahead = [stay.row for stay in stays[count:] if stay.row != UNKNOWN and stay.kind in _STOPS]
    if done[-1].kind == "end":
        end = done.pop()
        done += [] if vehicle.end is None else [end._replace(kind="reload", row=vehicle.end)]
    if done[-1].kind == "reload":  # when it leaves again is open
        done[-1] = done[-1]._replace(start=done[-1].arrival, departure=done[-1].arrival)
    if not any(stay.kind == "customer" for stay in done):
        raise InputError("has set out, but none of its stops is among the orders; keep one")
    progress = Progress(tuple(done), frozenset())
    trip = next((ahead[:place] for place, row in enumerate(ahead) if row < instance.depots), ahead)
    needs = needs_loading(instance)
    on_board = {row for row in trip if needs[row] and progress.is_loaded}
    return replace(progress, on_board=frozenset(on_board | _undelivered(instance, progress))), ahead


def _undelivered(instance: Instance, progress: Progress) -> set[int]:
    """The deliveries of the shipments that have been picked up."""
    waiting: set[int] = set()
    for stop in progress.stops:
        if stop in instance.shipment_pickups:
            waiting.add(instance.partners[stop])
        elif stop in instance.partners and stop not in waiting:
            raise InputError(f"has been to {instance.who(stop)} before its shipment's pickup")
        elif stop < instance.depots and waiting:
            raise InputError(f"is back with the shipment for {instance.who(min(waiting))} on board")
        waiting.discard(stop)
    return waiting


def _require_drivable(instance: Instance, vehicle: Vehicle, source: str) -> None:
    if not vehicle.progress:
        return
    times, who = (
        RouteTimes(instance, vehicle.progress.stops, vehicle),
        f"{source}: vehicle {vehicle.label(vehicle.first)}",
    )
    if (times.loads[-2] > padded(np.array(vehicle.capacity))).any():
        raise InputError(f"{who} would have {amount(times.loads[-2])} on board, above its capacity")
    if isinf(sum(times.legs) + sum(times.drives)):
        raise InputError(f"{who} has come by a forbidden arc, or has no direct way home")
