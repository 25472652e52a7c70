"""MLflow's SQLite file: creating it atomically, locking it, and following a move of the study."""

import glob
import sqlite3
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import unquote

from filelock import FileLock

from lensml.tracking.location import EXPERIMENTS, sqlite_uri

# How long to wait for other lensml jobs, each of which logs for some seconds.
_SECONDS_FOR_A_TURN = 300
# How long to wait for another program's lock. MLflow itself would wait for minutes.
_SECONDS_FOR_SQLITE = 5
# Only these tables get rows when a database is created.
_TABLES_OF_SETUP = {"alembic_version", "experiments", "workspaces", "sqlite_sequence"}
_TABLE_NAMES = "SELECT name FROM sqlite_master WHERE type = 'table'"


@contextmanager
def in_turn(path: Path, make_tables: Callable[[str], None]) -> Iterator[None]:
    """Lock the database against lensml's other jobs for the block. Create it if it is missing."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{path}.lock", timeout=_SECONDS_FOR_A_TURN):
        if not path.exists() or not _tables(path):
            _make(path, make_tables)
        yield


def _make(path: Path, make_tables: Callable[[str], None]) -> None:
    """Create the database under a scratch name, and then rename it.

    MLflow creates its tables in many steps, and cannot resume if it is interrupted among them.
    """
    for leftover in path.parent.glob(f"{glob.escape(path.name)}.new-*"):
        leftover.unlink()
    scratch = path.with_name(f"{path.name}.new-{uuid.uuid4().hex}")
    try:
        make_tables(sqlite_uri(scratch))
        scratch.replace(path.resolve())
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(path, timeout=_SECONDS_FOR_SQLITE)) as connection, connection:
        connection.execute("BEGIN IMMEDIATE")
        yield connection


def _tables(path: Path) -> set[str]:
    with _opened(path) as connection:
        return {name for (name,) in connection.execute(_TABLE_NAMES)}


def holds_no_work(path: Path) -> bool:
    """Whether the file is an MLflow database with no rows other than those of its setup."""
    tables = _tables(path)
    with _opened(path) as connection:
        quoted = (name.replace('"', '""') for name in tables - _TABLES_OF_SETUP)
        rows = (connection.execute(f'SELECT 1 FROM "{name}"') for name in quoted)
        return "experiments" in tables and not any(each.fetchone() for each in rows)


def follow_move(path: Path) -> None:
    """Point the artifacts' paths at the folder `mlruns` beside the database.

    MLflow stores absolute paths and has no call that changes them, so this uses SQL. If its tables
    are not as expected, nothing is changed.
    """
    query = (
        "SELECT experiment_id FROM experiments WHERE (name = ?1 OR name LIKE '%/' || ?1) "
        "AND artifact_location LIKE 'file:%/mlruns/' || ?1"
    )
    with suppress(sqlite3.DatabaseError), _opened(path) as connection:
        for name in EXPERIMENTS:
            for (experiment_id,) in connection.execute(query, (name,)).fetchall():
                _move_to(connection, experiment_id, (path.parent / "mlruns" / name).as_uri())


def _move_to(connection: sqlite3.Connection, experiment: int, root: str) -> None:
    connection.execute(
        "UPDATE experiments SET artifact_location = ?1 "
        "WHERE experiment_id = ?2 AND artifact_location != ?1",
        (root, experiment),
    )
    for table, key, column, folder in (
        ("runs", "run_uuid", "artifact_uri", root),
        ("logged_models", "model_id", "artifact_location", f"{root}/models"),
    ):
        query = f"SELECT {key}, {column} FROM {table} WHERE experiment_id = ?"
        for row_id, old in connection.execute(query, (experiment,)).fetchall():
            new = f"{folder}/{row_id}/artifacts"
            if old != new and (_exists(new) or not _exists(old)):
                connection.execute(
                    f"UPDATE {table} SET {column} = ? WHERE {key} = ?", (new, row_id)
                )
                connection.execute(
                    "UPDATE model_versions SET source = replace(source, ?1, ?2), "
                    "storage_location = replace(storage_location, ?1, ?2) "
                    "WHERE instr(storage_location, ?1) = 1",
                    (old, new),
                )


def _exists(uri: str) -> bool:
    return Path(unquote(uri.removeprefix("file://"))).exists()
