"""MLflow's pages in Chromium."""

import os
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

import lensml
from lensml.tracking import ui
from lensml.tracking.descriptions import as_text, headline
from tests.routers import free_port
from tests.support import Piles, mlflow_client, serving


@contextmanager
def served(**environment):
    """The links that `lensml ui` prints, and its warnings."""
    command = ["lensml", "ui", "--port", port := free_port()]
    with open("links.txt", "w") as links, open("warnings.txt", "w") as warnings:
        options = {"stdout": links, "stderr": warnings, "env": os.environ | environment}
        with serving(command, f"http://127.0.0.1:{port}/", **options):
            yield [line.split()[-1] for line in Path(links.name).read_text().splitlines()[1:4]]


def after_reload_and_back(page, link):
    page.goto("about:blank")
    page.goto(link)
    yield
    page.reload()
    yield
    # Not to the model registry, which adds itself to the history a second time.
    page.locator("a[href='#/experiments']").first.click()
    expect(page.get_by_role("heading", name="Experiments")).to_be_visible()
    page.go_back()
    yield


def two_rounds():
    cases = [[lensml.Case(name, Piles)] for name in "ab"]
    size = {"rounds": 2, "iterations": 8, "benchmark_runs": 3, "workers": 1}
    return lensml.run_rounds(*cases, ".", train={"trees": 3, "min_samples_leaf": 2}, **size)


def test_the_first_screen_keeps_each_models_figures_and_links_the_report(page):
    rounds = two_rounds()
    page.set_viewport_size({"width": 1280, "height": 800})
    shown = ["ML1 and ML2 beat random.", "late improving", "speed-up"]
    for name in ("ML1", "ML2"):
        shown.append(f"{rounds.benchmark.table.loc[name, 'gap_percent']:.1f}% [")
        shown.append(f"{rounds.validation.loc[name, 'late_fraction_improving']:.0%} (random")
    with served() as (models, curves, _):
        for _ in after_reload_and_back(page, models):
            for text in shown:
                expect(page.get_by_text(text).first).to_be_in_viewport(ratio=0.9)
        assert page.get_by_text("A lower gap is better").bounding_box()["height"] < 25  # one line
        expect(page.get_by_text("Ask questions about")).to_have_count(0)
        with page.expect_popup() as report:
            page.get_by_role("link", name="Report").click()
        expect(report.value.frame_locator("iframe").get_by_text("Table 3")).to_be_attached()

        for _ in after_reload_and_back(page, curves):
            expect(page.get_by_text("oracle (cost_minus_random)").first).to_be_attached()

        hostile = "[a](https://a.invalid) <b>b</b> *c* www.a.invalid"
        mlflow_client(Path()).set_experiment_tag("1", "mlflow.note.content", as_text(hostile))
        page.goto("about:blank")
        page.goto(models)
        expect(page.get_by_text(hostile)).to_be_visible()
        assert not page.locator("a[href*='a.invalid']").count()


@pytest.mark.parametrize(
    ("intervals", "sentence"),
    [
        ([[-3, -1]] * 3, "All 3 models beat random."),
        ([[-3, -1], [-1, 1], [1, 2]], "Only ML0 is shown to beat random."),
        ([[-1, 1], [1, 2]], "Random beats ML1."),
        ([[-1, 1]], "No model is shown to beat random."),
        ([None], "There are too few runs that differ to judge against random."),
    ],
)
def test_the_headline_says_whether_the_models_beat_random(intervals, sentence):
    models = {f"ML{n}": {"difference_interval": each} for n, each in enumerate(intervals)}
    selectors = models | {"random": {}, "fresh": {"difference_interval": [-2, -1]}}
    assert headline({"selectors": selectors, "verdict": "More."}, "") == f"{sentence}\n\nMore."


@pytest.mark.slow
def test_an_mlflow_with_other_pages_costs_the_saved_views_and_a_warning(page):
    gap = two_rounds().benchmark.table.loc["ML2", "gap_percent"]
    Path("newer").mkdir()
    Path("newer/sitecustomize.py").write_text(
        "import lensml.tracking.ui as ui\nui._NAMES_IN_PAGES += (b'a name that is gone',)\n"
    )
    with served(PYTHONPATH="newer") as (models, *_):
        page.goto(models)
        expect(page.get_by_role("cell", name=f"{gap:.1f} [").first).to_be_visible()
        assert "keepSavedView" not in page.content()
    assert "does not know the pages of MLflow" in Path("warnings.txt").read_text()


def test_an_mlflow_whose_app_has_moved_is_served_as_it_is(monkeypatch, caplog):
    assert ui.can_adjust_pages() and not caplog.text
    monkeypatch.delattr("mlflow.server.fastapi_app.app")
    assert not ui.can_adjust_pages()
    assert "does not know the pages of MLflow" in caplog.text
