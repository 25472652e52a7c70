"""Learning-enhanced neighborhood selection for large neighborhood search.

The names in `__all__` are the public API. The modules below this one are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lensml.api.benchmark import benchmark
    from lensml.api.check import check
    from lensml.api.compare import compare
    from lensml.api.improve import Improvement, improve
    from lensml.api.loading import load_model, load_samples
    from lensml.api.run_rounds import Rounds, run_rounds
    from lensml.api.solve import solve
    from lensml.api.solve_mip import MipResult, solve_mip
    from lensml.api.write_map import write_map
    from lensml.base.errors import InfeasibleError, InputError, LensmlError
    from lensml.benchmarking.results import Benchmark
    from lensml.comparing.results import Comparison
    from lensml.domains.own.alns_problem import from_alns
    from lensml.learning.predictor import Predictor
    from lensml.runs.case import Case
    from lensml.search.problem import Problem, Repair
    from lensml.solving.balance import Balance
    from lensml.solving.incumbent import Incumbent
    from lensml.solving.replanning.changes import Changes
    from lensml.solving.result import Result
    from lensml.vrptw.formats.instances import read_instance, write_instance
    from lensml.vrptw.formats.solutions import read_solution, write_solution
    from lensml.vrptw.model.fleet import Break, Profile, VehicleType
    from lensml.vrptw.model.instance import Instance
    from lensml.vrptw.roads.roads import Roads
    from lensml.vrptw.solutions.checker import Check
    from lensml.vrptw.solutions.schedule import schedule

    __version__: str

__all__ = [
    "Balance",
    "Benchmark",
    "Break",
    "Case",
    "Changes",
    "Check",
    "Comparison",
    "Improvement",
    "Incumbent",
    "InfeasibleError",
    "InputError",
    "Instance",
    "LensmlError",
    "MipResult",
    "Predictor",
    "Problem",
    "Profile",
    "Repair",
    "Result",
    "Roads",
    "Rounds",
    "VehicleType",
    "benchmark",
    "check",
    "compare",
    "from_alns",
    "improve",
    "load_model",
    "load_samples",
    "read_instance",
    "read_solution",
    "run_rounds",
    "schedule",
    "solve",
    "solve_mip",
    "write_instance",
    "write_map",
    "write_solution",
]

# Imported on first use, so that `lensml --help` does not wait for Numba and pandas.
_HOMES = {
    "api.benchmark": ("benchmark",),
    "api.check": ("check",),
    "api.compare": ("compare",),
    "api.improve": ("Improvement", "improve"),
    "domains.own.alns_problem": ("from_alns",),
    "api.loading": ("load_model", "load_samples"),
    "api.run_rounds": ("Rounds", "run_rounds"),
    "api.solve": ("solve",),
    "api.solve_mip": ("MipResult", "solve_mip"),
    "api.write_map": ("write_map",),
    "vrptw.roads.roads": ("Roads",),
    "base.errors": ("InfeasibleError", "InputError", "LensmlError"),
    "benchmarking.results": ("Benchmark",),
    "comparing.results": ("Comparison",),
    "learning.predictor": ("Predictor",),
    "runs.case": ("Case",),
    "solving.balance": ("Balance",),
    "solving.replanning.changes": ("Changes",),
    "solving.incumbent": ("Incumbent",),
    "solving.result": ("Result",),
    "search.problem": ("Problem", "Repair"),
    "vrptw.solutions.checker": ("Check",),
    "vrptw.formats.instances": ("read_instance", "write_instance"),
    "vrptw.formats.solutions": ("read_solution", "write_solution"),
    "vrptw.model.fleet": ("Break", "Profile", "VehicleType"),
    "vrptw.solutions.schedule": ("schedule",),
    "vrptw.model.instance": ("Instance",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("lensml")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"lensml.{home}"), name)
        raise AttributeError(f"module 'lensml' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
