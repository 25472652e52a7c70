import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import lensml
from lensml.base.files import file_hash
from lensml.benchmarking.curves import Curves
from lensml.cli import app
from lensml.domains.routing.domain import ROUTING
from lensml.domains.routing.selectors import PACKAGED_FOR_FROZEN, PACKAGED_MODEL
from lensml.learning.model import load_model, save_model
from lensml.pipeline.challenge import Challenge, in_percent, why_no_win
from lensml.pipeline.selector_lookup import find_selector
from lensml.tracking.champion import has_champion
from lensml.vrptw.model.digest import content_digest
from tests.support import generated


@pytest.mark.parametrize(
    ("on_curve", "at_end", "reason"),
    [
        ([-9, -1], [-5, 5], None),
        ([-9, 1], [-9, -5], "not shown to be ahead"),
        ([-9, -1], [1, 5], "ends behind"),
        (None, None, "no interval"),
    ],
)
def test_what_counts_as_a_win(on_curve, at_end, reason):
    found = why_no_win({"curve_difference_interval": on_curve, "difference_interval": at_end})
    assert reason in found if reason else found is None


def test_an_instance_in_large_units_counts_like_any_other():
    def curves(*costs):
        distance = np.broadcast_to(np.array(costs, float)[:, None, None], (len(costs), 2, 4))
        return Curves(distance, np.broadcast_to(np.arange(4.0), distance.shape))

    # 1% worse, 5% better, and level at no cost.
    lead = in_percent(curves(1_010_000, 95, 0), curves(1_000_000, 100, 0))
    assert lead["difference"] == lead["curve_difference"] == pytest.approx(-4 / 3)
    assert "all alike" in why_no_win(lead)


def contrary(model):
    """It picks what the model likes least."""
    ensembles = {}
    for key, ensemble in model.ensembles.items():
        nodes = ensemble.nodes.copy()
        nodes["value"][nodes["feature"] < 0] *= -1
        ensembles[key] = ensemble._replace(nodes=nodes)
    return replace(model, ensembles=ensembles)


def challenged_by(model_file):
    size = ["--iterations", "15", "--runs", "6", "--workers", "1", "--no-baselines", "--json"]
    result = CliRunner().invoke(app, ["benchmark", "a.vrp", "--challenger", model_file, *size])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)["challenge"]


@pytest.mark.slow
def test_the_alias_moves_only_to_a_winner(monkeypatch):
    lensml.write_instance("a.vrp", generated(600))
    good = load_model(PACKAGED_MODEL)
    save_model("poor.lens", contrary(good))
    assert not challenged_by("poor.lens")["promoted"]
    assert not has_champion(Path(), "selector")

    monkeypatch.setattr("lensml.domains.routing.selectors.PACKAGED_MODEL", Path("poor.lens"))
    seen = {"instances": [content_digest(lensml.read_instance("a.vrp"))]}
    save_model("unfair.lens", replace(good, metadata=good.metadata | seen))
    assert "trained on some of these instances" in challenged_by("unfair.lens")["verdict"]

    save_model("good.lens", good)
    assert challenged_by("good.lens")["promoted"]
    assert not challenged_by("poor.lens")["promoted"]
    assert (
        find_selector("models:/selector@champion", ROUTING).digest
        == find_selector("good.lens", ROUTING).digest
    )
    with pytest.raises(lensml.InputError, match="champion already"):
        Challenge.by("good.lens", Path(), ROUTING)


@pytest.mark.parametrize(
    ("arguments", "drawn", "path"),
    [
        ({}, "wide", PACKAGED_MODEL),
        ({"repair": "vroom"}, "frozen", PACKAGED_FOR_FROZEN),
        ({"repair": "vroom", "search": {"neighborhoods": "wide"}}, "wide", PACKAGED_MODEL),
        ({"search": {"neighborhoods": "frozen"}}, "frozen", PACKAGED_FOR_FROZEN),
        ({"selectors": ["default+frozen"]}, "frozen", PACKAGED_FOR_FROZEN),
    ],
)
def test_default_is_the_packaged_model_for_its_candidates(arguments, drawn, path):
    size = {"selectors": ["default"], "iterations": 2, "runs": 1, "workers": 1, "baselines": False}
    summary = lensml.benchmark(generated(200), **size | arguments).summary
    assert summary["settings"]["neighborhoods"] == drawn
    assert list(summary["model_hashes"].values()) == [file_hash(path)]


def test_default_is_the_rule_on_kinds_where_its_model_is_not_shown_to_beat_that():
    instances = [generated(200), generated(400, layout="uniform-long")]
    instances = [
        each.replace(name=name) for each, name in zip(instances, ("short", "long"), strict=True)
    ]
    size = {"iterations": 6, "runs": 1, "workers": 1, "baselines": False, "repair": "vroom"}
    result = lensml.benchmark(
        instances, selectors=["default", "random", PACKAGED_FOR_FROZEN], **size
    )
    runs = result.curves.groupby(["instance", "selector"])["distance"].agg(list)
    assert runs["short", "default"] == runs["short", "default-frozen"] != runs["short", "random"]
    assert runs["long", "default"] == runs["long", "random"] != runs["long", "default-frozen"]
    assert "On 1 of 2 instances, default is the rule" in result.summary["findings"][-1]


@pytest.mark.parametrize("selector", ["rule", "default+skip"])
def test_a_challenger_is_a_model_as_trained(selector):
    with pytest.raises(lensml.InputError, match="must be a model"):
        Challenge.by(selector, Path(), ROUTING)


def test_a_suffix_gives_one_selector_other_candidates():
    def distances(neighborhoods, selector):
        size = {"iterations": 8, "runs": 1, "workers": 1, "baselines": False}
        search = {"neighborhoods": neighborhoods}
        result = lensml.benchmark(generated(300), selectors=[selector], search=search, **size)
        return result.curves["distance"].tolist()

    on_papers = distances("paper", "random")
    assert distances("wide", "random+paper") == on_papers != distances("wide", "random")
    with pytest.raises(lensml.InputError, match="no candidates named paper"):
        lensml.solve(generated(30), selector="random+paper", iterations=1)
