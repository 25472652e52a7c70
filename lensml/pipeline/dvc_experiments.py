"""Reading a study's finished experiments from git and DVC's cache, without checking them out."""

import hashlib
import json
import logging
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from lensml.base.errors import InputError
from lensml.base.files import naming, read_text
from lensml.base.json_records import read_record
from lensml.pipeline.parameters import Parameters
from lensml.pooling.settings import Experiment

_REPORTS = "reports/benchmark"
_SUMMARY = f"{_REPORTS}/summary.json"
_WITHOUT_EFFECT = {"version", "seed", "tune", "execution"}
Reader = Callable[[Path], Parameters]


def read_experiments(study: Path, names: Sequence[str], read: Reader) -> list[Experiment]:
    """Read the named experiments. A name is a DVC experiment, a git revision or a study's folder.

    Without names, read all the study's experiments and its workspace, and skip unfinished ones.
    `read` parses a `params.yaml` of any domain.
    """
    revisions = _experiment_revisions(study)
    if names:
        return [_named(study, name, revisions, read) for name in names]
    experiments = []
    for name, revision in [("workspace", None), *revisions]:
        try:
            experiment = (
                _at_revision(study, name, revision, read)
                if revision
                else _in_folder(name, study, read)
            )
            experiments.append(experiment)
        except InputError as error:
            if revision or (study / _SUMMARY).exists():
                logging.getLogger("lensml").warning("Left out: %s", error)
    if not experiments:
        raise InputError(
            "there is no finished experiment here; in a study, run dvc exp run -S seed=1, and "
            "again with other seeds"
        )
    return experiments


def _named(study: Path, name: str, revisions: list[tuple[str, str]], read: Reader) -> Experiment:
    if revision := dict(revisions).get(name):
        return _at_revision(study, name, revision, read)
    if name == "workspace" or Path(name).is_dir():
        return _in_folder(name, study if name == "workspace" else Path(name), read)
    verify = ("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}")
    if not (commit := _output(study, "git", *verify)):
        raise InputError(f"{name} is no experiment, git revision or folder; see dvc exp list -A")
    return _at_revision(study, name, commit.decode().strip(), read)


def _experiment_revisions(study: Path) -> list[tuple[str, str]]:
    """Return each experiment's name and commit, the oldest first.

    DVC keeps experiments as the git references refs/exps/XX/BASE/NAME.
    """
    form = "--format=%(objectname) %(refname:lstrip=4)"
    listed = _output(study, "git", "for-each-ref", "--sort=committerdate", form, "refs/exps/??/*/*")
    return [
        (name, commit) for commit, name in map(str.split, (listed or b"").decode().splitlines())
    ]


def _in_folder(name: str, folder: Path, read: Reader) -> Experiment:
    with naming(name):
        parameters = read(folder / "params.yaml")
        lock = folder / "dvc.lock"
        stages = _stages(read_text(lock)) if lock.exists() else {}
        _require_finished(stages, parameters)
        return _experiment(name, parameters, stages, read_record(folder / _SUMMARY, "benchmark"))


def _at_revision(study: Path, name: str, revision: str, read: Reader) -> Experiment:
    with naming(f"experiment {name}"), tempfile.TemporaryDirectory() as scratch:
        lock, settings = (
            _output(study, "git", "show", f"{revision}:./{file}")
            for file in ("dvc.lock", "params.yaml")
        )
        if not (lock and settings):
            raise InputError("it has no dvc.lock, so it has not been run")
        Path(scratch, "params.yaml").write_bytes(settings)
        parameters, stages = read(Path(scratch, "params.yaml")), _stages(lock.decode())
        _require_finished(stages, parameters)
        path = _in_cache(study, stages) or _fetched(study, revision, Path(scratch))
        return _experiment(name, parameters, stages, read_record(path, "benchmark"))


def _stages(lock: str) -> dict[str, Any]:
    try:
        return dict(YAML(typ="safe").load(lock)["stages"])
    except (YAMLError, LookupError, TypeError, ValueError):
        raise InputError("dvc.lock is damaged") from None


def _hashes(stages: dict[str, Any], section: str) -> Iterator[tuple[str, str, str]]:
    """Yield the stage, path and hash of each entry in the stages' `section`: "deps" or "outs"."""
    for name, stage in stages.items():
        yield from ((name, each["path"], each.get("md5", "")) for each in stage.get(section, ()))


