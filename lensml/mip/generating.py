"""Generators of recurring programs, which share a structure and differ in each day's data.

A generator takes a size, a random generator for the structure and another for the day's data. It
returns the program and its variables' names.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from lensml.mip.arrays import Arrays

Generator = np.random.Generator
_CUSTOMERS_PER_SITE, _NEAREST_SITES = 5, 12
_HOURS, _UP_TIME_LIMIT = 36, 8


def facilities(sites: int, structure: Generator, day: Generator) -> tuple[Arrays, list[str]]:
    """Facility location: open sites of limited capacity, and assign each customer to a near one."""
    customers, nearest_count = _CUSTOMERS_PER_SITE * sites, min(_NEAREST_SITES, sites)
    site_points, customer_points = structure.random((sites, 2)), structure.random((customers, 2))
    demands = structure.uniform(5, 35, customers)
    capacities = np.round(structure.uniform(0.5, 1.5, sites) * 3 * demands.sum() / sites + 50)
    opening_costs = (
        structure.uniform(90, 110, sites) * np.sqrt(capacities) * day.uniform(0.9, 1.1, sites)
    )
    demands = np.round(demands * day.uniform(0.8, 1.2, customers))
    distances = np.linalg.norm(customer_points[:, None] - site_points, axis=2)
    customer, site = (
        np.arange(customers).repeat(nearest_count),
        distances.argsort(axis=1)[:, :nearest_count].ravel(),
    )
    of_customer, of_site = _incidence(customer, customers), _incidence(site, sites)
    # The columns are `open` and `serve`. The rows say that a customer is served once, that a site
    # keeps to its capacity, and that only an open site serves.
    blocks = [
        ([None, of_customer], 1, 1),
        ([-sparse.diags_array(capacities), of_site * demands[customer]], -np.inf, 0),
        ([-of_site.T, sparse.eye_array(len(site))], -np.inf, 0),
    ]
    costs = np.concatenate(
        [opening_costs, 100 * demands[customer] * distances[customer, site]]
    ).round()
    names = [f"open_{each}" for each in range(sites)]
    names += [
        f"serve_{customer_index}_{site_index}"
        for customer_index, site_index in zip(customer, site, strict=True)
    ]
    return _arrays(costs, np.ones(len(costs)), np.ones(len(costs)), blocks), names


def commitment(units: int, structure: Generator, day: Generator) -> tuple[Arrays, list[str]]:
    """Unit commitment: switch power plants on and off to meet each hour's load and reserve."""
    max_output = structure.uniform(50, 400, units).round()
    min_output = (max_output * structure.uniform(0.4, 0.7, units)).round()
    min_up_time = structure.integers(2, _UP_TIME_LIMIT, units)
    fuel_costs = structure.uniform(15, 35, units) * day.uniform(0.9, 1.1, units)
    running_costs = max_output * structure.uniform(2, 6, units)
    start_costs = max_output * structure.uniform(5, 30, units)
    load_shares = 0.55 - 0.2 * np.cos(np.arange(_HOURS) * np.pi / 12) + day.normal(0, 0.03, _HOURS)
    load = (max_output.sum() * load_shares.clip(0.2, 0.85)).round()
    this_hour, previous_hour = sparse.eye_array(units * _HOURS), _lagged_sums([[1]] * units)
    first_hour = np.tile(np.arange(_HOURS) == 0, units)
    by_hour = _incidence(np.tile(np.arange(_HOURS), units), _HOURS)
    max_output, min_output = (
        sparse.diags_array(each.repeat(_HOURS)) for each in (max_output, min_output)
    )
    # The columns are `on`, `start` and `output`. The rows are for the load, the reserve, the
    # highest and the lowest output, starting up, and the minimum up time.
    blocks = [
        ([None, None, by_hour], load, load),
        ([by_hour @ max_output, None, None], 1.1 * load, np.inf),
        ([-max_output, None, this_hour], -np.inf, 0),
        ([-min_output, None, this_hour], 0, np.inf),
        ([this_hour - previous_hour, -this_hour, None], -np.inf, first_hour),
        ([-this_hour, _lagged_sums([range(each) for each in min_up_time]), None], -np.inf, 0),
    ]
    costs = np.concatenate([running_costs, start_costs, fuel_costs]).repeat(_HOURS).round(2)
    upper, types = (np.repeat(each, units * _HOURS) for each in ([1, 1, np.inf], [1, 1, 0]))
    prefixes = ("on", "start", "output")
    names = [
        f"{prefix}_{unit}_{hour}"
        for prefix in prefixes
        for unit in range(units)
        for hour in range(_HOURS)
    ]
    return _arrays(costs, upper, types, blocks), names


def _incidence(rows: np.ndarray, count: int) -> Any:
    """Return a matrix of `count` rows, whose column j has a single 1, in row `rows[j]`."""
    return sparse.coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (count, len(rows)))


def _lagged_sums(lags: list[Any]) -> Any:
    """Return a matrix that sums a unit's earlier variables, with a row for each unit and hour.

    `lags` lists, for each unit, how many hours back each term of the sum lies.
    """
    return sparse.block_diag(
        [sum(sparse.eye_array(_HOURS, k=-lag) for lag in unit_lags) for unit_lags in lags]
    )


def _arrays(costs: np.ndarray, upper: np.ndarray, types: np.ndarray, blocks: list[Any]) -> Arrays:
    """Assemble a program. A block is a row of matrices, with its rows' lower and upper bounds."""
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
