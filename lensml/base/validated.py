"""Turning plain values into typed settings, with errors that name the key."""

import difflib
import re
from typing import Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ValidationError

from lensml.base.errors import InputError

Settings = TypeVar("Settings", bound=BaseModel)


_OWN_NAME = re.compile(r"(?!\d)\w+(\.(?!\d)\w+)*:(?!\d)\w+")


def is_own_name(text: object) -> bool:
    """Whether it names a user's own part, as mine:learner does."""
    return isinstance(text, str) and bool(_OWN_NAME.fullmatch(text))


def choice_or_own(*choices: str) -> AfterValidator:
    """For a setting that is one of some words, or the name of a user's own part."""

    def validate(text: str) -> str:
        if text.lower() in choices:
            return text.lower()
        if not is_own_name(text):
            words = "".join(f"'{each}', " for each in choices) + "or " * bool(choices)
            raise ValueError(f"input should be {words}a name such as mine:function")
        return text

    return AfterValidator(validate)


def parse(kind: type[Settings], values: Any) -> Settings:
    """Validate settings; an error names each wrong key, and its line where there is one."""
    try:
        return kind.model_validate(_with_choices_lowered(kind, values))
    except ValidationError as invalid:
        raise InputError("; ".join(_explain(kind, values, e) for e in invalid.errors())) from None


def _with_choices_lowered(kind: Any, value: Any) -> Any:
    """A choice among words may be written in any case."""
    if isinstance(value, dict) and hasattr(kind, "model_fields"):
        kinds = {name: field.annotation for name, field in kind.model_fields.items()}
        return {key: _with_choices_lowered(kinds.get(key), each) for key, each in value.items()}
    if isinstance(value, list):
        return [_with_choices_lowered(kind, each) for each in value]
    return value.lower() if isinstance(value, str) and value.lower() in _choices(kind) else value


def _choices(kind: Any) -> list[str]:
    return (
        [kind] if isinstance(kind, str) else [c for part in get_args(kind) for c in _choices(part)]
    )


def _explain(kind: Any, values: Any, error: Any) -> str:
    keys, line = [key for key in error["loc"] if isinstance(key, str) and key != "[key]"], ""
    for depth, key in enumerate(keys, 1):
        if hasattr(values, "lc") and key in (values.lc.data or {}):
            line = f"line {values.lc.key(key)[0] + 1}: "
        if depth < len(keys):
            fields = getattr(kind, "model_fields", None)  # a plain mapping has none
            values, kind = values[key], fields and fields[key].annotation
    if error["type"] == "value_error" and isinstance(error["input"], dict):
        return f"{line}{'.'.join(keys) or 'settings'}: {error['ctx']['error']}"
    if error["type"] != "extra_forbidden":
        cause = error["msg"].lower().removeprefix("value error, ")
        return f"{line}{'.'.join(keys)}: {cause}, not {error['input']!r}"
    close = difflib.get_close_matches(keys[-1].lower(), kind.model_fields, n=1)
    return f"{line}unknown key {'.'.join(keys)}" + (f" (did you mean {close[0]}?)" if close else "")
