"""MLflow's web pages."""

import os
import sys
from pathlib import Path
from typing import Any

from lensml.tracking.connection import server_app, tracking
from lensml.tracking.first_screen import CURVES_VIEW, VIEWS, view_tag
from lensml.tracking.location import registry_uri, tracking_uri, without_password

# MLflow keeps these in the browser alone. It would start with GenAI, and open its assistant.
_AS_MODEL_TRAINING = (
    b"<script>localStorage['mlflow.workflowType_v1'] ??= '\"machine_learning\"';"
    b"localStorage['mlflow.assistant.fab.autoOpenedOnFirstLoad_v1'] ??= 'true'</script>"
)


def view_links(study: Path, address: str) -> dict[str, str]:
    """To the views that there are, or else to the front page."""
    links, front = {}, f"{without_password(address).rstrip('/')}/#/"
    with tracking(study) as tracker:
        for title, (experiment, key) in VIEWS.items():
            if (found := tracker.existing(experiment)) and view_tag(key) in found.tags:
                query = f"workflowType=machine_learning&viewStateShareKey={key}"
                query += "&compareRunsMode=CHART" * (title == CURVES_VIEW)
                links[title] = f"{front}experiments/{found.experiment_id}/runs?{query}"
    return links or {"MLflow, to which lensml log adds a study's results": f"{front}experiments"}


def app() -> Any:
    """MLflow's own ASGI app, whose front page also chooses the view. It is an entry point."""
    mlflow_app = server_app()

    async def with_view(scope: Any, receive: Any, send: Any) -> None:
        is_page = False

        async def send_page(message: dict[str, Any]) -> None:
            nonlocal is_page
            if message["type"] == "http.response.start" and (is_page := message["status"] == 200):
                message["headers"] = [h for h in message["headers"] if h[0] != b"content-length"]
            elif is_page and not message.get("more_body"):
                message["body"] = message.get("body", b"") + _AS_MODEL_TRAINING
            await send(message)

        is_front = (scope.get("method"), scope.get("path")) == ("GET", "/")
        await mlflow_app(scope, receive, send_page if is_front else send)

    return with_view


def serve(study: Path, port: int) -> None:
    """Become MLflow's server, on loopback."""
    store = [
        "--backend-store-uri",
        tracking_uri(study),
        "--registry-store-uri",
        registry_uri(study),
    ]
    address = ["--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    address += ["--app-name", "lensml"]
    environment = {
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    command = [sys.executable, "-m", "mlflow", "server", *store, *address]
    os.execve(sys.executable, command, environment | dict(os.environ))
