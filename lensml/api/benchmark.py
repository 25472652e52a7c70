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
    """Compare selectors on the same instances, starting solutions and seeds.

    The results and a report are written to the folder `out`. This function does not log to MLflow;
    `lensml log` does that afterwards.

    Args:
        instances: The instances to search: files, folders of files, `Instance` objects, or `Case`
            objects of any problem. By default, routing uses two generated instances, and other
            problems use the test instances of the study in the working folder.
        selectors: The selectors to compare. Each is a name as `--selector` takes it (such as
            "fresh", "ML3" or a model's file), a `Predictor`, a function that scores a DataFrame of
            features, or an object whose `predict` method does so. The default is "fresh" and
            "default" for routing, and "bandit" for other problems.
        iterations: The most iterations of each run. An iteration picks one candidate and repairs
            it. If neither this nor `time_limit` is given, each run has 200 iterations.
        time_limit: The length of each run in seconds, to compare the selectors at equal time. A
            repair that ends after the limit does not count. By default there is no time limit.
        runs: How many times each selector searches each instance, each time with another seed.
        oracle_runs: A smaller number of runs for "oracle" and "fair-oracle", which are slow because
            they repair every candidate. By default they get as many runs as the others.
        repair: For routing, the solver that rebuilds a neighborhood: "native", "vroom", or a
            function as `solve` describes it. The default is the repair that the first model in
            `selectors` was trained with, or "native" if there is no model.
        search: Settings of the search, with the keys of the section `search` in `params.yaml`, such
            as `{"candidates": 20}`. They override the settings that the first model was trained
            with. All selectors search with the same settings.
        initial: A folder of starting solutions, with a file NAME.sol for each instance NAME. By
            default, one start is constructed for each instance, and all runs share it.
        rounding: For routing, how distances between coordinates are rounded, such as "exact",
            "dimacs" or "round". By default each instance keeps its rounding.
        baselines: Whether to add the selectors "random" and "oracle", which the gaps are measured
            against. Integer programs get only "random".
        seed: The seed from which the seed of every run is derived.
        workers: How many runs go on at once, each in a process. The default is one for each core.
        scheduler: The address of a Dask scheduler, such as "tcp://127.0.0.1:8786", to do the runs
            on a cluster. By default they run on this machine.
        out: The folder for the results and the report. If a benchmark was interrupted there, its
            finished runs are reused.
        speed: For routing, the vehicles' speed in km/h, for instances with latitudes and longitudes
            and for VROOM problems without matrices. By default the instances are left as they are.
        roads: For routing, the source of road distances and times between latitudes and longitudes:
            a `Roads` object, an OpenStreetMap extract, a router's address, a file of saved
            matrices, or a folder with such a file NAME.npz for each instance NAME. By default no
            roads are used.
        problem: The problem that the files are instances of: "routing", "mip", or a class of your
            own such as "mine:Problem". If the study in the working folder names a class, that is
            the default. Otherwise the files' names decide between "routing" and "mip". Leave it out
            with `Case` objects.
        acceptance: Which repairs become the current solution: "improving" takes those that lower
            the cost, "sideways" also those of equal cost, and "annealing" sometimes worse ones. The
            default is what the first model was trained with, or else "improving".

    Returns:
        A `Benchmark` with each selector's figures and its curves of cost.

    Raises:
        InputError: If an argument cannot be used, or a model does not fit the settings.
        InfeasibleError: If no start is found for an instance.

    Examples:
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
    cases, named_selectors, settings, code_hashes = domain.searches(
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
    named_selectors = (
        with_baselines(named_selectors, domain.baselines) if baselines else named_selectors
    )
    with measured(cases, named_selectors, trial, Path(out), execution) as measurements:
        return reported(measurements, Path(out))


def domain_of(sources: Sequence[object], problem: str | None) -> Domain:
    """Return the domain of the sources. `Case` and `Instance` objects tell it by their type."""
    if any(isinstance(each, Case) for each in sources):
        if problem:
            raise InputError("a case builds its own problem, so leave out the argument problem")
        return GivenCases(cast(Sequence[Case], sources))
    are_files = all(isinstance(each, str | os.PathLike) for each in sources)
    if not are_files:
        return domain_named(problem or ROUTING)
    return domain_named(problem, files=cast(Sequence[PathLike], sources))


def listed(value: Any) -> list[Any]:
    """Return the items of an iterable as a list, and wrap a string or any other value in one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
