"""The tutorial of docs/any-problem.md, as it is written, in a study of one round."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import REPOSITORY, change_parameters, keep_rounds, run


@pytest.mark.slow
def test_from_ones_own_lns_to_a_trained_model_in_use():
    page = (REPOSITORY / "docs/any-problem.md").read_text().replace("ML5", "ML1")
    problem, commands, program = re.findall(r"```\w+\n(.*?)```", page, re.S)[:3]
    assert len((problem + program).splitlines()) < 60
    Path("trips.py").write_text(problem)
    creation, rest = commands.split("\n", 1)
    run("bash", "-ec", creation)
    keep_rounds(Path("study"), 1)
    change_parameters(Path("study"), benchmark={"selectors": ["ML1"]}, execution={"workers": 1})
    printed = run("bash", "-ec", rest, cwd="study").stdout
    assert "better than random with 95% confidence: ML1" in printed

    cost, order = run(sys.executable, "-c", program).stdout.split(" ", 1)
    answer = json.loads(Path("study/trip.json").read_text())
    places = np.loadtxt("study/inputs/instances/0.txt")
    for stated, trip in [(float(cost), json.loads(order)), (answer["cost"], answer["solution"])]:
        assert sorted(trip) == list(range(500))
        legs = np.diff(places[[*trip, trip[0]]], axis=0)
        assert stated == pytest.approx(np.hypot(*legs.T).sum())
