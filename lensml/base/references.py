"""Handing a large named tuple to compiled functions by its address, and choosing among those.

Numba passes a tuple as all of its numbers, seven for each array. Compiling those lists takes most
of the time for a small function, and a call that is not inlined copies them.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, signature
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)

Held = TypeVar("Held")
Function = TypeVar("Function", bound=Callable[..., Any])
_ADDRESS = ir.IntType(8).as_pointer()


class _Reference(types.Type):  # type: ignore[misc]
    """Its fields read like the tuple's. A tuple among them is a reference again."""

    def __init__(self, held: Any) -> None:
        self.held = held
        super().__init__(f"reference({held})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "reference", (self.held,)

    def field(self, name: str) -> Any:
        own = self.held[self.held.fields.index(name)]
        return _Reference(own) if isinstance(own, types.BaseNamedTuple) else own


register_model(_Reference)(models.OpaqueModel)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.held.fields else None


def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    whole = builder.bitcast(address, context.get_value_type(reference.held).as_pointer())
    field = cgutils.gep_inbounds(builder, whole, 0, reference.held.fields.index(name))
    if isinstance(reference.field(name), _Reference):
        return builder.bitcast(field, _ADDRESS)
    return _load_constant(builder, field)


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Number by number, each marked as never changing, so that loops need not read it again."""
    held = pointer.type.pointee
    if not isinstance(held, ir.Aggregate):
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(held, ir.Undefined)
    for place in range(len(held)):
        part = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, place))
        value = builder.insert_value(value, part, place)
    return value


infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_read_field)


def _by_reference(context: Any, held: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        address = builder.bitcast(cgutils.alloca_once_value(builder, values[0]), _ADDRESS)
        # Empty assembly hides where the address is from, so no read can move before the store.
        hiding = ir.FunctionType(_ADDRESS, [_ADDRESS])
        return builder.asm(hiding, "", "=r,0,~{memory}", [address], side_effect=True)

    return _Reference(held)(held), emit


if TYPE_CHECKING:

    def by_reference(held: Held) -> Held:
        """For a kernel's argument, until that kernel returns.

        Only code that counts no references may read its fields: a routine or a `lean_kernel`.
        """
else:
    by_reference = intrinsic(_by_reference)


def choose_by(field: str, *, without: Function | None, given: Function) -> Function:
    """A function that is one of two, by whether a field of its first argument is None.

    That argument is a reference, and `field` may be a path such as "a.b". Only the chosen function
    is compiled, and None does nothing.
    """

    def chosen() -> None:
        """Stands for the choice; only compiled code can call it."""

    def callee(typing_context: Any, reference: _Reference) -> Any:
        held: Any = reference
        for name in field.split("."):
            held = held if held == types.none else held.field(name)
        function = without if held == types.none else given
        return function and typing_context.resolve_value_type(function)

    class Choice(AbstractTemplate):  # type: ignore[misc]
        key = chosen

        def generic(self, arguments: Any, keywords: Any) -> Any:
            arguments = tuple(map(types.unliteral, arguments))
            if not (function := callee(self.context, arguments[0])):
                return signature(types.none, *arguments)
            found = self.context.resolve_function_type(function, arguments, {})
            return signature(found.return_type, *found.args)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if not (function := callee(context.typing_context, call.args[0])):
            return context.get_dummy_value()
        typed = context.typing_context.resolve_function_type(function, call.args, {})
        return context.get_function(function, typed)(builder, values)

    vars(chosen)["_numba_type_"] = types.Function(Choice)
    lower_builtin(chosen, types.VarArg(types.Any))(emit)
    return cast(Function, chosen)
