"""Named settings for `params.yaml`, and how long they take."""

import io
import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from lensml.base.errors import InputError
from lensml.base.files import write_text
from lensml.base.validated import parse
from lensml.domains.routing.parameters import RoutingParameters
from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.parameters import ROUNDS, read_document
from lensml.pipeline.scaffolding import template
from lensml.search.selectors import ORACLES
from lensml.vrptw.lns.repairs.native import DESCENT_STEPS
from lensml.vrptw.lns.repairs.vroom_seconds import folded_seconds, vroom_seconds

Changes = dict[str, dict[str, Any]]

_PAPER: Changes = {
    "instances": {"training_count": 100, "test_count": 10},
    "starts": {"method": "vroom", "vroom_exploration": 5},
    "search": {"features": "paper", "vroom_exploration": 10},
    "collect": {"runs": 10, "iterations": 500, "repair": None, "rank_exponent": 10},
    "train": {
        "label": "improves",
        "per_family": True,
        "skip_repeats": None,
        "validation_share": 0.4,
    },
    "validation": {"runs": 10, "iterations": 500, "every": 1},
    "benchmark": {
        "selectors": ["ML1", "ML3", "ML5"],
        "runs": 10,
        "oracle_runs": None,
        "iterations": 500,
    },
}
_REPLICATION: Changes = {
    "instances": {"training": "generated", "training_count": 40},
    "starts": {"vroom_exploration": 0},
    "search": {"features": "authors", "route_distance": "authors", "vroom_exploration": 5},
    "collect": {"runs": 1, "repair": "descent"},
    "train": {
        "skip_features": ["customer_maximum_gain", "between_routes"],
        "per_family": False,
        "validation_share": 0.1,
    },
    "validation": {"runs": 1, "iterations": 200},
    "benchmark": {"runs": 6, "oracle_runs": 2},
}
_FROZEN: Changes = {
    "instances": {"midpoints": "early"},
    "starts": {"native_iterations": 20},
    "search": {"neighborhoods": "frozen", "features": "frozen", "vroom_exploration": 3},
    "collect": {"iterations": 500, "repair": None, "only_picks": True, "random_share": 0.3},
    "train": {"learner": "multiplicative", "time_weight": 0.7, "skip_repeats": None},
    "validation": {"iterations": 1000, "every": 20},
    "benchmark": {"selectors": ["ML1", "ML2", "ML3", "ML4", "ML5"], "iterations": 100},
}
_SHIPPED_FROZEN: Changes = {
    "instances": {
        "training_count": 26,
        "test_count": 13,
        "customers": 800,
        "size_spread": 1.6,
        "layouts": [
            *("uniform", "road", "loads", "uniform", "clustered", "uniform-long", "uniform"),
            *("road", "loads", "mixed", "uniform", "cities", "mixed-long"),
        ],
    },
    "starts": {"native_iterations": 10},
    "collect": {"iterations": 1600, "iterations_per_customer": 1.8},
    "train": {"validation_share": 0.08},
    "benchmark": {"selectors": ["ML1", "ML5"], "runs": 2, "iterations": 200},
}
_PROFILES: dict[str, Changes] = {
    "quick": {},
    "short-solves": {
        "instances": {
            "training_count": 14,
            "test_count": 14,
            "customers": 1200,
            "size_spread": 1.5,
            "layouts": ["uniform", "cities-long", "loads", "mixed-long", "road", "mixed", "cities"],
            "midpoints": "early",
        },
        "tune": {"trials": 36, "least_seconds": 0.6, "most_seconds": 1.5, "test_runs": 4},
    },
    "frozen": _FROZEN,
    "shipped-frozen": {
        name: keys | _SHIPPED_FROZEN.get(name, {}) for name, keys in _FROZEN.items()
    },
    "paper": _PAPER,
    "replication": {name: keys | _REPLICATION.get(name, {}) for name, keys in _PAPER.items()},
    "shipped": {
        "instances": {
            "training_count": 65,
            "test_count": 13,
            "customers": 700,  # with this spread, 200 to 2,450
            "size_spread": 3.5,
            "layouts": [
                *("uniform", "road", "loads", "clustered", "uniform-long", "cities", "uniform"),
                *("road", "clustered-long", "loads", "mixed", "cities-long", "mixed-long"),
            ],
            "midpoints": "early",
            "extras": ["depots", "mixed", "skills", "prizes"],
            "extra_share": 0.08,
        },
        "starts": {"method": "constructed", "late_share": 0.35, "replanned_share": 0.5},
        "search": {
            "neighborhoods": "wide",
            "features": "scale-free",
            "repair": "native",
            "vroom_exploration": 1,
        },
        "collect": {
            "iterations": 500,
            "iterations_per_customer": 0.4,
            "vroom_runs": 8,
            "repair": None,
        },
        "train": {
            "learner": "multiplicative",
            "time_weight": 1,
            "label": "gain",
            "skip_repeats": 0.8,
            "retry_if_random": True,
            "validation_share": 0.1,
        },
        "validation": {"iterations": 50, "every": 1},
        "benchmark": {
            "selectors": ["rule", "ML1", "ML5"],
            "runs": 2,
            "oracle_runs": None,
            "iterations": 100,
        },
    },
}
# These keys say which data a study uses and where it runs. They keep the user's values, unless the
# profile sets them.
_KEPT = {"seed", "folder", "speed", "roads", "training", "test_share", "rounding"}
_KEPT |= {"own_features", "workers", "scheduler"}
_NATIVE_STEP_SECONDS = 3.5e-6
_USUALLY_FOLDED = 45, 7  # the stops and routes of a typical candidate with frozen arcs


