"""The tutorial of docs/own-parts.md, as it is written, in a small study of one round."""

import re
import sys
from pathlib import Path

import pytest

from tests.support import REPOSITORY, keep_rounds, mlflow_runs, run, shrink_study


@pytest.mark.slow
def test_from_the_papers_method_to_ones_own(monkeypatch):
    page = (REPOSITORY / "docs/own-parts.md").read_text().replace("ML5", "ML1")
    first, code, second, analysis = re.findall(r"```\w+\n(.*?)```", page, re.S)
    creation, experiment = first.splitlines()
    run("bash", "-ec", creation)
    monkeypatch.chdir(shrink_study(Path("study"), benchmark={"selectors": ["ML1"]}))
    keep_rounds(Path(), 1)
    run("bash", "-ec", experiment)
    Path("inputs/code/mine.py").write_text(code)
    output = run("bash", "-ec", second).stdout
    assert re.search(r"ML1 (and|leads) models:/ML1/1|models:/ML1/1 leads ML1", output)
    assert Path("explanation.png").read_bytes().startswith(b"\x89PNG")
    assert "centre_spread" in run(sys.executable, "-c", analysis).stdout

    runs = mlflow_runs(Path(), "training")
    learners = [(r.data.tags["dvc_experiment"], r.data.params["train.learner"]) for r in runs]
    assert sorted(learners) == [("mine", "mine:learner"), ("paper", "forest")]
    assert len({each.data.metrics["test_oracle/average_improvement"] for each in runs}) == 1
    assert all("benchmark/distance" in each.data.metrics for each in runs)
