"""The request that /docs shows. It has its own matrix, so it works on any server."""

from typing import Any

from lensml.serving.limits import Limits


def example(limits: Limits) -> dict[str, Any]:
    jobs = [
        {"id": 1, "location_index": 1, "service": 300},
        {"id": 2, "location_index": 2, "time_windows": [[0, 1000]]},
    ]
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
        "jobs": jobs[: limits.tasks],
        "matrices": {"car": {"durations": [[0, 600, 900], [600, 0, 400], [900, 400, 0]]}},
    }
