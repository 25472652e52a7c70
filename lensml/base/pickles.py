"""What a pickle needs of the Python that opens it."""

import io
import pickletools
import platform
import re
from contextlib import suppress
from itertools import pairwise
from types import BuiltinFunctionType, FunctionType, ModuleType

from lensml.base.errors import InputError


def packages_in(content: object) -> set[str]:
    """The top-level packages that a pickle of this would import."""
    import cloudpickle

    modules = set()

    class Listing(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, each: object) -> None:
            if isinstance(each, ModuleType):
                modules.add(each.__name__)
            elif isinstance(each, type | FunctionType | BuiltinFunctionType):
                modules.add(each.__module__)

    Listing(io.BytesIO()).dump(content)
    return {name.partition(".")[0] for name in modules if name}


def require_same_python(pickled: bytes) -> None:
    """Refuse a pickle that holds the bytecode of another Python, which could crash this one.

    Nothing is unpickled. The version is the text that follows a key `python`.
    """
    if b"CodeType" not in pickled:
        return
    texts = []
    with suppress(ValueError):  # it is damaged, or joblib has put arrays between the opcodes
        for _, argument, _ in pickletools.genops(pickled):
            if isinstance(argument, str):
                texts.append(argument)
    found = [text for key, text in pairwise(texts) if key == "python" and _release(text)]
    here = platform.python_version()
    if "CodeType" in texts and found and (needed := _release(found[-1])) != _release(here):
        raise InputError(
            f"this model holds code that Python {found[-1]} compiled, and this is Python {here}. "
            f"Use Python {needed}, or train it again here"
        )


def _release(version: str) -> str | None:
    return found[1] if (found := re.match(r"(\d+\.\d+)\.\d+", version)) else None
