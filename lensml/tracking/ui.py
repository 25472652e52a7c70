"""MLflow's web pages."""

import logging
import os
import sys
import warnings
from importlib import metadata
from pathlib import Path
from typing import Any

from lensml.tracking.connection import page_scripts, quiet_mlflow, server_app, tracking
from lensml.tracking.first_screen import CURVES_VIEW, VIEWS, page_tag, view_tag
from lensml.tracking.location import registry_uri, tracking_uri, without_password

# ui.js and the saved views rely on these names in MLflow's JavaScript.
_NAMES_IN_PAGES = (
    *(b"viewStateShareKey", b"mlflow.sharedViewState.", b"mlflow.workflowType"),
    *(b"mlflow.assistant.fab.autoOpenedOnFirstLoad", b"deflate;"),
)


def can_adjust_pages() -> bool:
    """Whether this MLflow's pages have the internals that ui.js relies on. Warn if not.

    MLflow has no public way to keep a saved view across a reload.
    """
    try:
        with quiet_mlflow(), warnings.catch_warnings(action="ignore"):
            server_app()
        scripts = page_scripts()
        if all(name in scripts for name in _NAMES_IN_PAGES):
            return True
    except (ImportError, OSError):
        pass
    logging.getLogger("lensml").warning(
        "lensml does not know the pages of MLflow %s, so it links to plain ones and not to its "
        "saved views.",
        metadata.version("mlflow"),
    )
    return False


def view_links(study: Path, address: str, *, plain: bool) -> dict[str, str]:
    """Return a link to each saved view by its title, or with `plain` to its plain page.

    If there are no views yet, the only link leads to the list of experiments.
    """
    links, front = {}, f"{without_password(address).rstrip('/')}/"
    with tracking(study) as tracker:
        for title, (experiment, key) in VIEWS.items():
            entity = tracker.existing(experiment)
            tags = entity.tags if entity else {}
            query = "workflowType=machine_learning"
            if plain and (page := tags.get(page_tag(key))):
                links[title] = f"{front}{page}{'&' if '?' in page else '?'}{query}"
            elif view_tag(key) in tags:
                query += f"&viewStateShareKey={key}"
                if title == CURVES_VIEW:
                    query += "&compareRunsMode=CHART"
                links[title] = f"{front}#/experiments/{entity.experiment_id}/runs?{query}"
    return links or {"MLflow, to which lensml log adds a study's results": f"{front}#/experiments"}


def app() -> Any:
    """Return MLflow's ASGI app, with ui.js added to its front page.

    `mlflow server --app-name lensml` finds this function through an entry point.
    """
    mlflow_app = server_app()
    script = b"<script>%s</script>" % Path(__file__).with_suffix(".js").read_bytes()

    async def with_script(scope: Any, receive: Any, send: Any) -> None:
        is_page = False

        async def send_page(message: dict[str, Any]) -> None:
            nonlocal is_page
            if message["type"] == "http.response.start" and (is_page := _is_plain_html(message)):
                message["headers"] = [h for h in message["headers"] if h[0] != b"content-length"]
            elif is_page and not message.get("more_body"):
                message["body"] = message.get("body", b"") + script
            await send(message)

        is_front = (scope.get("method"), scope.get("path")) == ("GET", "/")
        await mlflow_app(scope, receive, send_page if is_front else send)

    return with_script


def _is_plain_html(start: dict[str, Any]) -> bool:
    headers = dict(start["headers"])
    is_html = headers.get(b"content-type", b"").startswith(b"text/html")
    return start["status"] == 200 and is_html and b"content-encoding" not in headers


def serve(study: Path, port: int, *, plain: bool) -> None:
    """Replace this process by MLflow's server, listening on 127.0.0.1."""
    store = [
        "--backend-store-uri",
        tracking_uri(study),
        "--registry-store-uri",
        registry_uri(study),
    ]
    address = ["--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    address += [] if plain else ["--app-name", "lensml"]
    environment = {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    command = [sys.executable, "-m", "mlflow", "server", *store, *address]
    os.execve(sys.executable, command, environment | dict(os.environ))
