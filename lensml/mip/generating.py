"""Families of programs that recur: one structure, with the data of each day."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from lensml.mip.arrays import Arrays

Generator = np.random.Generator
_CUSTOMERS_PER_SITE, _NEAREST_SITES = 5, 12
_HOURS, _LONGEST_STAY = 36, 8


def facilities(sites: int, structure: Generator, day: Generator) -> tuple[Arrays, list[str]]:
    """Open sites of limited capacity, and serve each customer from one that is near."""
    customers, near = _CUSTOMERS_PER_SITE * sites, min(_NEAREST_SITES, sites)
    places, homes = structure.random((sites, 2)), structure.random((customers, 2))
    demands = structure.uniform(5, 35, customers)
    capacities = np.round(structure.uniform(0.5, 1.5, sites) * 3 * demands.sum() / sites + 50)
    rents = structure.uniform(90, 110, sites) * np.sqrt(capacities) * day.uniform(0.9, 1.1, sites)
    demands = np.round(demands * day.uniform(0.8, 1.2, customers))
    distances = np.linalg.norm(homes[:, None] - places, axis=2)
    customer, site = np.arange(customers).repeat(near), distances.argsort(axis=1)[:, :near].ravel()
    of_customer, of_site = _ones(customer, customers), _ones(site, sites)
    blocks = [
        ([None, of_customer], 1, 1),
        ([-sparse.diags_array(capacities), of_site * demands[customer]], -np.inf, 0),
        ([-of_site.T, sparse.eye_array(len(site))], -np.inf, 0),
    ]
    costs = np.concatenate([rents, 100 * demands[customer] * distances[customer, site]]).round()
    names = [f"open_{each}" for each in range(sites)]
    names += [f"serve_{one}_{other}" for one, other in zip(customer, site, strict=True)]
    return _arrays(costs, np.ones(len(costs)), np.ones(len(costs)), blocks), names


def commitment(units: int, structure: Generator, day: Generator) -> tuple[Arrays, list[str]]:
    """Switch power plants on and off to meet each hour's load and reserve."""
    most = structure.uniform(50, 400, units).round()
    least, stay = (
        (most * structure.uniform(0.4, 0.7, units)).round(),
        structure.integers(2, _LONGEST_STAY, units),
    )
    fuel = structure.uniform(15, 35, units) * day.uniform(0.9, 1.1, units)
    running, starting = (
        most * structure.uniform(2, 6, units),
        most * structure.uniform(5, 30, units),
    )
    shape = 0.55 - 0.2 * np.cos(np.arange(_HOURS) * np.pi / 12) + day.normal(0, 0.03, _HOURS)
    load = (most.sum() * shape.clip(0.2, 0.85)).round()
    same, before = sparse.eye_array(units * _HOURS), _within_units([[1]] * units)
    first_hour = np.tile(np.arange(_HOURS) == 0, units)
    by_hour = _ones(np.tile(np.arange(_HOURS), units), _HOURS)
    most, least = (sparse.diags_array(each.repeat(_HOURS)) for each in (most, least))
    blocks = [  # on, start and output
        ([None, None, by_hour], load, load),
        ([by_hour @ most, None, None], 1.1 * load, np.inf),
        ([-most, None, same], -np.inf, 0),
        ([-least, None, same], 0, np.inf),
        ([same - before, -same, None], -np.inf, first_hour),
        ([-same, _within_units([range(each) for each in stay]), None], -np.inf, 0),
    ]
    costs = np.concatenate([running, starting, fuel]).repeat(_HOURS).round(2)
    upper, types = (np.repeat(each, units * _HOURS) for each in ([1, 1, np.inf], [1, 1, 0]))
    kinds = ("on", "start", "output")
    names = [
        f"{kind}_{unit}_{hour}" for kind in kinds for unit in range(units) for hour in range(_HOURS)
    ]
    return _arrays(costs, upper, types, blocks), names


def _ones(rows: np.ndarray, count: int) -> Any:
    """A column for each entry, with a 1 in that row."""
    return sparse.coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))


def _within_units(lags: list[Any]) -> Any:
    """For each unit and hour, the sum of that unit's variables so many hours before."""
    return sparse.block_diag([sum(sparse.eye_array(_HOURS, k=-lag) for lag in own) for own in lags])


def _arrays(costs: np.ndarray, upper: np.ndarray, types: np.ndarray, blocks: list[Any]) -> Arrays:
    """A block is a row of matrices, and the lower and upper bounds of its rows."""
    matrix = sparse.block_array([row for row, _, _ in blocks], format="csc")
    heights = [next(each.shape[0] for each in row if each is not None) for row, _, _ in blocks]
    row_lower, row_upper = (
        np.concatenate(
            [np.broadcast_to(block[side], n) for block, n in zip(blocks, heights, strict=True)]
        )
        for side in (1, 2)
    )
    return Arrays(
        *(costs, np.zeros(len(costs)), upper.astype(float), types.astype(np.int32)),
        *(
            row_lower.astype(float),
            row_upper.astype(float),
            matrix.indptr,
            matrix.indices,
            matrix.data,
        ),
    )


FAMILIES: dict[str, Callable[[int, Generator, Generator], tuple[Arrays, list[str]]]] = {
    "facilities": facilities,
    "commitment": commitment,
}
