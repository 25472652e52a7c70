"""`lensml.benchmark`: selectors compared on the instances of any problem."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, cast

from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.base.validated import parse
from lensml.benchmarking.results import Benchmark
from lensml.benchmarking.summary import reported
from lensml.benchmarking.trial import Trial, measured, with_baselines
from lensml.domains.lookup import ROUTING, domain_named
from lensml.domains.own.given_cases import GivenCases
from lensml.pipeline.domain import Domain
from lensml.pipeline.selector_lookup import find_selector
from lensml.runs.case import Case
from lensml.runs.execution import Execution
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads

_DEFAULT_ITERATIONS = 200


def benchmark(
    instances: Iterable[Instance | Case | PathLike] | Instance | Case | PathLike = (),
    *,
    selectors: Sequence[object] | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    runs: int = 3,
    oracle_runs: int | None = None,
    repair: str | Callable[[Instance, list[list[int]], int], Sequence[Sequence[int]]] | None = None,
    search: dict[str, Any] | None = None,
    initial: PathLike | None = None,
    rounding: str | None = None,
    baselines: bool = True,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike = "benchmark",
    speed: float | None = None,
    roads: Roads | PathLike | None = None,
    problem: str | None = None,
    acceptance: str | None = None,
) -> Benchmark:
    """Compare selectors on the same instances, starts and seeds. `lensml log` sends the result to
    MLflow.

    Args:
        instances: Files, folders, routing instances, or cases of any problem. By default, two
            generated routing instances.
        selectors: Each is a name as `--selector` takes it, a `Predictor`, a function that scores a
            DataFrame of features, or an object whose `predict` does. By default `fresh` and
            `default` for routing, and otherwise `bandit`.
        iterations: Of each run. With neither limit, 200.
        time_limit: Seconds for each run.
        runs: Seeds for each instance.
        oracle_runs: Fewer seeds for the oracles.
        repair: As in `solve`. By default, the one that the first model was trained with.
        search: Keys of that section of `params.yaml`, to change the first model's settings. All
            selectors share them.
        initial: A folder of starts, with NAME.sol for each instance. By default they are
            constructed.
        rounding: In the place of the instances' own.
        baselines: Whether random and the oracle run too. Integer programs get only random.
        seed: The runs' seeds follow from it.
        workers: Runs at a time. None is one for each core.
        scheduler: The address of a Dask cluster to run on.
        out: The folder for the results and the report. Interrupted work there is resumed.
        speed: As in `read_instance`.
        roads: As in `read_instance`, or a folder with the saved matrices NAME.npz for each.
        problem: What the files are instances of: "routing", "mip", or a class such as
            "mine:Problem". By default the class of the study in the working folder, or else what
            the files' names show.
        acceptance: As in `improve`.

    Returns:
        The figures and curves.

    Raises:
        InputError: If an argument cannot be used, or a model does not fit the settings.
        InfeasibleError: If no start is found for an instance.

    Example:
        >>> instance = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4]])
        >>> result = lensml.benchmark(instance, selectors=["fresh"], iterations=2, workers=1)
        >>> list(result.table.index)
        ['oracle', 'random', 'fresh']
    """
    execution = parse(Execution, {"workers": workers, "scheduler": scheduler})
    sources = listed(instances)
    domain = domain_of(sources, problem)
    names = domain.usual_selectors if selectors is None else listed(selectors)
    options: dict[str, Any] = {"repair": repair, "initial": initial, "rounding": rounding}
    options |= {"speed": speed, "roads": roads}
    cases, chosen, settings, code_hashes = domain.searches(
        sources,
        [find_selector(each, domain) for each in names],
        (search or {}) | ({"acceptance": acceptance} if acceptance else {}),
        **{name: value for name, value in options.items() if value is not None},
    )
    if iterations is None and time_limit is None:
        iterations = _DEFAULT_ITERATIONS
    trial = Trial(
        *(iterations, runs, seed, settings, oracle_runs, time_limit, code_hashes, domain.cost_name)
    )
    chosen = with_baselines(chosen, domain.baselines) if baselines else chosen
    with measured(cases, chosen, trial, Path(out), execution) as measurements:
        return reported(measurements, Path(out))


def domain_of(sources: Sequence[object], problem: str | None) -> Domain:
    """Cases and routing instances show it themselves."""
    if any(isinstance(each, Case) for each in sources):
        if problem:
            raise InputError("a case builds its own problem, so leave out the argument problem")
        return GivenCases(cast(Sequence[Case], sources))
    are_files = all(isinstance(each, str | os.PathLike) for each in sources)
    if not are_files:
        return domain_named(problem or ROUTING)
    return domain_named(problem, files=cast(Sequence[PathLike], sources))


def listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
