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
    """A record like DVC's lock file: a step is skipped if its inputs and outputs are unchanged."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / ".finished.json"
        self._steps: dict[str, dict[str, str]] = {}
        self._original_fingerprints: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError, KeyError):
            saved = json.loads(self._path.read_bytes())
            steps, fingerprints = dict(saved["steps"]), dict(saved["fingerprints"])
            self._steps, self._original_fingerprints = steps, fingerprints

    def run(
        self, name: str, inputs: object, outputs: Iterable[str], step: Callable[[], object]
    ) -> str:
        """Run the step unless it is up to date, and return a hash of its outputs.

        `outputs` are files or folders, relative to the study's folder.
        """
        inputs_hash = _hash([code_fingerprint(), inputs])
        paths = [self._folder / each for each in outputs]
        outputs_hash = _hash_of_files(paths)
        if self._steps.get(name) == {"inputs": inputs_hash, "outputs": outputs_hash}:
            logging.getLogger("lensml").warning("Keeping %s from an earlier run.", name)
            return outputs_hash
        step()
        outputs_hash = _hash_of_files(paths)
        self._steps[name] = {"inputs": inputs_hash, "outputs": outputs_hash}
        self._save()
        return outputs_hash

    def as_before_the_run(self, fingerprint: str) -> str:
        """Return the fingerprint that a case had before the last run, which may have changed it."""
        return self._original_fingerprints.get(fingerprint, fingerprint)

    def note_after_the_run(self, original_fingerprints: dict[str, str]) -> None:
        """Save a mapping from each case's fingerprint after the run to the one before it.

        A search may fill the user's caches and counters, which changes a case's fingerprint.
        Without this mapping, a second call with the same objects would repeat all the work.
        """
        self._original_fingerprints = original_fingerprints
        self._save()

    def _save(self) -> None:
        write_json(self._path, {"steps": self._steps, "fingerprints": self._original_fingerprints})


def _hash_of_files(paths: Iterable[Path]) -> str:
    files = (each for path in paths for each in (path, *sorted(path.rglob("*"))) if each.is_file())
    return _hash([(file.name, file_hash(file)) for file in files])


def _hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()
