import runpy

import pytest

import lensml
from tests.support import REPOSITORY, generated


def test_an_instance_in_both_sets_is_refused():
    case = lensml.Case("same", build=list)
    with pytest.raises(lensml.InputError, match="same is in both"):
        lensml.run_rounds([case], [case], "study")


def test_pyvrp_as_the_repair(caplog):
    repair = runpy.run_path(str(REPOSITORY / "examples/pyvrp_repair.py"))["pyvrp_repair"]
    singles = [[customer] for customer in range(1, 41)]
    result = lensml.solve(generated(40), repair=repair, iterations=4, initial=singles)
    assert result.distance < 0.8 * result.history["distance"][0]
    assert "failed" not in caplog.text
