"""What `run_rounds` has finished in a folder, so that a rerun goes on from there."""

import hashlib
import json
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from lensml.base.files import file_hash, write_json
from lensml.base.versions import code_fingerprint


class FinishedSteps:
    """Like DVC's lock file: a step is skipped while its inputs and its outputs are as they were."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / ".finished.json"
        self._steps: dict[str, dict[str, str]] = {}
        self._earlier_names: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError, KeyError):
            saved = json.loads(self._path.read_bytes())
            self._steps, self._earlier_names = dict(saved["steps"]), dict(saved["fingerprints"])

    def run(
        self, name: str, inputs: object, outputs: Iterable[str], step: Callable[[], object]
    ) -> str:
        """Returns a hash of the outputs, which are files or folders."""
        key, paths = _hash([code_fingerprint(), inputs]), [self._folder / each for each in outputs]
        if self._steps.get(name) == {"inputs": key, "outputs": (made := _hash_of_files(paths))}:
            logging.getLogger("lensml").warning("Keeping %s from an earlier run.", name)
            return made
        step()
        self._steps[name] = {"inputs": key, "outputs": (made := _hash_of_files(paths))}
        self._save()
        return made

    def as_before_the_run(self, fingerprint: str) -> str:
        return self._earlier_names.get(fingerprint, fingerprint)

    def note_after_the_run(self, before: dict[str, str]) -> None:
        """A search may fill the user's caches and counters, and so change a case's fingerprint."""
        self._earlier_names = before
        self._save()

    def _save(self) -> None:
        write_json(self._path, {"steps": self._steps, "fingerprints": self._earlier_names})


def _hash_of_files(paths: Iterable[Path]) -> str:
    files = (each for path in paths for each in (path, *sorted(path.rglob("*"))) if each.is_file())
    return _hash([(file.name, file_hash(file)) for file in files])


def _hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()
