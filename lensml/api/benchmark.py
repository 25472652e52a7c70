"""`lensml.benchmark`: selectors compared on given routing instances, or on generated ones."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from lensml.api.arguments import method_of
from lensml.api.given_instances import given_instances
from lensml.base.files import PathLike
from lensml.base.own_parts import code_hashes
from lensml.base.validated import parse
from lensml.benchmarking.results import Benchmark
from lensml.benchmarking.summary import reported
from lensml.benchmarking.trial import Trial, measured, with_baselines
from lensml.pipeline.selector_lookup import find_selector, is_packaged, suited_to
from lensml.runs.execution import Execution
from lensml.runs.routing_case import roundings, routing_case
from lensml.vrptw.formats.given_solutions import start_in
from lensml.vrptw.formats.reading_options import ReadingOptions
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.roads.roads import Roads

DEFAULT_SELECTORS = ("fresh", "default")
_DEFAULT_ITERATIONS = 200


def benchmark(
    instances: Iterable[Instance | PathLike] | Instance | PathLike = (),
    *,
    selectors: Sequence[object] = DEFAULT_SELECTORS,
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
) -> Benchmark:
    """Compare selectors on the same instances, starts and seeds. `lensml log` sends the result to
    MLflow.

    Args:
        instances: Instances, files or folders. By default, two generated ones.
        selectors: Each is a name as `--selector` takes it, a `Predictor`, or an object whose
            `predict` scores a DataFrame of features.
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
        baselines: Whether random and the oracle run too.
        seed: The runs' seeds follow from it.
        workers: Runs at a time. None is one for each core.
        scheduler: The address of a Dask cluster to run on.
        out: The folder for the results and the report. Interrupted work there is resumed.
        speed: As in `read_instance`.
        roads: As in `read_instance`, or a folder with the saved matrices NAME.npz for each.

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
    chosen = list(map(find_selector, selectors))
    method = method_of(chosen, repair, search := search or {})
    first = next((each for each in chosen if each.model), None)
    # With VROOM, the packaged model is at its best on frozen candidates.
    prefers_frozen = method.is_vroom and first and is_packaged(first) and not first.neighborhoods
    drawn = search.get(
        "neighborhoods", "frozen" if prefers_frozen else method.settings.neighborhoods
    )
    if drawn == "frozen":
        chosen = [suited_to(drawn, each) for each in chosen]
        method = method_of(chosen, repair, {"repair": method.settings.repair} | search)
    loaded = given_instances(instances, ReadingOptions.of(rounding, speed, roads))
    starts = [start_in(Path(initial), each) if initial else None for each, _ in loaded]
    recorded = method.recorded() | {"rounding": roundings(each for each, _ in loaded)}
    recorded["starts"] = "given" if initial else "native"
    if iterations is None and time_limit is None:
        iterations = _DEFAULT_ITERATIONS
    sizes = (iterations, runs, method.settings.candidates)
    trial = Trial(*sizes, seed, recorded, oracle_runs, time_limit, code_hashes(method.own_parts))
    cases = [
        routing_case(instance, start, method, best_known)
        for (instance, best_known), start in zip(loaded, starts, strict=True)
    ]
    chosen = with_baselines(chosen) if baselines else chosen
    with measured(cases, chosen, trial, Path(out), execution) as measurements:
        return reported(measurements, Path(out))
