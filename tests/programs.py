"""Integer programs that several test files use, and an arithmetic of the tests' own."""

import itertools
from pathlib import Path

import numpy as np

from lensml.mip import highs
from lensml.mip.generating import FAMILIES

# Its best solution is x = 3, y = 4 with the objective 3 * 3 + 2 * 4 + 5 = 22.
SMALL_LP = """Maximize
 profit: 3 x + 2 y + 5
Subject To
 wood: 2 x + y <= 10.5
 order: x >= 1
Bounds
 y <= 4
General
 x
End
"""
SMALL_MPS = """NAME small
OBJSENSE
    MAX
ROWS
 N profit
 L wood
 G order
COLUMNS
 M 'MARKER' 'INTORG'
 x profit 3 wood 2
 x order 1
 M 'MARKER' 'INTEND'
 y profit 2 wood 1
RHS
 rhs wood 10.5 order 1
 rhs profit -5
BOUNDS
 PL bound x
 UP bound y 4
ENDATA
"""


def saved(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path(name)


def generated_program(name, day=0, size=15, family="facilities"):
    arrays, names = FAMILIES[family](size, np.random.default_rng(0), np.random.default_rng(day))
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    highs.write(Path(name), arrays, names)
    return Path(name)


def lp_text(costs, rows, limits, most, sense="Maximize", relation="<="):
    """Of whole variables x0, x1 and so on, from 0 to `most`."""

    def terms(numbers):
        return " ".join(f"{number:+} x{place}" for place, number in enumerate(numbers))

    names = [f"x{place}" for place in range(len(costs))]
    lines = [sense, f" objective: {terms(costs)}", "Subject To"]
    pairs = enumerate(zip(rows, limits, strict=True))
    lines += [f" r{place}: {terms(row)} {relation} {limit}" for place, (row, limit) in pairs]
    lines += ["Bounds", *(f" {name} <= {most}" for name in names), "General", *names, "End\n"]
    return "\n".join(lines)


def knapsack(seed, items=150, rows=15):
    """Hard enough that HiGHS proves nothing in seconds, and its values, weights and limits."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1000, (rows, items))
    values, limits = weights.sum(axis=0) // rows + rng.integers(0, 500, items), weights.sum(1) // 3
    return lp_text(values, weights, limits, 1), values, weights, limits


def best_by_brute_force(costs, rows, limits, most):
    points = np.array(list(itertools.product(range(most + 1), repeat=len(costs))))
    feasible = points[(points @ np.transpose(rows) <= limits).all(axis=1)]
    return (feasible @ costs).max() if len(feasible) else None
