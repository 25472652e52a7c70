"""MLflow's pages in Chromium."""

import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import urlopen

import psutil
from playwright.sync_api import expect

import lensml
from lensml.tracking.first_screen import as_text
from tests.routers import free_port
from tests.support import Piles, mlflow_client, wait_until


@contextmanager
def served():
    port = free_port()

    def answers():
        with suppress(OSError), urlopen(f"http://127.0.0.1:{port}/", timeout=30):
            return True

    command = ["lensml", "ui", "--port", str(port)]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            links = [server.stdout.readline().split()[-1] for _ in range(4)][1:]
            wait_until(answers)
            yield links
        finally:
            for process in [*server.children(recursive=True), server]:
                process.kill()


def test_the_first_screen_shows_each_models_figures_and_which_leads(page):
    cases = [[lensml.Case(name, Piles)] for name in "ab"]
    size = {"rounds": 2, "iterations": 8, "benchmark_runs": 3, "workers": 1}
    rounds = lensml.run_rounds(*cases, ".", train={"trees": 3, "min_samples_leaf": 2}, **size)
    with served() as (models, curves, _):
        page.goto(models)
        shown = [rounds.benchmark.summary["leader"]["sentence"], "fraction improving", "speed-up"]
        for name in ("ML1", "ML2"):
            shown.append(f"{rounds.benchmark.table.loc[name, 'gap_percent']:.1f}%")
            shown.append(f"{rounds.validation.loc[name, 'true_rank']:.2f} (random")
        for text in shown:
            expect(page.get_by_text(text).first).to_be_in_viewport(ratio=0.9)
        expect(page.get_by_text("Ask questions about")).to_have_count(0)

        page.goto("about:blank")
        page.goto(curves)
        expect(page.get_by_text("oracle (distance_minus_random)").first).to_be_attached()

        hostile = "[a](https://a.invalid) <b>b</b> *c* www.a.invalid"
        mlflow_client(Path()).set_experiment_tag("1", "mlflow.note.content", as_text(hostile))
        page.goto("about:blank")
        page.goto(models)
        expect(page.get_by_text(hostile)).to_be_visible()
        assert not page.locator("a[href*='a.invalid']").count()
