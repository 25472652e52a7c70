import logging
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from tests import routers


@pytest.fixture(autouse=True, scope="session")
def _environment():
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = os.environ["DVC_NO_ANALYTICS"] = "true"
    for role in ("AUTHOR", "COMMITTER"):
        os.environ[f"GIT_{role}_NAME"] = "lensml tests"
        os.environ[f"GIT_{role}_EMAIL"] = "tests@lensml.invalid"


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def public():
    if not os.environ.get("LENSML_INSTANCES"):
        pytest.skip("set LENSML_INSTANCES to the folder of public instances")
    return Path(__file__).parent.parent / os.environ["LENSML_INSTANCES"]


@pytest.fixture
def warnings(caplog):
    """What lensml logs, also where a command has stopped it from propagating."""
    logging.getLogger("lensml").addHandler(caplog.handler)
    yield caplog
    logging.getLogger("lensml").removeHandler(caplog.handler)


@pytest.fixture
def page():
    """In Chromium, which reaches only files and loopback."""
    from playwright.sync_api import expect, sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("put chromium on the PATH")
    with sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.route(re.compile(r"^(?!http://127\.0\.0\.1:|file:)"), lambda request: request.abort())
        expect.set_options(timeout=60_000)
        yield page


@pytest.fixture(scope="session")
def osrm(tmp_path_factory):
    with routers.osrm_server(tmp_path_factory.mktemp("car"), "car") as address:
        yield address


@pytest.fixture(scope="session")
def osrm_for_bicycles(tmp_path_factory):
    with routers.osrm_server(tmp_path_factory.mktemp("bicycle"), "bicycle") as address:
        yield address


@pytest.fixture(scope="session")
def valhalla(tmp_path_factory):
    with routers.valhalla_server(tmp_path_factory.mktemp("valhalla")) as address:
        yield address
