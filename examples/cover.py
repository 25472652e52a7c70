"""A set cover: open sites at the least price, so that each town is in reach of one.

It shows what lensml needs of a problem. Put your own in its place.
"""

import numpy as np
from scipy.optimize import LinearConstraint, milp

import lensml


class Problem(lensml.Problem):
    feature_names = ("price", "towns", "bound", "price_above_bound")

    def __init__(self, path, size=20):
        x, y, reach, self.prices = np.loadtxt(path, unpack=True)  # a line for each town
        self.distances, self.size = np.hypot(x - x[:, None], y - y[:, None]), size
        self.covers = self.distances <= reach  # by town and site
        self.open = np.unique(np.where(self.covers, self.prices, np.inf).argmin(axis=1))

    def cost(self):
        return self.prices[self.open].sum()

    def solution(self):
        return self.open.tolist()

    def propose(self, rng):
        """A neighborhood is some open sites to close: those nearest to a town, or any."""
        way = rng.choice(["near", "any"])
        order = self.distances[rng.integers(len(self.prices)), self.open]
        order = order if way == "near" else rng.random(len(order))
        return way, self.open[order.argsort()[: self.size]]

    def operator(self, neighborhood):
        return neighborhood[0]

    def uncovered(self, closed):
        return self.covers[~self.covers[:, np.setdiff1d(self.open, closed)].any(axis=1)]

    def describe(self, neighborhoods):
        rows = []
        for _, closed in neighborhoods:
            towns, price = self.uncovered(closed), self.prices[closed].sum()
            shares = self.prices / towns.sum(axis=0).clip(1)
            bound = np.where(towns, shares, np.inf).min(axis=1).sum()
            rows.append([price, len(towns), bound, price - bound])
        return rows

    def repair(self, neighborhood, seed, progress):
        towns = self.uncovered(closed := neighborhood[1])
        sites = np.union1d(closed, towns.any(axis=0).nonzero()[0])
        found = milp(
            self.prices[sites], constraints=LinearConstraint(towns[:, sites], 1), integrality=1
        )
        after = np.union1d(np.setdiff1d(self.open, closed), sites[found.x > 0.5])
        return lensml.Repair(gain=self.cost() - self.prices[after].sum(), change=after)

    def apply(self, repair):
        self.open = repair.change

    @staticmethod
    def generate(rng):
        """The text of an instance's file. Optional: it serves while inputs/instances is empty."""
        towns = rng.integers([0, 0, 20, 10], [1000, 1000, 60, 100], (1000, 4))
        return "\n".join(" ".join(map(str, town)) for town in towns)
