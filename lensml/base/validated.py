"""Turning plain values into typed settings, with errors that name the key."""

import difflib
import re
from typing import Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ValidationError

from lensml.base.errors import InputError

Settings = TypeVar("Settings", bound=BaseModel)


_OWN_NAME = re.compile(r"(?!\d)\w+(\.(?!\d)\w+)*:(?!\d)\w+")


def is_own_name(text: object) -> bool:
    """Whether the text names a user's own part, as `mine:learner` does."""
    return isinstance(text, str) and bool(_OWN_NAME.fullmatch(text))


def choice_or_own(*choices: str) -> AfterValidator:
    """Return a validator for a setting that is one of `choices` or names a user's own part."""

    def validate(text: str) -> str:
        if text.lower() in choices:
            return text.lower()
        if not is_own_name(text):
            words = "".join(f"'{each}', " for each in choices) + ("or " if choices else "")
            raise ValueError(f"input should be {words}a name such as mine:function")
        return text

    return AfterValidator(validate)


def parse(settings_class: type[Settings], values: Any) -> Settings:
    """Validate settings; an error names each wrong key, and its line where there is one."""
    try:
        return settings_class.model_validate(_with_choices_lowered(settings_class, values))
    except ValidationError as invalid:
        raise InputError(
            "; ".join(_explain(settings_class, values, e) for e in invalid.errors())
        ) from None


def _with_choices_lowered(annotation: Any, value: Any) -> Any:
    """Lower the case of strings that match a `Literal` choice, so that any case is accepted."""
    if isinstance(value, dict) and hasattr(annotation, "model_fields"):
        field_types = {name: field.annotation for name, field in annotation.model_fields.items()}
        return {
            key: _with_choices_lowered(field_types.get(key), each) for key, each in value.items()
        }
    if isinstance(value, list):
        return [_with_choices_lowered(annotation, each) for each in value]
    return (
        value.lower() if isinstance(value, str) and value.lower() in _choices(annotation) else value
    )


def _choices(annotation: Any) -> list[str]:
    """Return the strings of all `Literal`s in a type annotation."""
    return (
        [annotation]
        if isinstance(annotation, str)
        else [choice for part in get_args(annotation) for choice in _choices(part)]
    )


def _explain(settings_class: Any, values: Any, error: Any) -> str:
    """Describe one of pydantic's errors, with the key and, for values read from YAML, the line."""
    keys, line = [key for key in error["loc"] if isinstance(key, str) and key != "[key]"], ""
    for depth, key in enumerate(keys, 1):
        # ruamel.yaml keeps each key's line and column in `lc`.
        if hasattr(values, "lc") and key in (values.lc.data or {}):
            line = f"line {values.lc.key(key)[0] + 1}: "
        if depth < len(keys):
            fields = getattr(settings_class, "model_fields", None)  # a plain mapping has none
            values, settings_class = values[key], fields and fields[key].annotation
    if error["type"] == "value_error" and isinstance(error["input"], dict):
        return f"{line}{'.'.join(keys) or 'settings'}: {error['ctx']['error']}"
    if error["type"] != "extra_forbidden":
        cause = error["msg"].lower().removeprefix("value error, ")
        return f"{line}{'.'.join(keys)}: {cause}, not {error['input']!r}"
    close = difflib.get_close_matches(keys[-1].lower(), settings_class.model_fields, n=1)
    return f"{line}unknown key {'.'.join(keys)}" + (f" (did you mean {close[0]}?)" if close else "")
