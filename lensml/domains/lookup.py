"""Finding a domain by its name, and opening a study with the domain that it names."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lensml.base.errors import InputError
from lensml.base.files import PathLike, naming
from lensml.base.validated import is_own_name, parse
from lensml.mip.file_names import holds_programs

if TYPE_CHECKING:
    from lensml.pipeline.domain import Domain
    from lensml.pipeline.parameters import Parameters
    from lensml.pipeline.study import Study

ROUTING, MIP = "routing", "mip"


def problem_named(
    requested: str | None, study: Path = Path(), files: Sequence[PathLike] = ()
) -> str:
    """Return the name of the problem to work on.

    That is the first of these that there is: `requested`, the user's class that the study names,
    the problem that the files' names show, the study's problem, and routing.
    """
    if requested:
        return requested.lower() if requested.lower() in (ROUTING, MIP) else requested
    study_problem = None
    if (study / "params.yaml").is_file():
        from lensml.pipeline.parameters import search_section

        if is_own_name(study_problem := search_section(study).get("problem")):
            return str(study_problem)
    is_mip = (
        any(holds_programs(Path(each)) for each in files)
        if files
        else str(study_problem).lower() == MIP
    )
    return MIP if is_mip else ROUTING


def domain_named(
    requested: str | None, study: Path = Path(), files: Sequence[PathLike] = ()
) -> "Domain":
    """Return the domain of the problem that `problem_named` gives for these arguments."""
    if (name := problem_named(requested, study, files)) == ROUTING:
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
    """Return the domain that a `params.yaml` names, and the parameters in that domain's type."""
    from lensml.pipeline.parameters import read_document

    document = read_document(path)
    search = document.get("search")
    with naming(path):
        name = search.get("problem", ROUTING) if isinstance(search, dict) else ROUTING
        domain = domain_named(str(name), path.parent)
        return domain, parse(domain.parameters_type, document)


def open_study(
    root: Path, workers: int | None = None, scheduler: str | None = None
) -> "Study[Any]":
    """Open the study in `root`. `workers` and `scheduler` override those in `params.yaml`."""
    from lensml.pipeline.missing_keys import warn_of_missing_keys
    from lensml.pipeline.study import Study
    from lensml.runs.execution import Execution

    domain, parameters = _read(root / "params.yaml")
    warn_of_missing_keys(parameters, domain.parameters_template())
    execution = Execution(
        workers=workers or parameters.execution.workers,
        scheduler=scheduler or parameters.execution.scheduler,
    )
    study = Study(root, domain, parameters, execution)
    study.warn_if_unwatched()
    return study
