"""What the toolkit costs, and its bandit and annealing against the alns package's.

Usage: python benchmarks/any_problem.py [overhead] [against_alns]
"""

import time
from functools import partial

import numpy as np
from alns import ALNS
from alns.accept import HillClimbing, SimulatedAnnealing
from alns.select import AlphaUCB, RandomSelect, RouletteWheel
from alns.stop import MaxIterations
from alns_problems import PROBLEMS
from support import longer_than, run_named

import lensml

FEATURES, INSTANCES, ITERATIONS = 20, 20, 3000
# For a new best, a better, an accepted and a rejected solution, as in that package's examples.
SCORES = [25, 5, 1, 0]


class Free(lensml.Problem):
    """Its methods cost next to nothing, so a search's time is the toolkit's."""

    feature_names = tuple(f"x{number}" for number in range(FEATURES))
    rows = np.random.default_rng(0).random((1000, FEATURES))
    gains = (rows[:, :5].sum(axis=1) - 2.5 + np.random.default_rng(1).normal(size=1000)).tolist()

    def __init__(self):
        self.total = 0.0

    def cost(self):
        return self.total

    def solution(self):
        return self.total

    def propose(self, rng):
        return int(1000 * rng.random())

    def operator(self, row):
        return row % 6

    def describe(self, rows):
        return self.rows[rows]

    def repair(self, row, seed, progress):
        return lensml.Repair(self.gains[row], row)

    def apply(self, repair):
        self.total -= repair.gain


def overhead():
    cases = [[lensml.Case(name, Free)] for name in "ab"]
    size = {"rounds": 1, "iterations": 500, "runs": 5, "benchmark_runs": 1, "workers": 1}
    lensml.run_rounds(*cases, ".", train={"label": "gain"}, **size)
    for selector in ("random", "bandit", "ML1"):
        runs = [lensml.improve(Free(), selector, iterations=5000, seed=seed) for seed in range(5)]
        each = np.median([run.seconds / run.iterations for run in runs])
        print(f"{selector}: {1000 * each:.3f} ms an iteration")


def with_alns(select, worse, problem, seed):
    start, destroy, repair = problem
    search = ALNS(np.random.default_rng(seed))
    for name, operator in destroy:
        search.add_destroy_operator(operator, name)
    for name, operator in repair:
        search.add_repair_operator(operator, name)
    accept = HillClimbing()
    if worse:
        accept = SimulatedAnnealing.autofit(start.objective(), worse, 0.5, ITERATIONS)
    found = search.iterate(
        start, select(len(destroy), len(repair)), accept, MaxIterations(ITERATIONS)
    )
    return found.best_state.objective()


def with_lensml(selector, acceptance, problem, seed):
    return lensml.improve(
        lensml.from_alns(*problem), selector, ITERATIONS, None, seed, acceptance
    ).cost


ROULETTE, UCB = partial(RouletteWheel, SCORES, 0.8), partial(AlphaUCB, SCORES, 0.05)
SEARCHES = {
    "alns: random, hill climbing": partial(with_alns, RandomSelect, None),
    "alns: roulette wheel, hill climbing": partial(with_alns, ROULETTE, None),
    "alns: UCB, hill climbing": partial(with_alns, UCB, None),
    "lensml: bandit, sideways": partial(with_lensml, "bandit", "sideways"),
    "alns: roulette wheel, annealing from 5%": partial(with_alns, ROULETTE, 0.05),
    "alns: roulette wheel, annealing from 0.5%": partial(with_alns, ROULETTE, 0.005),
    "lensml: bandit, annealing": partial(with_lensml, "bandit", "annealing"),
}


def against_alns():
    """At equal iterations. The package's hill climbing keeps equal costs, as `sideways` does."""
    for name, generate in PROBLEMS.items():
        costs, seconds = np.zeros((2, len(SEARCHES), 1, INSTANCES))
        for seed in range(INSTANCES):
            problem = generate(np.random.default_rng(seed))
            for row, search in enumerate(SEARCHES.values()):
                began = time.process_time()
                costs[row, 0, seed] = search(problem, seed)
                seconds[row, 0, seed] = time.process_time() - began
        relative = costs / costs[0]
        for row, label in enumerate(SEARCHES):
            cost = longer_than(relative[row], relative[0])
            print(f"{name}, {label}: {cost} in {seconds[row].mean():.2f} s", flush=True)


if __name__ == "__main__":
    run_named(overhead, against_alns)
