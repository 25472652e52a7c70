import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import lensml
from lensml.cli import app
from lensml.learning.explanation import partial_dependence, shapley_values
from lensml.vrptw.lns.routing_problem import BUILT_IN_FEATURES
from tests.support import REPOSITORY, generated

STORED = REPOSITORY / "tests/stored/v1"


def explained(*arguments):
    result = CliRunner().invoke(app, ["explain", *map(str, arguments), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_a_sum_credits_each_term_and_a_product_shares():
    rows = np.array([[2, 3, 5, 9], [0, 0, 1, 4]], np.float32)
    values = shapley_values(lambda x: x[:, 0] * x[:, 1] + 10 * x[:, 2], rows, 0)
    assert values == pytest.approx([1.5, 1.5, 20, 0])


def test_an_effect_is_the_change_in_the_mean_score():
    rows = np.array([[0, 5], [2, 7]], np.float32)
    grid, effects = partial_dependence(lambda x: 3 * x[:, 0], rows)
    assert (grid[0, [0, -1]].tolist(), effects[0, [0, -1]].tolist()) == ([0, 2], [-3, 3])
    assert not effects[1].any()


def test_the_tallest_pile_is_picked_for_its_height():
    found = explained(STORED / "model.lens", STORED / "samples.parquet", "--out", "why.svg")
    height, position = (found["features"][name] for name in ("height", "position"))
    assert height["value"] > 50 and height["reason"] > 3 * abs(position["reason"])
    assert height["effect"][0] < 0 < height["effect"][-1]
    assert "Why this candidate" in Path("why.svg").read_text()


def test_on_an_instance_the_reasons_add_up_to_the_lead():
    lensml.write_instance("a.vrp", generated(200))
    found = explained("default", "a.vrp", "--iteration", 3)
    lead = found["scores"][found["pick"]] - np.mean(found["scores"])
    assert sum(each["reason"] for each in found["features"].values()) == pytest.approx(lead)
    assert len(found["features"]) == 44


def test_a_loaded_model_scores_loaded_samples_in_any_form():
    samples, model = (
        lensml.load_samples(STORED / "samples.parquet"),
        lensml.load_model(STORED / "model.lens"),
    )
    assert (len(samples), samples.attrs["features"]) == (80, ["height", "position"])
    scores = model.predict(samples)
    assert scores[samples["height"] > 60].min() > scores[samples["height"] < 40].max()
    table = samples[list(model.feature_names)]
    for form in (table.to_numpy(), table.to_dict("list"), table.to_dict("records")):
        assert model.predict(form).tolist() == scores.tolist()
    for wrong, message in (
        (table[["height"]], "not on offer: position"),
        (np.ones(2), "rows of 2 features"),
        (pd.DataFrame({"height": [np.inf], "position": [1]}), "height is not a finite"),
        (pd.DataFrame({"height": [np.nan], "position": [1]}), "height is missing"),
    ):
        with pytest.raises(lensml.InputError, match=message):
            model.predict(wrong)


def test_the_manual_explains_every_feature():
    words = set(re.findall(r"`(\w+)`", (REPOSITORY / "docs/features.md").read_text()))
    names = words | {one + other for one in words if one.endswith("_") for other in words}
    names |= {f"moves_{a}_{b}_{c}" for a in ("timely", "feasible") for b in words for c in words}
    stems = {re.sub("_(mean|max|min|sum|std)$", "", name): name for name in BUILT_IN_FEATURES}
    assert [name for stem, name in stems.items() if not {stem, name} & names] == []