def _require_finished(stages: dict[str, Any], parameters: Parameters) -> None:
    """Raise an error if `dvc.lock` shows a stage whose inputs or parameters are out of date.

    An experiment that ran only some stages still holds the results of the experiment before it.
    """
    output_hashes = {path: md5 for _, path, md5 in _hashes(stages, "outs")}
    stale = [
        name for name, path, md5 in _hashes(stages, "deps") if output_hashes.get(path, md5) != md5
    ]
    current = _flat(parameters.model_dump(mode="json"))
    for name, stage in stages.items():
        used = _flat(stage.get("params", {}).get("params.yaml", {}))
        if any(_lowered(current.get(key, value)) != _lowered(value) for key, value in used.items()):
            stale.append(name)
    if stale or (stages and _REPORTS not in output_hashes):
        raise InputError(f"it is not finished: the stage {[*stale, 'benchmark'][0]} is to be run")


def _lowered(value: Any) -> Any:
    """Normalize a value to compare it: a choice may be in any case, and a number in quotes."""
    if isinstance(value, list):
        return list(map(_lowered, value))
    with suppress(TypeError, ValueError):
        return float(value)
    return value.lower() if isinstance(value, str) else value


def _flat(sections: dict[str, Any]) -> dict[str, Any]:
    """Flatten nested sections into keys such as train.trees."""
    flat: dict[str, Any] = {}
    for name, value in sections.items():
        if isinstance(value, dict):
            flat |= _flat({f"{name}.{key}": each for key, each in value.items()})
        else:
            flat[name] = value
    return flat


def _experiment(
    name: str, parameters: Parameters, stages: dict[str, Any], summary: dict[str, Any]
) -> Experiment:
    if summary["settings"]["seed"] != parameters.seed:
        raise InputError("it is not finished: its benchmark is of another seed")
    setting = _flat(parameters.model_dump(mode="json", exclude=_WITHOUT_EFFECT))
    return Experiment(name, parameters.seed, setting | _source_hashes(stages), summary)


def _source_hashes(stages: dict[str, Any]) -> dict[str, str]:
    """Return short hashes of the code and of the inputs that the stages ran with.

    They are part of an experiment's setting, so experiments are not pooled across an edit.
    """
    working = {name: stage for name, stage in stages.items() if name != "code"}
    output_paths = tuple(f"{path}/" for _, path, _ in _hashes(working, "outs"))
    sources: dict[str, set[str]] = {"code": set(), "inputs": set()}
    for _, path, md5 in _hashes(working, "deps"):
        if not f"{path}/".startswith(output_paths):
            sources["code" if path.startswith(("data/code/", "lensml")) else "inputs"].add(md5)
    return {
        source: hashlib.sha256(repr(sorted(hashes)).encode()).hexdigest()[:7]
        for source, hashes in sources.items()
    }


def _in_cache(study: Path, stages: dict[str, Any]) -> Path | None:
    """Return the path of the benchmark's summary in DVC's cache, or None if it is not there.

    This follows the cache's documented layout, since asking DVC takes seconds for each experiment.
    """

    def stored(md5: str) -> Path:
        return _cache_folder(study.resolve()) / "files" / "md5" / md5[:2] / md5[2:]

    with suppress(OSError, ValueError, LookupError):
        folder = {path: md5 for _, path, md5 in _hashes(stages, "outs")}[_REPORTS]
        files = {each["relpath"]: each["md5"] for each in json.loads(stored(folder).read_bytes())}
        if (path := stored(files["summary.json"])).is_file():
            return path
    return None


@cache
def _cache_folder(study: Path) -> Path:
    return study / (_dvc(study, "cache", "dir") or b"").decode().strip()


def _fetched(study: Path, revision: str, folder: Path) -> Path:
    """Download a revision's summary from the study's DVC remote, and return its path."""
    path = folder / "summary.json"
    if _dvc(study, "get", "--quiet", "--rev", revision, "--out", str(path), ".", _SUMMARY) is None:
        raise InputError("its results are not in DVC's cache or remote; get them with dvc exp pull")
    return path


def _dvc(study: Path, *arguments: str) -> bytes | None:
    return _output(study, sys.executable, "-m", "dvc", *arguments)


def _output(folder: Path, *command: str) -> bytes | None:
    """Run a command in `folder`. Return its standard output, or None if it fails."""
    try:
        return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
