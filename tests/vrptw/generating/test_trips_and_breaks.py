from typing import get_args

import numpy as np
import pytest

import lensml
from lensml.vrptw.generating.fleets import Extra, with_extras
from lensml.vrptw.model.constraints import Constraint, uses
from tests.support import generated

FEATURES = {
    **{
        name: Constraint[name.upper()]
        for name in ("shipments", "pickups", "reloads", "breaks", "locks")
    },
    "releases": Constraint.RELEASE_TIMES,
    "windows": Constraint.SEVERAL_WINDOWS,
    "setups": Constraint.SETUP_TIMES,
    **{name: Constraint[name.upper()] for name in ("loading", "groups", "overtime")},
    "stays": Constraint.SERVICE_BY_TYPE,
    "lateness": Constraint.LATE_COSTS,
    "rides": Constraint.MAX_RIDE,
}


@pytest.mark.parametrize("seed", range(22))
def test_extras_alone_and_together_leave_every_customer_servable(seed):
    extras = [list(FEATURES)[seed]] if seed < len(FEATURES) else get_args(Extra)
    instance = with_extras(generated(70, seed, seed % 10), extras, np.random.default_rng(seed))
    assert all(uses(instance, FEATURES[name]) for name in extras if name in FEATURES)
    assert not instance.required[list(lensml.solve(instance, iterations=1).unserved)].any()
