"""Finding out which packages and which version of Python a pickle needs."""

import io
import pickletools
import platform
import re
from contextlib import suppress
from itertools import pairwise
from types import BuiltinFunctionType, FunctionType, ModuleType

from lensml.base.errors import InputError


def packages_in(content: object) -> set[str]:
    """Return the top-level packages that loading a pickle of `content` would import."""
    import cloudpickle

    modules = set()

    class Listing(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: object) -> None:
            if isinstance(value, ModuleType):
                modules.add(value.__name__)
            elif isinstance(value, type | FunctionType | BuiltinFunctionType):
                modules.add(value.__module__)

    Listing(io.BytesIO()).dump(content)
    return {name.partition(".")[0] for name in modules if name}


def require_same_python(pickled: bytes) -> None:
    """Refuse a pickle that holds bytecode of another Python release, which could crash this one.

    Nothing is unpickled. The pickle's version is the string that follows the key `python`.
    """
    if b"CodeType" not in pickled:
        return
    texts = []
    with suppress(ValueError):  # it is damaged, or joblib has put arrays between the opcodes
        for _, argument, _ in pickletools.genops(pickled):
            if isinstance(argument, str):
                texts.append(argument)
    versions = [text for key, text in pairwise(texts) if key == "python" and _release(text)]
    running = platform.python_version()
    if "CodeType" in texts and versions and (needed := _release(versions[-1])) != _release(running):
        raise InputError(
            f"this model holds code that Python {versions[-1]} compiled, and this is Python "
            f"{running}. Use Python {needed}, or train it again here"
        )


def _release(version: str) -> str | None:
    """Return "3.11" for "3.11.7", or None if the text is not a version."""
    return match[1] if (match := re.match(r"(\d+\.\d+)\.\d+", version)) else None
