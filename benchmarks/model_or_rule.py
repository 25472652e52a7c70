"""On which kinds of instance does the packaged frozen model beat the rule, with VROOM as repair?

Usage: python benchmarks/model_or_rule.py FOLDER. It takes 50 minutes on one core, and goes on where
it stopped. The instances are generated, and the model was trained on none of them. It must win as
a challenger does. The kinds where it wins belong in `FROZEN_MODEL_CLASSES`.
"""

import sys
from itertools import islice
from pathlib import Path

import lensml
from lensml.benchmarking.cells import estimate_cell
from lensml.benchmarking.curves import aligned
from lensml.benchmarking.results import load_benchmark
from lensml.domains.routing.cases import routing_case
from lensml.domains.routing.instance_sets import generated
from lensml.domains.routing.parameters import InstanceSettings
from lensml.domains.routing.selectors import PACKAGED_FOR_FROZEN
from lensml.pipeline.challenge import in_percent, why_no_win
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.search_settings import SearchSettings

INSTANCES, RUNS, SECONDS = 10, 5, 5
SHORT = ["uniform", "clustered", "mixed"]
SHAPES = {
    "timed/short routes/coordinates": {"layouts": SHORT},
    "timed/long routes/coordinates": {"layouts": [f"{each}-long" for each in SHORT]},
    "timed/short routes/matrix": {"layouts": ["road"]},
    "untimed/short routes/coordinates": {"layouts": ["loads", "cities"]},
    "untimed/long routes/coordinates": {"layouts": ["cities-long"]},
    "timed/short routes/fleet": {"layouts": SHORT, "extras": ["depots", "skills"]},
}
MODEL, RULE = PACKAGED_FOR_FROZEN.stem, "random"


def instances_of(kind):
    settings = InstanceSettings(customers=800, size_spread=1.6, midpoints="early", **SHAPES[kind])
    method = Method(SearchSettings(neighborhoods="frozen", repair="vroom"))
    offered = generated(settings, 0, "model or rule")
    suited = (i for i in offered if routing_case(i, None, method).build().kind.endswith(f"/{kind}"))
    return list(islice(suited, INSTANCES))


def measured(kind, folder):
    if (out := folder / kind.replace("/", ", ")).joinpath("summary.json").exists():
        return load_benchmark(out)
    size = {"time_limit": SECONDS, "runs": RUNS, "workers": 1, "baselines": False}
    selectors = [PACKAGED_FOR_FROZEN, RULE]
    return lensml.benchmark(instances_of(kind), selectors=selectors, out=out, **size)


if __name__ == "__main__":
    for kind in SHAPES:
        result = measured(kind, Path(sys.argv[1]))
        curves, against = aligned(result.curves, SECONDS), result.summary["against"][RULE][MODEL]
        lead = in_percent(curves[MODEL], curves[RULE])
        on_curve, at_end = (
            estimate_cell(lead[key], lead[f"{key}_interval"], 2)
            for key in ("curve_difference", "difference")
        )
        speedup = estimate_cell(against["speedup"], against["speedup_interval"], 2)
        print(
            f"{kind}: cost {on_curve}% over the curve and {at_end}% at the end, speed-up "
            f"{speedup}; default is the {'rule' if why_no_win(lead) else 'model'}",
            flush=True,
        )
