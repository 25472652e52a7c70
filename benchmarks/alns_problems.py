"""Three problems in the style of the alns package: a state, and destroy and repair operators."""

from dataclasses import dataclass, replace
from functools import partial, update_wrapper

import numpy as np

SIZES = (3, 8, 20)


def sized(*operators):
    """Each operator in each size, with a name. The package needs a function's own name too."""
    return [
        (f"{each.__name__} {size}", update_wrapper(partial(each, size), each))
        for each in operators
        for size in SIZES
    ]


def named(*operators):
    return [(each.__name__, each) for each in operators]


@dataclass(frozen=True)
class Tour:
    distances: np.ndarray
    order: np.ndarray
    absent: tuple = ()

    def objective(self):
        return self.distances[self.order, np.roll(self.order, 1)].sum()

    def without(self, places):
        return replace(self, order=np.delete(self.order, places), absent=self.order[places])

    def inserted(self, cities):
        order, far = [*self.order, self.order[0]], self.distances
        for city in cities:
            ring = np.array(order)
            detours = far[city, ring[:-1]] + far[city, ring[1:]] - far[ring[:-1], ring[1:]]
            order.insert(detours.argmin() + 1, city)
        return Tour(far, np.array(order[:-1]))


def tour(rng, cities=150):
    def anywhere(size, state, rng):
        return state.without(rng.choice(cities, size, replace=False))

    def nearby(size, state, rng):
        return state.without(state.distances[rng.integers(cities), state.order].argsort()[:size])

    def in_any_order(state, rng):
        return state.inserted(rng.permutation(state.absent))

    def as_removed(state, rng):
        return state.inserted(state.absent)

    x, y = rng.uniform(0, 1000, (2, cities))
    start = Tour(np.hypot(x - x[:, None], y - y[:, None]), np.arange(1)).inserted(range(1, cities))
    return start, sized(anywhere, nearby), named(in_any_order, as_removed)


@dataclass(frozen=True)
class Cover:
    covers: np.ndarray
    prices: np.ndarray
    chosen: np.ndarray

    def objective(self):
        return self.prices[self.chosen].sum()

    def completed(self, prices):
        """Greedily, and then without the columns that have become needless."""
        chosen, rows = list(self.chosen), self.covers[~self.covers[:, self.chosen].any(axis=1)]
        while len(rows):
            chosen.append(column := (rows.sum(axis=0) / prices).argmax())
            rows = rows[~rows[:, column]]
        held = self.covers[:, chosen]
        times = held.sum(axis=1)
        for place in np.flatnonzero(~held[times == 1].any(axis=0))[::-1]:
            if (times[held[:, place]] > 1).all():
                times -= held[:, place]
                del chosen[place]
        return replace(self, chosen=np.array(chosen))


def cover(rng, rows=300, columns=600):
    def any_columns(size, state, rng):
        return replace(state, chosen=rng.permutation(state.chosen)[size:])

    def dear_columns(size, state, rng):
        order = np.argsort(-state.prices[state.chosen] * rng.random(len(state.chosen)))
        return replace(state, chosen=state.chosen[order[size:]])

    def greedy(state, rng):
        return state.completed(state.prices)

    def noisy(state, rng):
        return state.completed(state.prices * rng.uniform(0.8, 1.2, columns))

    covers = rng.random((rows, columns)) < 0.02
    covers[np.arange(rows), rng.integers(columns, size=rows)] = True
    empty = Cover(covers, rng.integers(50, 100, columns), np.zeros(0, int))
    return greedy(empty, rng), sized(any_columns, dear_columns), named(greedy, noisy)


@dataclass(frozen=True)
class Shop:
    """Jobs on unrelated machines. The cost is the sum of the machines' squared loads."""

    durations: np.ndarray
    machine_of: np.ndarray

    def loads(self):
        jobs = np.flatnonzero(self.machine_of >= 0)
        own = self.durations[jobs, self.machine_of[jobs]]
        return np.bincount(self.machine_of[jobs], own, self.durations.shape[1]).astype(float)

    def objective(self):
        return (self.loads() ** 2).sum()

    def without(self, jobs):
        machine_of = self.machine_of.copy()
        machine_of[jobs] = -1
        return replace(self, machine_of=machine_of)

    def assigned(self, jobs):
        machine_of, loads = self.machine_of.copy(), self.loads()
        for job, own in zip(jobs, self.durations[jobs], strict=True):
            machine_of[job] = machine = (own * (2 * loads + own)).argmin()
            loads[machine] += own[machine]
        return replace(self, machine_of=machine_of)


def shop(rng, jobs=120, machines=30):
    def any_jobs(size, state, rng):
        return state.without(rng.choice(jobs, size, replace=False))

    def by_machine(size, state, rng):
        return state.without(rng.permutation(machines)[state.machine_of].argsort()[:size])

    def in_any_order(state, rng):
        return state.assigned(rng.permutation(np.flatnonzero(state.machine_of < 0)))

    def longest_first(state, rng):
        absent = np.flatnonzero(state.machine_of < 0)
        return state.assigned(absent[np.argsort(-state.durations[absent].min(axis=1))])

    durations = rng.integers(10, 100, (jobs, 1)) + rng.integers(0, 30, (jobs, machines))
    start = in_any_order(Shop(durations, np.full(jobs, -1)), rng)
    return start, sized(any_jobs, by_machine), named(in_any_order, longest_first)


PROBLEMS = {"tour": tour, "cover": cover, "shop": shop}
