"""A comparison's figures, for each instance and over all."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.benchmarking.intervals import difference
from lensml.benchmarking.primal_integral import gaps, mean_gap
from lensml.comparing.anytime import costs_at
from lensml.comparing.contender import OWN
from lensml.comparing.guarded_run import Outcome

Outcomes = dict[str, dict[str, list[Outcome]]]
"""By instance and solver, in the order of the seeds. A skipped solver is absent."""

_MOMENT_SHARES = np.array([0.02, 0.05, 0.1, 0.25, 0.5])


def summarise(
    outcomes: Outcomes,
    best_known: dict[str, float | None],
    time_limit: float,
    seed: int,
    worst_gap: float,
) -> dict[str, Any]:
    """Return the figures by solver, by instance and by run. `seed` is that of the first run."""
    references = {
        name: best_known[name] or _best_found(by_solver) for name, by_solver in outcomes.items()
    }

    def figures(solver: str, names: Sequence[str]) -> dict[str, Any]:
        ran = [(outcomes[n], references[n]) for n in names if solver in outcomes[n]]
        solver_runs = [(on_instance[solver], reference) for on_instance, reference in ran]
        return _measures(solver_runs, time_limit, worst_gap) | _against_lensml(solver, ran)

    solvers = dict.fromkeys(solver for by_solver in outcomes.values() for solver in by_solver)
    return {
        "solvers": {solver: figures(solver, list(outcomes)) for solver in solvers},
        "instances": {
            name: {
                "reference": references[name],
                "reference_is": "best known" if best_known[name] else "best found",
                "solvers": {solver: figures(solver, [name]) for solver in by_solver},
            }
            for name, by_solver in outcomes.items()
        },
        "runs": [
            {"instance": name, "solver": solver, "run": run_number, "seed": seed + run_number}
            | {"cost": run.cost, "seconds": run.seconds, "failure": run.failure}
            for name, by_solver in outcomes.items()
            for solver, runs in by_solver.items()
            for run_number, run in enumerate(runs)
        ],
    }


def _best_found(by_solver: dict[str, list[Outcome]]) -> float | None:
    costs = [run.cost for runs in by_solver.values() for run in runs if run.cost is not None]
    return min(costs, default=None)


def _measures(
    by_instance: Sequence[tuple[list[Outcome], float | None]], time_limit: float, worst_gap: float
) -> dict[str, Any]:
    """Return one solver's figures, from its (runs, reference cost) on each instance.

    Costs and gaps are means of the instances' means. A failed run counts in the primal integral,
    but not in any cost or gap.
    """
    moments = time_limit * _MOMENT_SHARES
    costs, final_gaps, early_gaps, integrals = [], [], [], []
    for runs, reference in by_instance:
        integrals += [mean_gap(run.curve, reference, time_limit, worst_gap) for run in runs]
        if successful := [run for run in runs if not run.failure]:
            costs.append(np.mean(_costs(successful)))
            final_gaps.append(gaps(costs[-1], reference))
            so_far = np.mean([costs_at(run.curve, moments) for run in successful], axis=0)
            early_gaps.append(gaps(so_far, reference))
    all_runs = [run for runs, _ in by_instance for run in runs]
    overruns = [max(run.seconds - time_limit, 0) for run in all_runs if run.seconds is not None]
    return {
        "instances": len(by_instance),
        "runs": len(all_runs),
        "failed": sum(bool(run.failure) for run in all_runs),
        "cost": _mean(costs),
        "gap_percent": _mean(final_gaps),
        "gap_percent_at": {
            f"{moment:g}": _mean([each[index] for each in early_gaps])
            for index, moment in enumerate(moments)
        },
        "primal_integral": _mean(integrals),
        "overrun_seconds": max(overruns, default=None),
    }


def _against_lensml(
    solver: str, by_instance: Sequence[tuple[dict[str, list[Outcome]], float | None]]
) -> dict[str, Any]:
    """Return the solver's gap minus lensml's, paired by seed, on instances where neither failed."""
    gap_pairs = (
        gaps([_costs(by_solver[solver]), _costs(by_solver[OWN])], reference)
        for by_solver, reference in by_instance
    )
    pairs = [pair for pair in gap_pairs if solver != OWN and np.isfinite(pair).all()]
    estimated = difference(*np.stack(pairs, axis=1)) if pairs else None
    return {
        "paired_instances": len(pairs),
        "difference_to_lensml": estimated.mean if estimated else None,
        "difference_interval": estimated.interval() if estimated else None,
    }


def _costs(runs: Sequence[Outcome]) -> Floats:
    return np.array([run.cost for run in runs], dtype=float)


def _mean(values: Sequence[Any]) -> float | None:
    return float(np.mean(values)) if values and np.isfinite(values).all() else None
