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
    """Each name is a DVC experiment, a git revision or a study's folder.

    Without names: all the study's experiments and its workspace, but for unfinished ones.
    `read` reads a `params.yaml` of any domain.
    """
    revisions = _experiment_revisions(study)
    if names:
        return [_named(study, name, revisions, read) for name in names]
    found = []
    for name, revision in [("workspace", None), *revisions]:
        try:
            own = _at(study, name, revision, read) if revision else _in_folder(name, study, read)
            found.append(own)
        except InputError as error:
            if revision or (study / _SUMMARY).exists():
                logging.getLogger("lensml").warning("Left out: %s", error)
    if not found:
        raise InputError(
            "there is no finished experiment here; in a study, run dvc exp run -S seed=1, and "
            "again with other seeds"
        )
    return found


def _named(study: Path, name: str, revisions: list[tuple[str, str]], read: Reader) -> Experiment:
    if revision := dict(revisions).get(name):
        return _at(study, name, revision, read)
    if name == "workspace" or Path(name).is_dir():
        return _in_folder(name, study if name == "workspace" else Path(name), read)
    verify = ("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}")
    if not (commit := _output(study, "git", *verify)):
        raise InputError(f"{name} is no experiment, git revision or folder; see dvc exp list -A")
    return _at(study, name, commit.decode().strip(), read)


def _experiment_revisions(study: Path) -> list[tuple[str, str]]:
    """Each one's name and commit, the oldest first. DVC keeps them under refs/exps/XX/BASE/NAME."""
    form = "--format=%(objectname) %(refname:lstrip=4)"
    listed = _output(study, "git", "for-each-ref", "--sort=committerdate", form, "refs/exps/??/*/*")
    return [(n, commit) for commit, n in map(str.split, (listed or b"").decode().splitlines())]


def _in_folder(name: str, folder: Path, read: Reader) -> Experiment:
    with naming(name):
        parameters = read(folder / "params.yaml")
        lock = folder / "dvc.lock"
        stages = _stages(read_text(lock)) if lock.exists() else {}
        _require_finished(stages, parameters)
        return _experiment(name, parameters, stages, read_record(folder / _SUMMARY, "benchmark"))


def _at(study: Path, name: str, revision: str, read: Reader) -> Experiment:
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


def _hashes(stages: dict[str, Any], role: str) -> Iterator[tuple[str, str, str]]:
    """The stage, path and hash of all `deps` or `outs`."""
    for name, stage in stages.items():
        yield from ((name, each["path"], each.get("md5", "")) for each in stage.get(role, ()))


def _require_finished(stages: dict[str, Any], parameters: Parameters) -> None:
    """An experiment that ran only some stages holds the results of the one before it."""
    made = {path: md5 for _, path, md5 in _hashes(stages, "outs")}
    stale = [name for name, path, md5 in _hashes(stages, "deps") if made.get(path, md5) != md5]
    now = _flat(parameters.model_dump(mode="json"))
    for name, stage in stages.items():
        used = _flat(stage.get("params", {}).get("params.yaml", {}))
        if any(_lowered(now.get(key, value)) != _lowered(value) for key, value in used.items()):
            stale.append(name)
    if stale or (stages and _REPORTS not in made):
        raise InputError(f"it is not finished: the stage {[*stale, 'benchmark'][0]} is to be run")


def _lowered(value: Any) -> Any:
    """A choice may be written in any case, and a number in quotes."""
    if isinstance(value, list):
        return list(map(_lowered, value))
    with suppress(TypeError, ValueError):
        return float(value)
    return value.lower() if isinstance(value, str) else value


def _flat(sections: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, own in sections.items():
        inner = isinstance(own, dict) and {f"{name}.{key}": each for key, each in own.items()}
        flat |= {name: own} if inner is False else _flat(inner)
    return flat


def _experiment(
    name: str, parameters: Parameters, stages: dict[str, Any], summary: dict[str, Any]
) -> Experiment:
    if summary["settings"]["seed"] != parameters.seed:
        raise InputError("it is not finished: its benchmark is of another seed")
    setting = _flat(parameters.model_dump(mode="json", exclude=_WITHOUT_EFFECT))
    return Experiment(name, parameters.seed, setting | _source_hashes(stages), summary)


def _source_hashes(stages: dict[str, Any]) -> dict[str, str]:
    """Of the code and the inputs that the stages ran with. An edit makes another setting."""
    working = {name: stage for name, stage in stages.items() if name != "code"}
    made = tuple(f"{path}/" for _, path, _ in _hashes(working, "outs"))
    sources: dict[str, set[str]] = {"code": set(), "inputs": set()}
    for _, path, md5 in _hashes(working, "deps"):
        if not f"{path}/".startswith(made):
            sources["code" if path.startswith(("data/code/", "lensml")) else "inputs"].add(md5)
    return {
        kind: hashlib.sha256(repr(sorted(hashes)).encode()).hexdigest()[:7]
        for kind, hashes in sources.items()
    }


def _in_cache(study: Path, stages: dict[str, Any]) -> Path | None:
    """By the cache's documented layout. Asking DVC takes seconds for each experiment."""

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
    """From the study's remote, if it has one."""
    path = folder / "summary.json"
    if _dvc(study, "get", "--quiet", "--rev", revision, "--out", str(path), ".", _SUMMARY) is None:
        raise InputError("its results are not in DVC's cache or remote; get them with dvc exp pull")
    return path


def _dvc(study: Path, *arguments: str) -> bytes | None:
    return _output(study, sys.executable, "-m", "dvc", *arguments)


def _output(folder: Path, *command: str) -> bytes | None:
    """None if it fails."""
    try:
        return subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
