"""BALANS with its default configuration, which repairs with SCIP."""

import io
from contextlib import redirect_stdout
from unittest.mock import patch

from alns.stop import MaxRuntime
from balans import solver
from balans.utils import ConfigFactory

from lensml.comparing.contender import Answer
from lensml.comparing.peers.scip import Watch, as_file
from lensml.mip.program import Program


def solve(program: Program, seconds: float, seed: int) -> Answer:
    """Run BALANS. Reading the file is off the clock, and a solution counts once SCIP finds it."""
    defaults = ConfigFactory.load(ConfigFactory.DEFAULT_CONFIG_PATH)
    # BALANS refuses a run that is shorter than the time limit of one of its steps.
    limits = {
        key: min(each, seconds) for key, each in defaults.items() if key.startswith("timelimit")
    }
    search = solver.Balans(stop=MaxRuntime(seconds), seed=seed + 1, mip_solver="scip", **limits)
    with as_file(program) as path, redirect_stdout(io.StringIO()):
        loaded = solver.create_mip_solver(path, search.seed, 1, "scip", big_m=search.big_m)
        watch = Watch(program, loaded.model)
        with patch.object(solver, "create_mip_solver", return_value=loaded):
            search.solve(path)
    return watch.answer()
