"""The first stage, which writes a file that describes the code of each other stage.

The file lists lensml's modules, the libraries' versions and the user's own parts. DVC reruns a
stage only if its file has changed, so a comment or an edit elsewhere reruns nothing.
"""

from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from lensml.base.code_folder import CODE_FOLDER
from lensml.base.files import file_hash, real_path, write_text
from lensml.base.own_parts import OwnPart
from lensml.base.source_code import Reach, meaning_of, reach_of
from lensml.base.validated import is_own_name
from lensml.pipeline.domain import StageCode
from lensml.pipeline.links import link_to, selector_files
from lensml.pipeline.parameters import Parameters
from lensml.pipeline.scaffolding import make_input_folders
from lensml.pipeline.selector_lookup import names_own_object, refuse_unknown, without_suffixes
from lensml.pipeline.study import Study

_PACKAGE = Path(__file__).parents[2]
# These modules only log, warn, show progress, create a study or distribute the work, so they cannot
# change a result.
WITHOUT_EFFECT = (
    *("lensml.tracking", "lensml.base.announcing", "lensml.learning.outlook"),
    *("lensml.runs.execution", "lensml.runs.progress", "lensml.runs.resuming"),
    *("lensml.pipeline.missing_keys", "lensml.pipeline.scaffolding"),
)
# The libraries whose version can change a result: each import name with its distribution's name.
_LIBRARIES = {name: name for name in ("numpy", "scipy", "numba", "llvmlite", "pandas", "pyarrow")}
_LIBRARIES |= {name: name for name in ("matplotlib", "jinja2", "openpyxl", "optuna")}
_LIBRARIES |= {"sklearn": "scikit-learn", "vroom": "pyvroom", "highspy": "highspy"}


def record_code(study: Study[Parameters]) -> None:
    make_input_folders(study.root, study.domain)
    for name in study.parameters.benchmark.selectors:
        refuse_unknown(name, study.domain)
    common_code, domain_code = _common_code(study), study.domain.stage_code(study)
    watched: list[Path] = []
    for stage in common_code | domain_code:
        sources = [each[stage] for each in (common_code, domain_code) if stage in each]
        reach = _reach(study, [module for each in sources for module in each.modules])
        lines = [f"{each.name} {each.version}" for each in _installed(reach.packages)]
        for part in (part for each in sources for part in each.parts):
            lines.append(f"{part.name} {part.digest}")
            watched += part.reach.files.values()
        files = [path for each in sources for path in each.files]
        watched += [path for path in files if _PACKAGE not in path.parents]
        lines += [f"{path.name} {file_hash(path)}" for path in files]
        lines += [f"{name} {meaning}" for name, meaning in sorted(reach.meanings.items())]
        write_text(study.root / "data" / "code" / f"{stage}.txt", "\n".join([*lines, ""]))
    code_folder = (study.root / CODE_FOLDER).resolve()
    outside = {path for path in map(real_path, watched) if code_folder not in path.parents}
    write_text(study.root / "data/links/README.md", "DVC follows these links to your files.\n")
    link_to(filter(Path.is_file, sorted(outside)), study.root / "data/links", "file", study.root)


def _common_code(study: Study[Parameters]) -> dict[str, StageCode]:
    """Return the code of each stage that all domains share.

    The user's parts are loaded here, so that a wrong name stops the pipeline before any work.
    """

    def code_of(
        module: str, parts: Iterable[OwnPart] = (), files: Iterable[Path] = ()
    ) -> StageCode:
        return StageCode([f"{__package__}.{module}"], list(parts), list(files))

    learners = filter(is_own_name, [study.parameters.train.learner])
    names = filter(names_own_object, map(without_suffixes, study.parameters.benchmark.selectors))
    selectors = [OwnPart.of(name, study.root) for name in names]
    return {
        "instances": code_of("instances"),
        "collect": code_of("collect"),
        "train": code_of("train", [OwnPart.of(name, study.root).checked() for name in learners]),
        "collect-test": code_of("collect"),
        "validate": code_of("validate"),
        "benchmark-runs": code_of("benchmark", selectors, selector_files(study)),
        "benchmark": code_of("report", files=sorted((_PACKAGE / "benchmarking").glob("*.html"))),
    }


def _reach(study: Study[Parameters], modules: Iterable[str]) -> Reach:
    """Return the modules and libraries that these modules import, directly or not.

    The modules that define the domain and the parameters import the code of all stages. So they
    count themselves, but their imports are not followed.
    """
    classes = (*type(study.domain).__mro__, *type(study.parameters).__mro__)
    unfollowed = sorted(
        {each.__module__ for each in classes if each.__module__.startswith("lensml.")}
    )
    combined = Reach({}, {name: meaning_of(_PACKAGE.parent, name) for name in unfollowed})
    for module in modules:
        reach = reach_of(_PACKAGE.parent, module, ignored=(*WITHOUT_EFFECT, *unfollowed))
        combined.meanings |= reach.meanings
        combined.packages |= reach.packages
    return combined


def _installed(packages: Iterable[str]) -> Iterable[metadata.Distribution]:
    for name in sorted(_LIBRARIES[each] for each in packages if each in _LIBRARIES):
        yield from list(metadata.distributions(name=name))[:1]
