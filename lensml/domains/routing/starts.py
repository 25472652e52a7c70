"""The stage that makes starting solutions."""

import json
from functools import partial
from pathlib import Path

import numpy as np

from lensml.domains.routing.parameters import START_FOLDER, StartSettings
from lensml.domains.routing.study_cases import RoutingStudy, study_instances
from lensml.pipeline.study import ROLES
from lensml.runs.resuming import Run, finished
from lensml.search.stopping import Deadline, Limit
from lensml.solving.solver import RouteSearch
from lensml.vrptw.formats.given_solutions import start_in
from lensml.vrptw.formats.solutions import solution_in, write_solution
from lensml.vrptw.lns.late_starts import late_start, replanned_start
from lensml.vrptw.lns.vroom_start import vroom_start
from lensml.vrptw.model.digest import content_digest, problem_key
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, assigned, by_vehicle
from lensml.vrptw.prepared.instance import prepare, prepare_for
from lensml.vrptw.solutions.checker import checked
from lensml.vrptw.starts.construction import construct_routes


def make_starts(study: RoutingStudy) -> None:
    """Write each instance's start: the user's `.sol` file, or else one from `starts.method`."""
    settings, seed = study.parameters.starts, study.parameters.instance_seed
    start_folder, out = study.root / settings.folder, study.root / "data" / "starts"
    lacks_default_folder = Path(settings.folder) == Path(START_FOLDER) and not start_folder.exists()
    to_build = []
    for role in ROLES:
        for instance in study_instances(study, role):
            if not lacks_default_folder and solution_in(start_folder, instance.name):
                _write_start(out / role, instance, start_in(start_folder, instance))
            else:
                to_build.append((role, instance))
    runs = []
    for role, each in to_build:
        # The folder does not affect a built start, so it is left out of the key for resuming.
        run_settings = settings.model_copy(update={"folder": ""})
        if role == "test" and settings.test_iterations is not None:
            run_settings = run_settings.model_copy(
                update={"native_iterations": settings.test_iterations}
            )
        runs.append(
            Run(
                partial(_build_start, each, run_settings, seed),
                (*problem_key(each), run_settings, seed),
            )
        )
    with finished(runs, out, study.execution, "Starting solutions") as results:
        for (role, instance), routes in zip(to_build, results, strict=True):
            _write_start(
                out / role, instance, assigned(dict(json.loads(routes)), instance.vehicle_types)
            )


def _build_start(instance: Instance, settings: StartSettings, seed: int) -> bytes:
    routes = _first_routes(instance, settings, seed)
    # The seed comes from the content, so that a start does not depend on the other instances.
    rng = np.random.default_rng([seed, *content_digest(instance).encode()])
    if rng.random() < settings.late_share:
        advance = replanned_start if rng.random() < settings.replanned_share else late_start
        prepared = prepare_for(instance, routes)
        routes = prepared.as_lists(advance(prepared, prepared.routes_of(routes), seed))
    return json.dumps(by_vehicle(routes)).encode()


def _first_routes(instance: Instance, settings: StartSettings, seed: int) -> Routes:
    if settings.method == "native":
        return RouteSearch(seed=seed).solve(instance, Limit(settings.native_iterations)).routes
    if settings.method == "vroom":
        routes = vroom_start(prepared := prepare(instance), settings.vroom_exploration)
    else:
        prepared, routes = construct_routes(instance, seed, Deadline())
    return prepared.as_lists(routes)


def _write_start(folder: Path, instance: Instance, routes: Routes) -> None:
    write_solution(folder / f"{instance.name}.sol", routes, checked(instance, routes).cost)
