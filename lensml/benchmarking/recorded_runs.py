"""A benchmark's runs as they were measured, before any statistics."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lensml.base.errors import InputError
from lensml.base.files import atomic, naming, write_json
from lensml.base.json_records import FORMAT_VERSION, read_record

FORMAT = "benchmark runs"


@dataclass(frozen=True)
class RecordedRuns:
    """`record` has the settings, hashes and counts, and `curves` a row for each iteration."""

    record: dict[str, Any]
    curves: pd.DataFrame

    def save(self, folder: Path) -> None:
        write_curves(folder, self.curves, "curves")
        write_json(folder / "runs.json", self.record)

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls(read_record(folder / "runs.json", FORMAT), read_curves(folder))


def write_curves(folder: Path, curves: pd.DataFrame, record_format: str) -> None:
    table = pa.Table.from_pandas(curves, preserve_index=False)
    header = {"lensml": json.dumps({"format": record_format, "version": FORMAT_VERSION})}
    with atomic(folder / "curves.parquet") as scratch:
        pq.write_table(table.replace_schema_metadata(header), scratch, write_page_checksum=True)


def read_curves(folder: Path) -> pd.DataFrame:
    with naming(path := folder / "curves.parquet"):
        try:
            return pq.read_table(path, page_checksum_verification=True).to_pandas()
        except pa.ArrowException as error:
            raise InputError(f"this file is corrupt or cut off ({error})") from None
