"""LENS on a problem that is not routing: jobs on unrelated parallel machines.

The cost is the sum of the jobs' weighted completion times. A neighborhood is a pair of machines,
and the repair moves jobs between the two while that helps.
"""

from functools import partial

import numpy as np

import lensml

JOBS, MACHINES = 150, 15


class Scheduling(lensml.Problem):
    feature_names = ("jobs", "cost", "imbalance", "time_saved_by_moving", "best_time_saved")

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.duration = rng.integers(1, 100, (MACHINES, JOBS))
        self.weight = rng.integers(1, 10, JOBS)
        self.machine_of = rng.integers(MACHINES, size=JOBS)

    def machine_cost(self, machine, machine_of):
        jobs = np.flatnonzero(machine_of == machine)
        duration, weight = self.duration[machine, jobs], self.weight[jobs]
        order = np.argsort(duration / weight)  # Smith's rule is optimal on one machine
        return int(duration[order].cumsum() @ weight[order])

    def cost(self):
        return sum(self.machine_cost(machine, self.machine_of) for machine in range(MACHINES))

    def solution(self):
        return self.machine_of.copy()

    def propose(self, rng):
        return rng.choice(MACHINES, 2, replace=False)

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
        for job in np.flatnonzero(np.isin(machine_of, neighborhood)):
            moved = machine_of.copy()
            moved[job] = neighborhood.sum() - moved[job]
            if (cost := sum(self.machine_cost(machine, moved) for machine in neighborhood)) < best:
                machine_of, best = moved, cost
        return lensml.Repair(gain=before - best, change=machine_of)

    def apply(self, repair):
        self.machine_of = repair.change

    def repeat_keys(self, neighborhood):
        return [(machine, (self.machine_of == machine).tobytes()) for machine in neighborhood]


def main(workers=None, rounds=5):
    cases = [lensml.Case(f"shop-{seed}", partial(Scheduling, seed)) for seed in range(10)]
    return lensml.run_rounds(
        training=cases[:6],
        test=cases[6:],
        folder="scheduling-study",
        rounds=rounds,
        iterations=40,
        benchmark_runs=3,
        train={"label": "rank", "trees": 30, "skip_repeats": 0.8},
        workers=workers,
    )


if __name__ == "__main__":
    rounds = main()
    print(
        rounds.validation,
        rounds.benchmark.table[["distance", "gap_percent", "gap_interval"]],
        sep="\n\n",
    )
    print(rounds.benchmark.verdict)
