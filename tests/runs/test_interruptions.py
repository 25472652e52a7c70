"""Killed processes, dead workers and a real Dask cluster, all on this machine."""

import json
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest

import lensml
from lensml.domains.lookup import open_study
from lensml.domains.routing.starts import make_starts
from lensml.pipeline.stages.code import record_code
from lensml.pipeline.stages.collect import collect_round
from lensml.pipeline.stages.instances import make_instances
from lensml.runs.execution import Execution, execute
from lensml.runs.resuming import Run, finished
from tests.support import run, tiny_study, wait_until

STORE = "data/samples/.round-1.resume"


def samples(study):
    return pd.read_parquet(study / "data/samples/round-1").drop(columns="repair_seconds")


def done(study):
    return len(list(study.glob(f"{STORE}/[0-9a-f]*")))


@pytest.fixture
def study_and_unbroken_samples(tmp_path):
    folder = tiny_study(
        tmp_path / "study", collect={"runs": 6, "iterations": 20}, execution={"workers": 2}
    )
    study = open_study(folder, workers=1)
    make_instances(study)
    make_starts(study)
    collect_round(study, 1)
    return folder, samples(folder)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_collection_resumes_under_dvc_after_kill_9(study_and_unbroken_samples):
    study, unbroken = study_and_unbroken_samples
    with subprocess.Popen(["lensml", "collect"], cwd=study) as victim:
        wait_until(lambda: done(study) >= 3)
        workers = psutil.Process(victim.pid).children(recursive=True)
        victim.kill()
    assert workers
    wait_until(lambda: all(map(has_ended, workers)), 20)
    kept = done(study)
    record_code(open_study(study))
    assert (
        f"resuming, {kept} runs are done"
        in run("dvc", "repro", "-s", "collect@1", cwd=study).stderr
    )
    assert samples(study).equals(unbroken)
    assert not (study / STORE).exists()


def test_only_intact_results_of_the_same_inputs_are_reused(monkeypatch):
    def results(answer, *inputs):
        runs = [Run(lambda: answer, (each,)) for each in inputs]
        with (
            pytest.raises(StopIteration) as caught,
            finished(runs, Path("out"), Execution(workers=1), "") as found,
        ):
            raise StopIteration(list(found))
        return caught.value.value

    results(b"old", "same", "damaged")
    Path(".out.resume", Run(bytes, ("damaged",)).key).write_bytes(b"cut")
    assert results(b"new", "same", "damaged", "other") == [b"old", b"new", b"new"]
    monkeypatch.setattr("lensml.runs.resuming.code_fingerprint", lambda: "other code")
    assert results(b"newer", "same") == [b"newer"]


def test_a_dead_workers_run_is_retried_but_not_for_ever(tmp_path):
    def die(marker):
        if marker is None or not marker.exists():
            if marker:
                marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return b"survived"

    jobs = {"once": partial(die, tmp_path / "marker"), "fine": bytes}
    assert dict(execute(jobs, Execution(workers=2))) == {"once": b"survived", "fine": b""}
    with pytest.raises(lensml.LensmlError, match="died 3 times"):
        list(execute({"a": partial(die, None), "b": partial(die, None)}, Execution(workers=2)))


class Cluster(ExitStack):
    """A scheduler and its workers, on loopback."""

    LOCAL = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")

    def start(self, *command, **options):
        process = self.enter_context(subprocess.Popen(command, **options))
        self.callback(process.kill)
        return process

    def scheduler(self, worker_ttl="5m"):
        card = Path("scheduler.json")
        settings = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": worker_ttl}
        options = ("--port", "0", "--scheduler-file", card)
        self.start("dask", "scheduler", *self.LOCAL, *options, env=settings)
        wait_until(lambda: card.exists() and card.read_text().strip().endswith("}"))
        return json.loads(card.read_text())["address"]

    def worker(self, address):
        return self.start("dask", "worker", address, *self.LOCAL, "--nthreads", "1", "--no-nanny")


@pytest.mark.slow
def test_a_cluster_gives_the_same_data_though_a_worker_is_killed(study_and_unbroken_samples):
    study, unbroken = study_and_unbroken_samples
    with Cluster() as cluster:
        address = cluster.scheduler()
        workers = [cluster.worker(address) for _ in "ab"]
        collection = cluster.start("lensml", "collect", "--scheduler", address, cwd=study)
        wait_until(lambda: done(study) >= 4)
        workers[0].kill()
        assert collection.wait(200) == 0
        assert samples(study).equals(unbroken)
        options = {"selectors": ["rule"], "iterations": 3, "runs": 1}
        there, here = (
            lensml.benchmark(study / "data/instances/test", **options, **place).curves["distance"]
            for place in ({"scheduler": address}, {"workers": 1})
        )
        assert there.equals(here)


@pytest.mark.slow
def test_a_job_that_holds_the_interpreter_lock_outlasts_the_workers_time_to_live():
    def hold_the_lock():
        import ctypes

        ctypes.PyDLL(None).sleep(16)  # as pyvroom does while it solves
        return b"finished"

    def refuse():
        raise lensml.InputError("no good")

    with Cluster() as cluster:
        worker = cluster.worker(address := cluster.scheduler(worker_ttl="6s"))
        with ThreadPoolExecutor(1) as thread:
            results = thread.submit(
                dict, execute({"a": hold_the_lock}, Execution(scheduler=address))
            )
            wait_until(lambda: results.done() or worker.poll() is not None)
            if not results.done():
                cluster.close()
            assert results.result() == {"a": b"finished"}
        with pytest.raises(lensml.InputError, match="no good"):
            list(execute({"b": refuse}, Execution(scheduler=address)))
