"""Random VROOM requests of 2 to 9 tasks, each with a random mix of all VROOM's constraints."""

import numpy as np

DAY = 20_000


class _Draw:
    """Each constraint is in a request with the chance `share`, and then on most of its entries."""

    def __init__(self, seed):
        self.rng, self._used = np.random.default_rng(seed), {}
        self.share, self.kinds = self.rng.uniform(0.2, 0.8), self.number(1, 3)
        self.places = self.number(3, 10)

    def number(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def uses(self, name):
        return self._used.setdefault(name, self.rng.random() < self.share)

    def some(self, **choices):
        return {k: v for k, v in choices.items() if self.uses(k) and self.rng.random() < 0.7}

    def amount(self, low, high):
        return [self.number(low, high) for _ in range(self.kinds)]

    def windows(self, first=0, last=DAY):
        edges = self.rng.choice(range(first, last), 2 * self.number(1, 2), replace=False)
        return np.sort(edges).reshape(-1, 2).tolist()

    def skills(self, chance):
        return [skill for skill in (1, 2) if self.rng.random() < chance]

    def legs(self, scale):
        points = self.rng.uniform(0, scale, (self.places, 2))
        legs = np.linalg.norm(points[:, None] - points, axis=2)
        legs *= self.rng.uniform(0.8, 1.3, legs.shape) if self.uses("rough legs") else 1
        return np.rint(legs).astype(int).tolist()

    def stop(self, id):
        return {"id": id, "location_index": self.number(0, self.places - 1)} | self.some(
            time_windows=self.windows(),
            service=self.number(0, 900),
            setup=self.number(0, 400),
            service_per_type={"big": self.number(0, 1200)},
            setup_per_type={"big": self.number(0, 600)},
        )

    def order(self):
        return self.some(skills=self.skills(0.3), priority=self.number(0, 100))

    def job(self, id):
        loads = self.some(delivery=self.amount(0, 6), pickup=self.amount(0, 6))
        return self.stop(id) | self.order() | loads

    def shipment(self, id):
        stops = {"pickup": self.stop(id), "delivery": self.stop(id + 1)}
        return stops | self.order() | {"amount": self.amount(0, 6)}

    def breaks(self):
        return [
            {"id": n, "service": self.number(0, 900)}
            | {"time_windows": self.windows(4000 + 5000 * n, 8000 + 5000 * n)}
            | self.some(max_load=self.amount(0, 10))
            for n in range(self.number(1, 2))
        ]

    def vehicle(self, id):
        ends = {f"{end}_index": self.number(0, 1) for end in ("start", "end")}
        if self.uses("open ends") and self.rng.random() < 0.5:
            del ends[self.rng.choice(list(ends))]
        rates = {"per_hour": self.number(1, 7200), "per_km": self.number(0, 300)}
        costs = self.some(fixed=self.number(0, 3000), per_task_hour=self.number(0, 3600))
        costs |= {} if self.uses("costs matrix") else self.some(**rates)
        own = self.some(
            time_window=[self.number(0, 3000), self.number(14_000, DAY + 4000)],
            skills=self.skills(0.7),
            breaks=self.breaks(),
            speed_factor=self.number(6, 15) / 10,
            max_tasks=self.number(1, 6),
            max_travel_time=self.number(2000, 9000),
            max_distance=self.number(20_000, 90_000),
            type="big",
            profile="bike",
        )
        return {"id": id, "capacity": self.amount(5, 16), "costs": costs} | ends | own

    def matrices(self):
        costs = {"costs": self.legs(3000)} if self.uses("costs matrix") else {}
        return {"durations": self.legs(2000), "distances": self.legs(20_000)} | costs


def small_request(seed):
    draw = _Draw(seed)
    tasks = draw.number(2, 9)
    pairs = draw.number(0, tasks // 2) * draw.uses("shipments")
    vehicles = [draw.vehicle(id) for id in range(draw.number(1, 3))]
    profiles = sorted({each.get("profile", "car") for each in vehicles})
    return {
        "vehicles": vehicles,
        "jobs": [draw.job(id) for id in range(tasks - 2 * pairs)],
        "shipments": [draw.shipment(100 + 2 * n) for n in range(pairs)],
        "matrices": {profile: draw.matrices() for profile in profiles},
    }


def standing(summary):
    """What VROOM minimises, in order."""
    return -summary["priority"], summary["unassigned"], summary["cost"]
