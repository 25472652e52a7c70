"""The user's problems as cases whose methods are checked."""

import hashlib
import inspect
import logging
import uuid
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lensml.base.errors import OwnPartError
from lensml.base.fingerprints import fingerprint_of
from lensml.base.own_parts import OwnPart, blamed_on
from lensml.domains.own.instance_files import BEST_KNOWN, best_known_in, instance_name
from lensml.runs.carried_file import CarriedFile
from lensml.runs.case import Case
from lensml.search.checked_problem import checked
from lensml.search.problem import Problem


def file_cases(part: OwnPart, files: Sequence[Path], settings: dict[str, Any]) -> list[Case]:
    """Return a case for each file. `part` builds a problem from a file and the settings."""
    require_keywords(part, settings)
    tables = {folder: best_known_in(folder) for folder in {path.parent for path in files}}
    cases = []
    for path in files:
        file = CarriedFile.read(path)
        name = instance_name(path)
        best_known_costs = tables[path.parent]
        inputs = repr((part.digest or uuid.uuid4(), file.digest, name, settings))
        build = partial(_from_file, part, file, settings)
        best_known = best_known_costs.get(path.name, best_known_costs.get(name))
        if best_known_costs and best_known is None:
            logging.getLogger("lensml").warning("%s lacks %s.", path.with_name(BEST_KNOWN), name)
        fingerprint = hashlib.sha256(inputs.encode()).hexdigest()
        cases.append(Case(name, build, "", best_known, file.digest, fingerprint))
    return cases


def require_keywords(part: OwnPart, settings: dict[str, Any]) -> None:
    """Raise an error unless `part` can be called with a file and these settings."""
    try:
        signature = inspect.signature(part.checked().value)
    except OwnPartError:
        raise
    except (TypeError, ValueError):  # a compiled class may have no signature
        return
    try:
        signature.bind("", **settings)
    except TypeError as error:
        raise part.error(
            f"it is called with an instance's file and the keywords {settings}, but {error}. Those "
            "come from search.problem_settings in params.yaml, from the model and from --set"
        ) from None


def _from_file(part: OwnPart, file: CarriedFile, settings: dict[str, Any]) -> Problem:
    make, path = part.value, file.on_this_machine()
    try:
        problem = make(path, **deepcopy(settings))
    except (Exception, SystemExit) as error:
        raise blamed_on(f"{part.name} on {path.name}", error, list(part.hashes)) from error
    return checked(problem, part.name, path.name)


def checked_case(case: Case) -> Case:
    """Return a case that builds a checked problem and has a fingerprint.

    If no fingerprint can be worked out, the case gets a random one, so its runs are never reused.
    """
    fingerprint = case.fingerprint or fingerprint_of_case(case) or uuid.uuid4().hex
    return replace(case, build=partial(built, case), fingerprint=fingerprint)


def fingerprint_of_case(case: Case) -> str | None:
    """Return the case's fingerprint, or a hash of what it builds. None if that is unpicklable."""
    return case.fingerprint or fingerprint_of([case.build, _unchecked(case)])


def built(case: Case) -> Problem:
    """Build the case's problem, wrapped so that the answers of its methods are checked."""
    return checked(_unchecked(case), instance=case.name)


def _unchecked(case: Case) -> Problem:
    try:
        return case.build()
    except OwnPartError:
        raise
    except Exception as error:
        raise blamed_on(f"build of the case {case.name}", error, [".py"]) from error
