"""A user's own function or object, given in Python or by a name such as `mine:learner`."""

import difflib
import hashlib
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

from lensml.base.code_folder import CODE_FOLDER, CodeFolder
from lensml.base.errors import InputError, OwnPartError
from lensml.base.files import file_hash
from lensml.base.source_code import Reach, holds_libraries, module_file, reach_of
from lensml.base.validated import is_own_name
from lensml.base.versions import distributions_of

_PACKAGE = f"{Path(__file__).parents[1]}/"


@dataclass(frozen=True, eq=False)
class OwnPart:
    """A user's own function or object, wrapped so that errors name it. It can be sent to a worker.

    - `name`: how messages refer to the part, such as `mine:learner`.
    - `digest`: a hash that changes with the code that the part can reach. It is empty for an object
      given in Python, since we cannot tell when that changes.
    - `hashes`: the hash of each of the part's files, which is stored with results.
    - `reach`: the modules and packages that the part can run.
    - `_folder`: the study's code folder, if the part is defined there.
    - `_given`: the object itself, if it was given in Python.
    """

    name: str
    digest: str = ""
    hashes: dict[str, str] = field(default_factory=dict)
    reach: Reach = field(default_factory=Reach, repr=False)
    _folder: CodeFolder | None = field(default=None, repr=False)
    _given: Any = field(default=None, repr=False)

    @classmethod
    def of(cls, name_or_object: Any, study: Path = Path()) -> Self:
        """Wrap an object, or look up a name in the study's code or else in installed modules.

        Using the part runs the named code, so never pass a name that comes from an instance, a
        model file or a request.
        """
        if not isinstance(name_or_object, str):
            name = getattr(
                name_or_object, "__name__", "function" if callable(name_or_object) else None
            )
            return cls(name or type(name_or_object).__name__, _given=name_or_object)
        if not is_own_name(name_or_object):
            raise InputError(f"{name_or_object!r} is not a name such as mine:function")
        module, attribute = name_or_object.split(":")
        with _blaming(name_or_object):
            if not module_file(root := study / CODE_FOLDER, module):
                return cls._installed(name_or_object)
            folder, reach = CodeFolder.read(root), reach_of(root, module, attribute)
        for top in {name.partition(".")[0] for name in folder.files} & sys.stdlib_module_names:
            if module_file(root, top):
                raise InputError(
                    f"{name_or_object}: {root / top}.py hides a module of Python's; rename it"
                )
        data_hashes = {
            name: hashlib.sha256(content).hexdigest()
            for name, content in folder.files.items()
            if not name.endswith(".py")
        }
        return cls(
            name_or_object,
            _digest(reach, data_hashes),
            _hashes(root, reach) | data_hashes,
            reach,
            folder,
        )

    @classmethod
    def _installed(cls, name: str) -> Self:
        """Look up a name such as `module:function` among the installed modules."""
        module, attribute = name.split(":")
        top = module.partition(".")[0]
        if not (path := installed_file(module)):
            file = CODE_FOLDER / f"{module.replace('.', '/')}.py"
            raise InputError(f"there is no {file}, and no module {module} is installed")
        root = path.parents[module.count(".") + (path.stem == "__init__")]
        if holds_libraries(root) or path.suffix != ".py":
            # Following all of a library's imports would take long, so hash its files instead.
            files = sorted({path, *(root / top).rglob("*.py")})
            meaning = hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()
            reach = Reach({module: path}, {module: meaning}, {top})
        else:
            reach = reach_of(root, module, attribute, ignored=["lensml"])
        return cls(name, _digest(reach, {}), _hashes(root, reach), reach)

    @cached_property
    def value(self) -> Any:
        """The function or object itself."""
        if not self.digest:
            return self._given
        name, attribute = self.name.split(":")
        with self.blamed():
            module = (
                self._folder.module(name)
                if self._folder
                else _import_unchanged(self.name, self.digest)
            )
        if not hasattr(module, attribute):
            close = difflib.get_close_matches(attribute, dir(module), n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise self.error(f"{name} has no {attribute}{hint}")
        return getattr(module, attribute)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached `value` out of a pickle. A worker imports it again."""
        return {key: each for key, each in vars(self).items() if key != "value"}

    def holding(self, product: Any, attribute: str = "") -> "OwnPart":
        """Wrap an object that this part has made, so that the object's errors name this part."""
        name = f"{self.name}.{attribute}" if attribute else self.name
        return OwnPart(name, hashes=self.hashes, _given=product)

    def named(self, name: str) -> "OwnPart":
        return replace(self, name=name)

    def checked(self) -> Self:
        """Return this part after loading it, so that a wrong name fails before any work is done."""
        if not callable(self.value):
            raise self.error(f"this is a {type(self.value).__name__}, not a function")
        return self

    def __call__(self, *arguments: Any) -> Any:
        function = self.value
        try:  # as in `blamed`, but quicker
            return function(*arguments)
        except OwnPartError:
            raise
        except (Exception, SystemExit) as error:
            code = getattr(function, "__code__", None)
            files = [*self.hashes, *([code.co_filename] if code else [])]
            raise blamed_on(self.name, error, files) from error

    def blamed(self) -> Any:
        """Return a context manager that turns exceptions into errors that name this part."""
        return _blaming(self.name, [*self.hashes])

    def error(self, fault: str) -> OwnPartError:
        return OwnPartError(f"{self.name}: {fault}")


def installed_file(module: str) -> Path | None:
    spec = importlib.util.find_spec(module.partition(".")[0]) and importlib.util.find_spec(module)
    return Path(spec.origin) if spec and spec.has_location and spec.origin else None


@contextmanager
def _blaming(name: str, files: list[str] | None = None) -> Iterator[None]:
    try:
        yield
    except OwnPartError:
        raise
    except (Exception, SystemExit) as error:
        raise blamed_on(name, error, files or ()) from error


def blamed_on(name: str, error: BaseException, files: Sequence[str]) -> OwnPartError:
    """Turn an exception in the user's code into an error that starts with `name`.

    The message ends with the last line of the traceback that lies in one of `files`.
    """
    frames = traceback.extract_tb(error.__traceback__)
    user_frames = [
        f for f in frames if f.filename.endswith(tuple(files)) and _PACKAGE not in f.filename
    ]
    location = "".join(f" ({Path(f.filename).name}, line {f.lineno})" for f in user_frames[-1:])
    cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return OwnPartError(f"{name}: {cause}{location}")


@cache
def _import_unchanged(name: str, digest: str) -> Any:
    """Import an installed part's module, unless its digest differs, as it may on a worker."""
    if OwnPart._installed(name).digest != digest:
        raise InputError("its code has changed or differs on a worker; install the same on all")
    return importlib.import_module(name.partition(":")[0])


def code_hashes(parts: Mapping[str, OwnPart]) -> dict[str, str]:
    """Return the file hashes of all the parts, under keys such as `learner/mine.py`."""
    return {
        f"{key}/{file}": digest
        for key, part in parts.items()
        for file, digest in part.hashes.items()
    }


def _digest(reach: Reach, data_hashes: dict[str, str]) -> str:
    versions = {each.name: each.version for each in distributions_of(reach.packages)}
    return hashlib.sha256(repr((reach.meanings, data_hashes, versions)).encode()).hexdigest()


def _hashes(root: Path, reach: Reach) -> dict[str, str]:
    return {path.relative_to(root).as_posix(): file_hash(path) for path in reach.files.values()}
