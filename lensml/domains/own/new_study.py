"""The files of a new study of the user's own problem."""

import inspect
import json
import math
import re
import tempfile
import tokenize
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

from lensml.base.code_folder import CODE_FOLDER
from lensml.base.errors import InputError
from lensml.base.files import naming, write_text
from lensml.base.own_parts import OwnPart, installed_file
from lensml.base.source_code import module_file, reach_of
from lensml.pipeline.scaffolding import study_template, template

_STARTER = "examples/cover.py"
_STARTER_SETTINGS = {"size": 20}
# These substitutions turn routing's dvc.yaml into that of a problem without starts and rounding.
_PIPELINE_EDITS = (
    (r"(?s)  starts:\n.*?\n\n", ""),
    (r"before: data/starts/training", "before: data/instances/training"),
    (r", data/starts/\w+|, instances\.rounding|, roads", ""),
    (r"Distance by", "Cost by"),
    (r": distance\}", ": cost}"),
)


def new_study_files(name: str, folder: Path) -> dict[str, str]:
    """Return the text of each file of a new study of the class `name`, by path.

    The class is looked for in the study, the working folder and the installed modules, in that
    order. If its module is in none of them, the study gets a small working class of that name.
    """
    module, attribute = name.split(":")
    code: dict[str, str] = {}
    if module_file(folder / CODE_FOLDER, module):
        keywords = _default_keywords(OwnPart.of(name, folder))
    elif module_file(Path(), module):
        code = _sources(module)
        with tempfile.TemporaryDirectory() as scratch:
            for path, text in code.items():
                write_text(Path(scratch, CODE_FOLDER, path), text)
            keywords = _default_keywords(OwnPart.of(name, Path(scratch)))
    elif installed_file(module):
        keywords = _default_keywords(OwnPart.of(name, folder))
    else:
        starter = template(_STARTER).replace("class Problem(", f"class {attribute}(")
        code, keywords = {f"{module.replace('.', '/')}.py": starter}, _STARTER_SETTINGS
    pipeline = study_template("dvc.yaml")
    for pattern, replacement in _PIPELINE_EDITS:
        pipeline = re.sub(pattern, replacement, pipeline)
    return {
        "params.yaml": parameters_text(name, keywords),
        "dvc.yaml": pipeline,
        "inputs/README.md": _text("inputs.md"),
        "inputs/code/README.md": _text("code.md"),
        **{(CODE_FOLDER / path).as_posix(): text for path, text in code.items()},
    }


def parameters_text(name: str, keywords: Mapping[str, Any]) -> str:
    """Return a `params.yaml` for the class `name`, with its keywords and their defaults."""
    settings = "".join(f"\n    {key}: {json.dumps(each)}" for key, each in keywords.items())
    values = {"problem": name, "empty": "  " if keywords else "{}", "settings": settings}
    return Template(_text("params.yaml")).substitute(values)


def _text(name: str) -> str:
    return Path(__file__).with_name("template").joinpath(name).read_text(encoding="utf-8")


def _sources(module: str) -> dict[str, str]:
    """Return the text of a module in the working folder, and of the local modules it imports."""
    texts = {}
    for path in reach_of(Path(), module, ignored=["lensml"]).files.values():
        with naming(path), tokenize.open(path) as file:
            texts[path.as_posix()] = file.read()
    return texts


def _default_keywords(part: OwnPart) -> dict[str, Any]:
    """Return the class's keywords with their defaults, where YAML can hold the default.

    A keyword without a default gets None, for the user to fill in.
    """
    try:
        _, *parameters = inspect.signature(part.checked().value).parameters.values()
    except InputError:
        raise
    except (TypeError, ValueError):
        raise part.error("it must take an instance's file as its first argument") from None
    named = (
        each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    )
    defaults = {each.name: None if each.default is each.empty else each.default for each in named}
    return {key: each for key, each in defaults.items() if _is_simple(each)}


def _is_simple(value: Any) -> bool:
    return (
        value is None
        or type(value) in (bool, int, str)
        or (type(value) is float and math.isfinite(value))
    )
