"""The JSON records of trainings, benchmarks and the like."""

import json
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text, require_version

FORMAT_VERSION = 1


def read_record(path: Path, *formats: str) -> dict[str, Any]:
    """Read a JSON record that lensml wrote. It must have one of `formats` and a known version."""
    with naming(path):
        try:
            record = json.loads(read_text(path))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"this file is corrupt or cut off ({error})") from None
        has_format = isinstance(record, dict) and record.get("format") in formats
        what = f"{' or '.join(formats)} record"
        require_version(record.get("version") if has_format else None, FORMAT_VERSION, what)
        return dict(record)
