"""Finding a domain by its name, and opening a study with the domain that it names."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lensml.base.errors import InputError
from lensml.base.files import PathLike, naming
from lensml.base.validated import is_own_name, parse
from lensml.mip.file_names import is_of_programs

if TYPE_CHECKING:
    from lensml.pipeline.domain import Domain
    from lensml.pipeline.parameters import Parameters
    from lensml.pipeline.study import Study

ROUTING, MIP = "routing", "mip"


def problem_named(given: str | None, study: Path = Path(), files: Sequence[PathLike] = ()) -> str:
    """The given problem, or the study's own class, or what the files are, or else the study's."""
    if given:
        return given.lower() if given.lower() in (ROUTING, MIP) else given
    named = None
    if (study / "params.yaml").is_file():
        from lensml.pipeline.parameters import search_section

        if is_own_name(named := search_section(study).get("problem")):
            return str(named)
    is_mip = (
        any(is_of_programs(Path(each)) for each in files) if files else str(named).lower() == MIP
    )
    return MIP if is_mip else ROUTING


def domain_named(
    given: str | None, study: Path = Path(), files: Sequence[PathLike] = ()
) -> "Domain":
    if (name := problem_named(given, study, files)) == ROUTING:
        from lensml.domains.routing.domain import ROUTING as DOMAIN

        return DOMAIN
    if name == MIP:
        from lensml.domains.mip.domain import IntegerPrograms

        return IntegerPrograms(study)
    if not is_own_name(name):
        raise InputError(
            f"unknown problem {name!r}; use routing, mip, or a name such as mine:Problem"
        )
    from lensml.domains.own.domain import OwnProblem

    return OwnProblem(name, study)


def read_parameters(path: Path) -> "Parameters":
    return _read(path)[1]


def _read(path: Path) -> "tuple[Domain, Parameters]":
    from lensml.pipeline.parameters import read_document

    search = (document := read_document(path)).get("search")
    with naming(path):
        name = search.get("problem", ROUTING) if isinstance(search, dict) else ROUTING
        domain = domain_named(str(name), path.parent)
        return domain, parse(domain.parameters_type, document)


def open_study(
    root: Path, workers: int | None = None, scheduler: str | None = None
) -> "Study[Any]":
    from lensml.pipeline.missing_keys import warn_of_missing_keys
    from lensml.pipeline.study import Study
    from lensml.runs.execution import Execution

    domain, parameters = _read(root / "params.yaml")
    warn_of_missing_keys(parameters, domain.parameters_template())
    execution = Execution(
        workers=workers or parameters.execution.workers,
        scheduler=scheduler or parameters.execution.scheduler,
    )
    (study := Study(root, domain, parameters, execution)).warn_if_unwatched()
    return study