def apply_profile(path: Path, name: str) -> RoutingParameters:
    """Rewrite the settings in place, keeping the comments."""
    if name not in _PROFILES:
        raise InputError(f"unknown profile {name!r}; use {', '.join(_PROFILES)}")
    document = _changed(read_document(path), _PROFILES[name])
    parameters = parse(RoutingParameters, document)
    text = _as_text(document)
    try:
        is_sound = parse(RoutingParameters, YAML().load(text)) == parameters
    except (YAMLError, InputError):
        is_sound = False
    if not is_sound:
        # ruamel.yaml garbles the text when it adds keys beside certain comments. So start again
        # from the template, which has every key already.
        values = parameters.model_dump(mode="json")
        document = YAML().load(template("params.yaml"))
        document["seed"] = parameters.seed
        text = _as_text(
            _changed(document, {k: v for k, v in values.items() if isinstance(v, dict)})
        )
    write_text(path, text)
    return parameters


def _changed(document: Any, profile: Changes) -> Any:
    """Set the document's keys to the profile's values, or else to the template's defaults."""
    for section, defaults in YAML().load(template("params.yaml")).items():
        if isinstance(defaults, dict):
            values, changes = document.setdefault(section, {}), profile.get(section, {})
            for key, value in (dict(defaults) | changes).items():
                if key not in _KEPT or key not in values or key in changes:
                    values[key] = _in_one_line(value)
    return document


def _as_text(document: Any) -> str:
    yaml = YAML()
    yaml.width = 1000
    yaml.representer.add_representer(
        type(None), lambda dumper, _: dumper.represent_scalar("tag:yaml.org,2002:null", "null")
    )
    yaml.dump(document, text := io.StringIO())
    return text.getvalue()


def _in_one_line(value: Any) -> Any:
    """Return a list in a form that YAML writes as [a, b], and any other value unchanged."""
    return YAML().load(f"[{', '.join(value)}]") if isinstance(value, list) else value


def core_hours(parameters: RoutingParameters) -> float:
    """Estimate the core-hours of the whole pipeline from its repairs, which dominate them."""
    search, instances = parameters.search, parameters.instances
    vroom_repair_seconds = float(vroom_seconds(search.vroom_exploration))
    if search.neighborhoods == "frozen":
        vroom_repair_seconds = float(folded_seconds(search.vroom_exploration, *_USUALLY_FOLDED))
    # A user's own repair is taken to be as slow as VROOM.
    repair_seconds = defaultdict(lambda: vroom_repair_seconds)
    repair_seconds["native"] = search.native_steps * _NATIVE_STEP_SECONDS
    repair_seconds["descent"] = DESCENT_STEPS * _NATIVE_STEP_SECONDS
    collect, validation, benchmark = parameters.collect, parameters.validation, parameters.benchmark
    repaired_candidates = 1 if collect.only_picks else search.candidates
    repairs_per_run = collect.repairs(
        collect.iterations_for(instances.customers), repaired_candidates
    )
    # The time that a round takes if each of its runs makes a single repair.
    training_seconds = (
        instances.training_count * collect.runs * repair_seconds[collect.repair or search.repair]
    )
    test_repairs: float = validation.runs * validation.repairs(
        validation.iterations, search.candidates
    )
    for name in {"oracle", "random", *benchmark.selectors}:
        runs = benchmark.oracle_runs if name in ORACLES else None
        repairs = NamedSelector(name).repairs(search.candidates)
        repairs_in_time = (benchmark.time_limit or math.inf) / repair_seconds[search.repair]
        test_repairs += (runs or benchmark.runs) * min(
            (benchmark.iterations or math.inf) * repairs, repairs_in_time
        )
    collecting_seconds = (
        ROUNDS * repairs_per_run * (training_seconds + collect.vroom_runs * vroom_repair_seconds)
    )
    test_seconds = instances.test_count * test_repairs * repair_seconds[search.repair]
    return (collecting_seconds + test_seconds) / 3600
