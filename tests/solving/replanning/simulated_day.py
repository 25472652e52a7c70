"""A delivery day with its mishaps, and a judge of its plans that shares no code with lensml.

Times are minutes, and a vehicle drives a unit of distance in one.
"""

import csv
import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

HAIR = 3 / 60  # schedules are written to the second
MOMENTS = ("arrival", "start", "departure")


@dataclass
class Order:
    x: float
    y: float
    demand: float = 0
    pickup: float = 0
    shipment: str = ""
    ready: float = 480
    due: float = 1080
    service: float = 0
    status: str = ""
    is_listed: bool = True


@dataclass
class Van:
    depot: str
    capacity: float
    reloads: bool
    max_distance: float
    max_duration: float
    has_lunch: bool
    is_open: bool
    due: float = 1080


def clock(minutes):
    return "{:02}:{:02}:{:02}".format(*np.unravel_index(round(60 * minutes), (99, 60, 60)))


def read_plan(path):
    """Each vehicle's rows, and those of the orders left out under ""."""
    plan = {}
    with open(path, newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            times = {
                key: pd.Timedelta(row[key]).total_seconds() / 60 for key in MOMENTS if row[key]
            }
            plan.setdefault(row["vehicle"], []).append(row | times)
    return plan


def write_plan(path, plan):
    rows = [
        row | {key: clock(row[key]) for key in MOMENTS if row[key]}
        for own in plan.values()
        for row in own
    ]
    pd.DataFrame(rows).to_csv(path, index=False)


@dataclass
class World:
    """`loaded` has what each trip really took from its depot, by vehicle and number."""

    rng: np.random.Generator
    depots: dict = field(default_factory=dict)
    orders: dict = field(default_factory=dict)
    vans: dict = field(default_factory=dict)
    loaded: dict = field(default_factory=dict)
    now: float = 0

    def __post_init__(self):
        rng = self.rng
        self.has_matrix, self.deletes = rng.random(2) < (0.3, 0.6)
        for name in ["Yard", "Dock"][: 1 + (rng.random() < 0.3)]:
            self.depots[name] = Order(*rng.uniform(20, 40, 2))
        for number in range(3):
            limits = np.where(rng.random(2) < 0.4, (260, 420), math.inf)
            depot, capacity = rng.choice(list(self.depots)), rng.integers(14, 30)
            reloads, *others = rng.random(3) < (0.5, 0.5, 0.15)
            self.vans[f"Van {number}"] = Van(str(depot), capacity, reloads, *limits, *others)
        for _ in range(13):
            self.add_order()

    def add_order(self):
        rng, name = self.rng, f"o{len(self.orders)}"

        def order(**amounts):
            ready = max(self.now, 480) + int(rng.integers(200))
            window = {"ready": ready, "due": ready + 90} if rng.random() < 0.5 else {}
            return Order(
                *rng.uniform(0, 60, 2), **amounts, **window, service=int(rng.integers(5, 25))
            )

        amount, kind = int(rng.integers(1, 8)), rng.choice(list("dddpsn"))
        if kind == "s":
            self.orders[name] = order(pickup=amount, shipment=name)
            self.orders[f"{name}d"] = order(demand=amount, shipment=name)
        else:
            self.orders[name] = order(
                **{"d": {"demand": amount}, "p": {"pickup": amount}}.get(kind, {})
            )

    def place(self, name):
        own = self.depots.get(name) or self.orders[name]
        return own.x, own.y

    def tables(self):
        listed = self.depots | {name: each for name, each in self.orders.items() if each.is_listed}
        stops = pd.DataFrame([{"name": name} | vars(each) for name, each in listed.items()])
        stops = stops.drop(columns="is_listed").assign(depot=stops["name"].isin(list(self.depots)))
        stops[["ready", "due"]] = stops[["ready", "due"]].map(clock)
        fleet = pd.DataFrame(
            {
                **{
                    "name": name,
                    "capacity": van.capacity,
                    "start": van.depot,
                    "due": clock(van.due),
                },
                **{
                    "end": "open" if van.is_open else van.depot,
                    "reload": van.depot * int(van.reloads),
                },
                **{
                    "max_distance": van.max_distance,
                    "max_duration": van.max_duration,
                    "ready": "8:00",
                },
                **(
                    {"break": "0:30", "break_ready": "11:00", "break_due": "13:00"}
                    if van.has_lunch
                    else {}
                ),
                **{"cost_per_hour": 12, "fixed_cost": 20},
            }
            for name, van in self.vans.items()
        )
        points = stops[["x", "y"]].to_numpy()
        matrix = np.linalg.norm(points[:, None] - points, axis=2) if self.has_matrix else None
        return stops, {"fleet": fleet, "speed": 60, "matrix": matrix}

    def go_on(self, plan, now):
        """The vehicles follow the plan until now. Then things go wrong, and the plan is edited."""
        rng, self.now = self.rng, now
        for name in plan.keys() - {""}:
            for number, (leaves, rows) in enumerate(trips(plan[name], self.depots)):
                if leaves < now:
                    self.loaded.setdefault((name, number), self._goods_for(rows, name, number))
        for name, rows in ((name, rows) for name, rows in plan.items() if name):
            for row in (row for row in rows if row["kind"] == "customer"):
                self._at_a_stop(row)
            if rows[0]["departure"] < now < self.vans[name].due and rng.random() < 0.12:
                self.vans[name].due = now
        begun = {r["name"] for name in plan.keys() - {""} for r in plan[name] if is_served(r, now)}
        waiting = [n for n, o in self.orders.items() if o.is_listed and o.status in ("", "failed")]
        for name in (name for name in waiting if name not in begun and rng.random() < 0.06):
            self._cancel(name, begun)
        for _ in range(rng.integers(3)):
            self.add_order()

    def _goods_for(self, rows, van, number):
        names = [row["name"] for row in rows if row["kind"] == "customer"]
        picked = {self.orders[name].shipment for name in names if self.orders[name].pickup}
        wanted = (n for n in names if self.orders[n].demand)
        return {
            n
            for n in wanted
            if not self.orders[n].shipment or self.orders[n].shipment not in picked
        }

    def _at_a_stop(self, row):
        rng, order, now = self.rng, self.orders[row["name"]], self.now
        if row["start"] < now < row["departure"] and order.is_listed and rng.random() < 0.5:
            row["departure"] += int(rng.integers(10, 120))
        elif row["departure"] <= now and row.get("status") != "done" and order.is_listed:
            if now - row["departure"] < 20 and not order.shipment and rng.random() < 0.6:
                order.status, order.ready, order.due = "failed", now + 30, min(now + 240, 1080)
                order.due = max(order.due, order.ready)
            elif self.deletes and rng.random() < 0.6:
                order.is_listed = False
            elif order.status == "failed" or rng.random() < 0.5:
                order.status = "done"

    def _cancel(self, name, begun):
        shipment = self.orders[name].shipment
        names = [
            n for n, o in self.orders.items() if n == name or (shipment and o.shipment == shipment)
        ]
        deletes = self.deletes and self.rng.random() < 0.7
        for own in (self.orders[each] for each in names if each not in begun):
            own.status, own.is_listed = "cancelled", not deletes


def is_served(row, now):
    return row["kind"] == "customer" and row["start"] <= now


def trips(rows, depots):
    """When each leaves its depot, and its rows up to the next."""
    found = []
    for row in rows:
        if found:
            found[-1][1].append(row)
        if row["name"] in depots and row["kind"] != "end":
            found.append((row["departure"], []))
    return found


def judge(world, before, after):
    """Assert that the new plan can be driven from where the old one has led."""
    for name, van in world.vans.items():
        old, rows = before.get(name, []), after.get(name, [])
        _the_past_stays(world, old, rows)
        if rows:
            _time_runs_forward(world, rows)
            _limits_count_the_whole_day(world, van, old, rows)
    _goods_move_by_vehicle(world, after)
    served = [r["name"] for rows in after.values() for r in rows if r["kind"] == "customer"]
    left_out = [row["name"] for row in after.get("", [])]
    assert len(served + left_out) == len({*served, *left_out})
    for name, order in world.orders.items():
        assert name in served + left_out or order.status == "cancelled"
    for row in (row for rows in after.values() for row in rows if row["kind"] == "customer"):
        if row["start"] > world.now:
            order = world.orders[row["name"]]
            assert order.status != "cancelled"
            assert order.ready - HAIR <= row["start"] <= order.due + HAIR
            assert row["departure"] >= row["start"] + order.service - HAIR


def _the_past_stays(world, old, rows):
    def visits(own):
        begun = (
            r for r in own if r["kind"] in ("customer", "failed") and r["start"] < world.now - HAIR
        )
        return [(row["name"], row["start"]) for row in begun]

    assert visits(rows) == visits(old)
    if not (old and old[0]["departure"] < world.now):
        assert not rows or rows[0]["departure"] >= world.now - HAIR
        return
    # Where it has got to, or is driving to, is as it was. From there it goes on no sooner than now.
    was, stops = ([row for row in each if row["kind"] != "break"] for each in (old, rows))
    place = next((p for p, row in enumerate(was) if row["departure"] >= world.now), len(was) - 1)
    is_off = was[place - 1]["departure"] >= world.vans[old[0]["vehicle"]].due
    if not (is_off and was[place]["kind"] == "customer"):
        assert [row["name"] for row in stops[: place + 1]] == [
            row["name"] for row in was[: place + 1]
        ]
        if following := stops[place + 1 :]:
            drive = math.dist(*(world.place(r["name"]) for r in (stops[place], following[0])))
            assert following[0]["arrival"] >= world.now + drive - HAIR


def _time_runs_forward(world, rows):
    here, left, rested = None, -math.inf, 0
    for last, row in zip([rows[0], *rows], rows, strict=False):
        assert row["arrival"] <= row["start"] <= row["departure"]
        assert row is last or last["departure"] <= row["arrival"]
        if row["kind"] == "break":
            rested += row["departure"] - row["start"]
            continue
        there = world.place(row["name"])
        assert row["arrival"] >= left + rested + math.dist(here or there, there) - HAIR
        here, left, rested = there, row["departure"], 0


def _limits_count_the_whole_day(world, van, old, rows):
    stops = [row for row in rows if row["kind"] != "break"]
    places = [world.place(row["name"]) for row in stops]
    distance = sum(map(math.dist, places, places[1:]))
    assert abs(distance - float(stops[-1]["distance"])) < 0.1
    assert len(rows) - len(stops) <= van.has_lunch
    assert van.reloads or "reload" not in {row["kind"] for row in rows}
    sets_out = [a["departure"] for a, b in pairwise(stops) if b["kind"] == "customer"]
    was_next = next(
        (r["name"] for r in old if r["kind"] == "customer" and r["start"] > world.now), None
    )
    coming = [r["name"] for r in stops if r["kind"] == "customer" and r["start"] > world.now]
    if sets_out and sets_out[-1] >= world.now and coming != [was_next]:  # it is given more to do
        assert distance <= van.max_distance + 0.1
        assert rows[-1]["departure"] <= min(van.due, rows[0]["departure"] + van.max_duration) + HAIR


def _goods_move_by_vehicle(world, plan):
    everyones = [
        (leaves, name, number, rows)
        for name in plan.keys() - {""}
        for number, (leaves, rows) in enumerate(trips(plan[name], world.depots))
    ]
    back, kept = {}, {}  # where and when goods are back, and what stays on a van without a reload
    for leaves, name, number, rows in sorted(everyones, key=lambda trip: trip[:3]):
        van, wanted = world.vans[name], world._goods_for(rows, name, number)
        goods = set(world.loaded.get((name, number), wanted))
        assert wanted <= goods
        depot = [r for r in plan[name] if r["name"] in world.depots][number]
        collected, aboard = kept.get(name, (0, set())) if depot["kind"] == "via" else (0, None)
        assert aboard is None or goods <= aboard
        for order in goods:
            place, since = back.get(order, (depot["name"], 0))
            assert (place, True) == (depot["name"], since <= leaves + HAIR)
            assert order in back or not world.orders[order].shipment
        for row in rows:
            order = world.orders.get(row["name"]) if row["kind"] == "customer" else None
            if order and order.demand:
                goods.remove(row["name"])
            elif order and order.shipment:
                goods.add(f"{row['name']}d")
            elif order:
                collected += order.pickup
            if leaves >= world.now or (order and order.pickup and row["start"] > world.now):
                assert collected + sum(world.orders[each].demand for each in goods) <= van.capacity
        end = (
            rows[-1]
            if rows and rows[-1]["name"] in world.depots
            else {"name": None, "arrival": math.inf}
        )
        back |= dict.fromkeys(goods, (end["name"], end["arrival"]))
        kept[name] = collected, goods
