"""Warning of keys that a `params.yaml` lacks, where that changes what the study does.

A missing key takes the value that the code had when the key was added, so that older studies keep
their meaning. For some keys, `lensml init` writes another value.
"""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

from ruamel.yaml import YAML

from lensml.pipeline.parameters import Parameters


def warn_of_missing_keys(parameters: Parameters, template: str) -> None:
    """Warn of missing keys whose defaults differ from `template`, a new study's `params.yaml`."""
    if differences := list(_differences(parameters, YAML().load(template))):
        logging.getLogger("lensml").warning(
            "params.yaml lacks keys whose defaults differ from a new study's values: %s. "
            "Write them out to silence this.",
            "; ".join(differences),
        )


def _differences(parameters: Parameters, template: Mapping[str, Any]) -> Iterator[str]:
    stated, used = parameters.model_dump(exclude_unset=True), parameters.model_dump(mode="json")
    for section, keys in template.items():
        for key, template_value in keys.items() if isinstance(keys, Mapping) else ():
            if (
                key not in stated.get(section, ())
                and (value := used[section][key]) != template_value
            ):
                yield f"{section}.{key} is {_as_yaml(value)}, not {_as_yaml(template_value)}"


def _as_yaml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:g}" if isinstance(value, float) else str(value)
