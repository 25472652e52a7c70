"""LENS on a problem that is not routing: jobs on unrelated parallel machines.

The cost is the sum of the jobs' weighted completion times. A neighborhood is a pair of machines,
and the repair moves jobs between the two while that helps. In this folder:

    lensml init ~/shops --problem scheduling:Scheduling && cd ~/shops && dvc repro
"""

import numpy as np

import lensml


class Scheduling(lensml.Problem):
    feature_names = ("jobs", "cost", "imbalance", "time_saved_by_moving", "best_time_saved")

    def __init__(self, path, sweeps=1):
        """A line for each job has its weight, and then its duration on each machine."""
        columns = np.loadtxt(path, int, unpack=True)
        self.weight, self.duration, self.sweeps = columns[0], columns[1:], sweeps
        self.machines = range(len(self.duration))
        self.machine_of = np.resize(self.machines, len(self.weight))

    def machine_cost(self, machine, machine_of):
        jobs = np.flatnonzero(machine_of == machine)
        duration, weight = self.duration[machine, jobs], self.weight[jobs]
        order = np.argsort(duration / weight)  # Smith's rule is optimal on one machine
        return int(duration[order].cumsum() @ weight[order])

    def cost(self):
        return sum(self.machine_cost(machine, self.machine_of) for machine in self.machines)

    def solution(self):
        return self.machine_of.copy()

    def propose(self, rng):
        return rng.choice(len(self.machines), 2, replace=False)

    def describe(self, neighborhoods):
        rows = []
        for pair in neighborhoods:
            jobs = np.flatnonzero(np.isin(self.machine_of, pair))
            here = self.machine_of[jobs]
            saved = (self.duration[here, jobs] - self.duration[pair.sum() - here, jobs]).clip(0)
            one, other = (self.machine_cost(machine, self.machine_of) for machine in pair)
            rows.append(
                [len(jobs), one + other, abs(one - other), saved.sum(), saved.max(initial=0)]
            )
        return rows

    def repair(self, neighborhood, seed, progress):
        machine_of = self.solution()
        before = best = sum(self.machine_cost(machine, machine_of) for machine in neighborhood)
        for job in np.tile(np.flatnonzero(np.isin(machine_of, neighborhood)), self.sweeps):
            moved = machine_of.copy()
            moved[job] = neighborhood.sum() - moved[job]
            if (cost := sum(self.machine_cost(machine, moved) for machine in neighborhood)) < best:
                machine_of, best = moved, cost
        return lensml.Repair(gain=before - best, change=machine_of)

    def apply(self, repair):
        self.machine_of = repair.change

    def repeat_keys(self, neighborhood):
        return [(machine, (self.machine_of == machine).tobytes()) for machine in neighborhood]

    @staticmethod
    def generate(rng, jobs=150, machines=15):
        columns = [rng.integers(1, 10, (jobs, 1)), rng.integers(1, 100, (jobs, machines))]
        return "\n".join(" ".join(map(str, job)) for job in np.hstack(columns))
