import json
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from lensml.domains.lookup import open_study
from lensml.domains.routing.tune import tune_study
from lensml.pipeline.stages.instances import make_instances
from lensml.solving.solver import RouteSearch
from lensml.solving.tuning import UNTUNED, read_tuning
from tests.support import run, tiny_study

TINY = {"trials": 5, "least_seconds": 0.1, "most_seconds": 0.4, "test_runs": 2}


def test_a_tuning_resumes_and_keeps_test_instances_for_the_end(monkeypatch):
    study = open_study(tiny_study(Path(), instances={"customers": 50}, tune=TINY))
    make_instances(study)
    calls, solve, interruptions = [], RouteSearch.solve, [10]

    def watched(search, instance, limit):
        if len(calls) in interruptions:
            interruptions.clear()
            raise KeyboardInterrupt
        calls.append((instance.name.split("-")[0], search.tuning, search.seed, limit.seconds))
        return solve(search, instance, limit)

    monkeypatch.setattr(RouteSearch, "solve", watched)
    with pytest.raises(KeyboardInterrupt):
        tune_study(study, Path("out"))
    summary = tune_study(study, Path("out"))
    trials, confirmation = calls[: 5 * 3], calls[5 * 3 :]  # so no run was made twice
    roles, tunings, seeds, seconds = zip(*trials, strict=True)
    assert (set(roles), tunings[0], len(set(seeds))) == ({"training"}, UNTUNED, 3)
    assert sorted(set(seconds)) == pytest.approx([0.005, 0.01, 0.02])
    roles, tunings, fresh_seeds, _ = zip(*confirmation, strict=True)
    assert set(roles) == {"test"}
    assert set(fresh_seeds).isdisjoint(seeds)
    assert tunings.count(UNTUNED) == tunings.count(read_tuning("out/settings.json")) == 3 * 2
    assert summary["trials"][0]["score"] == 0
    assert json.loads(Path("out/summary.json").read_text()) == summary
    assert not Path(".out.resume").exists()


def test_dvc_runs_the_stage_only_when_asked():
    tiny_study(Path())
    YAML().dump({"reports": ["tuning"]}, Path("tuning/params.yaml"))
    command = ["dvc", "dag", "--dot"]
    assert '"instances" -> "tuning/dvc.yaml:tune@tuning"' in run(*command).stdout
    assert "tune" not in YAML().load(Path("dvc.yaml"))["stages"]
