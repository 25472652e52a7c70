"""The first stage: for each other stage, a file that changes when the code that it runs does.

It lists lensml's modules, the libraries' versions and the user's own parts. DVC reruns a stage only
if its file has changed, so a comment or an edit elsewhere reruns nothing.
"""

from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from lensml.base.code_folder import CODE_FOLDER
from lensml.base.errors import InputError
from lensml.base.files import file_hash, real_path, write_text
from lensml.base.own_parts import OwnPart
from lensml.base.source_code import reach_of
from lensml.base.validated import is_own_name
from lensml.learning.named_selector import PACKAGED_FOR_FROZEN, PACKAGED_MODEL
from lensml.pipeline.links import link_to, selector_files
from lensml.pipeline.scaffolding import make_input_folders
from lensml.pipeline.selector_lookup import names_own_object, refuse_unknown, without_suffixes
from lensml.pipeline.study import Study
from lensml.vrptw.lns.search_settings import OWN_KEYS, SearchSettings

_PACKAGE = Path(__file__).parents[2]
# The module in this package that each stage runs.
MODULES = {
    "instances": "instances",
    "starts": "starts",
    "collect": "collect",
    "train": "train",
    "collect-test": "collect",
    "validate": "validate",
    "benchmark-runs": "benchmark",
    "benchmark": "report",
    "tune": "tune",
}
_PARAMETERS = "lensml.pipeline.parameters"
# These log, show progress or spread the work. The parameters' module imports every stage's
# settings, so it counts alone.
WITHOUT_EFFECT = (
    *("lensml.tracking", _PARAMETERS, "lensml.base.announcing"),
    *("lensml.runs.execution", "lensml.runs.progress", "lensml.runs.resuming"),
)
# By package, the libraries whose version can change a result.
_LIBRARIES = {name: name for name in ("numpy", "scipy", "numba", "llvmlite", "pandas", "pyarrow")}
_LIBRARIES |= {name: name for name in ("matplotlib", "jinja2", "openpyxl", "optuna")}
_LIBRARIES |= {"sklearn": "scikit-learn", "vroom": "pyvroom"}


def record_code(study: Study) -> None:
    make_input_folders(study.root)
    for name in study.parameters.benchmark.selectors:
        refuse_unknown(name)
    parts, files = _own_parts(study), _files(study)
    watched = selector_files(study) + files["instances"]
    parameters = reach_of(_PACKAGE.parent, _PARAMETERS).meanings[_PARAMETERS]
    for stage, module in MODULES.items():
        root = f"lensml.pipeline.stages.{module}"
        reach = reach_of(_PACKAGE.parent, root, ignored=WITHOUT_EFFECT)
        reach.meanings[_PARAMETERS] = parameters
        lines = [f"{each.name} {each.version}" for each in _installed(reach.packages)]
        for part in parts.get(stage, ()):
            lines.append(f"{part.name} {part.digest}")
            watched += part.reach.files.values()
        lines += [f"{path.name} {file_hash(path)}" for path in files.get(stage, ())]
        lines += [f"{name} {meaning}" for name, meaning in sorted(reach.meanings.items())]
        write_text(study.root / "data" / "code" / f"{stage}.txt", "\n".join([*lines, ""]))
    code = (study.root / CODE_FOLDER).resolve()
    outside = {path for path in map(real_path, watched) if code not in path.parents}
    write_text(study.root / "data/links/README.md", "DVC follows these links to your files.\n")
    link_to(filter(Path.is_file, sorted(outside)), study.root / "data/links", "file", study.root)


def _own_parts(study: Study) -> dict[str, list[OwnPart]]:
    """Each is loaded, so that a wrong name stops the pipeline before any work."""
    parameters = study.parameters

    def functions(*names: object) -> list[OwnPart]:
        return [OwnPart.of(name, study.root).checked() for name in names if is_own_name(name)]

    def searching(settings: SearchSettings) -> list[OwnPart]:
        return functions(*(getattr(settings, key) for key in OWN_KEYS))

    selectors = filter(names_own_object, map(without_suffixes, parameters.benchmark.selectors))
    return {
        "collect": searching(parameters.while_collecting()),
        "train": functions(parameters.train.learner),
        "collect-test": (testing := searching(parameters.search)),
        "benchmark-runs": testing + [OwnPart.of(name, study.root) for name in selectors],
    }


def _files(study: Study) -> dict[str, list[Path]]:
    has_default = "default" in map(without_suffixes, study.parameters.benchmark.selectors)
    return {
        "instances": _road_files(study),
        "benchmark-runs": selector_files(study)
        + [PACKAGED_MODEL, PACKAGED_FOR_FROZEN] * has_default,
        "benchmark": sorted((_PACKAGE / "benchmarking").glob("*.html")),
    }


def _road_files(study: Study) -> list[Path]:
    if not (roads := study.parameters.instances.roads):
        return []
    if not (path := study.root / roads).exists():
        raise InputError(f"params.yaml: instances.roads is {roads}, and there is no such file")
    return sorted(path.glob("*.npz")) if path.is_dir() else [path]


def _installed(packages: Iterable[str]) -> Iterable[metadata.Distribution]:
    for name in sorted(_LIBRARIES[each] for each in packages if each in _LIBRARIES):
        yield from list(metadata.distributions(name=name))[:1]
