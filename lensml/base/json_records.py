"""The JSON records of trainings, benchmarks and the like."""

import json
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text, require_version

FORMAT_VERSION = 1


def read_record(path: Path, *kinds: str) -> dict[str, Any]:
    """A JSON file that lensml wrote, of one of these kinds and a version that it can read."""
    with naming(path):
        try:
            record = json.loads(read_text(path))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"this file is corrupt or cut off ({error})") from None
        ours = isinstance(record, dict) and record.get("format") in kinds
        what = f"{' or '.join(kinds)} record"
        require_version(record.get("version") if ours else None, FORMAT_VERSION, what)
        return dict(record)
