"""Reading Python source without running it: what it imports, and a hash of what it does."""

import ast
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from lensml.base.errors import InputError

# With these, code can reach a name without spelling it out.
_INDIRECT = {"globals", "vars", "eval", "exec", "__import__", "import_module", "modules"}


@dataclass
class Reach:
    """The modules below a root folder that some code can run, and the packages that they import.

    - `files`: each module's file.
    - `meanings`: a hash of each module's syntax tree, which comments and layout do not change.
    - `packages`: the top-level packages that are imported but were not followed.
    """

    files: dict[str, Path] = field(default_factory=dict)
    meanings: dict[str, str] = field(default_factory=dict)
    packages: set[str] = field(default_factory=set)


def reach_of(root: Path, module: str, name: str = "", ignored: Sequence[str] = ()) -> Reach:
    """Follow the imports of a module, or with `name` only those that this definition needs.

    Modules and packages in `ignored` are not followed. If `root` holds installed libraries, only
    the package that contains `module` is followed.
    """
    reach, modules = Reach(), _with_parents(module)
    only_package = modules[0] if holds_libraries(root) else None
    for current in modules:  # the loop appends each module's imports to this list
        if any(f"{current}.".startswith(f"{prefix}.") for prefix in ignored):
            continue
        if only_package not in (None, top := current.partition(".")[0]):
            reach.packages.add(top)
            continue
        if not (path := module_file(root, current)):
            if "." not in current and not (root / current).is_dir():
                reach.packages.add(current)
            continue
        statements = _parsed(path, path.read_bytes())
        if name and current == module:
            statements = _needed_for(name, statements)
        reach.files[current], reach.meanings[current] = path, _meaning(statements)
        package = current if path.stem == "__init__" else current.rpartition(".")[0]
        for imported in _imported(statements, package):
            modules += [
                candidate for candidate in _with_parents(imported) if candidate not in modules
            ]
    return reach


def meaning_of(root: Path, module: str) -> str:
    """Hash one module's syntax tree, without its imported modules. Return "" if it is missing."""
    path = module_file(root, module)
    return _meaning(_parsed(path, path.read_bytes())) if path else ""


def holds_libraries(folder: Path) -> bool:
    """Whether pip has installed packages into this folder."""
    return folder.name in ("site-packages", "dist-packages") or any(folder.glob("*.dist-info"))


def module_file(root: Path, module: str) -> Path | None:
    base = root.joinpath(*module.split("."))
    files = (base / "__init__.py", base.with_name(f"{base.name}.py"))
    return next(filter(Path.is_file, files), None)


@cache
def _parsed(path: Path, source: bytes) -> tuple[ast.stmt, ...]:
    try:
        return tuple(ast.parse(source).body)
    except (SyntaxError, ValueError) as error:
        line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise InputError(f"{path}: line {line}: {cause}") from None


def _needed_for(name: str, statements: tuple[ast.stmt, ...]) -> tuple[ast.stmt, ...]:
    """Drop the statements that only define names which `name` never uses. In doubt, keep one."""
    statements = tuple(part for each in statements for part in _one_import_each(each))
    used, kept = {name}, set()
    while newly_needed := [
        each
        for each in statements
        if each not in kept and ((defined := _defined_by(each)) is None or defined & used)
    ]:
        kept.update(newly_needed)
        for node in (node for each in newly_needed for node in ast.walk(each)):
            used.add(getattr(node, "id", getattr(node, "attr", "")))
    return statements if used & _INDIRECT else tuple(each for each in statements if each in kept)


def _one_import_each(statement: ast.stmt) -> list[ast.stmt]:
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [n], statement.level) for n in statement.names]
    return [statement]


def _defined_by(statement: ast.stmt) -> set[str] | None:
    """Return the names that a statement defines, or None if it may have other effects."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        decorators = [ast.unparse(each) for each in statement.decorator_list]
        return {statement.name} if all("dataclass" in each for each in decorators) else None
    if isinstance(statement, ast.Import | ast.ImportFrom):
        names = {each.asname or each.name.partition(".")[0] for each in statement.names}
        return None if "*" in names else names
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        nodes = list(ast.walk(statement))
        stored = [each for each in nodes if isinstance(getattr(each, "ctx", None), ast.Store)]
        names = {each.id for each in stored if isinstance(each, ast.Name)}
        calls = any(isinstance(each, ast.Call) for each in nodes)
        return None if calls or len(names) < len(stored) else names
    return None


@cache
def _meaning(statements: tuple[ast.stmt, ...]) -> str:
    return hashlib.sha256(repr(_plain(list(statements))).encode()).hexdigest()


def _plain(node: object) -> object:
    """Convert a syntax tree to lists and tuples, for hashing.

    Docstrings are dropped, and so are empty fields, in which versions of Python differ.
    """
    if isinstance(node, list):
        return [_plain(each) for each in node if not _is_docstring(each)]
    if not isinstance(node, ast.AST):
        return node
    fields = ((key, _plain(value)) for key, value in ast.iter_fields(node))
    return type(node).__name__, [(key, value) for key, value in fields if value not in (None, [])]


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


@cache
def _imported(statements: tuple[ast.stmt, ...], package: str) -> list[str]:
    """Return the names that the statements import, including imports inside functions.

    `from a import b` gives `a.b`, since `b` may be a module. Relative imports start from `package`.
    """
    modules = []
    for node in _run_time_nodes(statements):
        if isinstance(node, ast.Import):
            modules += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom):
            base_package = package.rsplit(".", node.level - 1)[0] if node.level else ""
            parent = ".".join(filter(None, (base_package, node.module)))
            modules += [f"{parent}.{each.name}".lstrip(".") for each in node.names]
    return modules


def _run_time_nodes(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """Yield the statements at every depth, except for those under `if TYPE_CHECKING`."""
    for node in nodes:
        if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            yield from _run_time_nodes(node.orelse)
        elif not isinstance(node, ast.expr):
            yield node
            yield from _run_time_nodes(ast.iter_child_nodes(node))


def _with_parents(module: str) -> list[str]:
    """Return ["a", "a.b", "a.b.c"] for "a.b.c"."""
    parts = module.split(".")
    return [".".join(parts[:count]) for count in range(1, len(parts) + 1)]
