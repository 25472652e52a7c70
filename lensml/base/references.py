"""Passing a large named tuple to compiled functions by reference, and dispatching on its fields.

Numba passes a tuple as all of its numbers, seven for each array. For a small function, those
argument lists take most of the compile time, and a call that is not inlined copies them.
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

Record = TypeVar("Record")
Function = TypeVar("Function", bound=Callable[..., Any])
_ADDRESS = ir.IntType(8).as_pointer()


class _Reference(types.Type):  # type: ignore[misc]
    """The Numba type of a pointer to a named tuple.

    Its fields are read like the tuple's. A field that is itself a named tuple is a reference too.
    """

    def __init__(self, tuple_type: Any) -> None:
        self.tuple_type = tuple_type
        super().__init__(f"reference({tuple_type})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "reference", (self.tuple_type,)

    def field(self, name: str) -> Any:
        field_type = self.tuple_type[self.tuple_type.fields.index(name)]
        return (
            _Reference(field_type) if isinstance(field_type, types.BaseNamedTuple) else field_type
        )


register_model(_Reference)(models.OpaqueModel)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.tuple_type.fields else None


def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    tuple_pointer = builder.bitcast(
        address, context.get_value_type(reference.tuple_type).as_pointer()
    )
    field = cgutils.gep_inbounds(builder, tuple_pointer, 0, reference.tuple_type.fields.index(name))
    if isinstance(reference.field(name), _Reference):
        return builder.bitcast(field, _ADDRESS)
    return _load_constant(builder, field)


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Load a value number by number, each marked as invariant so that loops need not reload it."""
    value_type = pointer.type.pointee
    if not isinstance(value_type, ir.Aggregate):
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(value_type, ir.Undefined)
    for index in range(len(value_type)):
        part = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
        value = builder.insert_value(value, part, index)
    return value


infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_read_field)


def _by_reference(context: Any, tuple_type: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        address = builder.bitcast(cgutils.alloca_once_value(builder, values[0]), _ADDRESS)
        # Empty assembly hides where the address is from, so no read can move before the store.
        hiding = ir.FunctionType(_ADDRESS, [_ADDRESS])
        return builder.asm(hiding, "", "=r,0,~{memory}", [address], side_effect=True)

    return _Reference(tuple_type)(tuple_type), emit


if TYPE_CHECKING:

    def by_reference(record: Record) -> Record:
        """Return a reference to a kernel's argument. It is valid until that kernel returns.

        Only code without reference counting may read its fields: a routine or a `lean_kernel`.
        """
else:
    by_reference = intrinsic(_by_reference)


def choose_by(field: str, *, without: Function | None, given: Function) -> Function:
    """Return a function that stands for one of two, as decided at compile time.

    The function's first argument must be a reference. If that argument's `field` is None, the call
    goes to `without`, and otherwise to `given`. `field` may be a path such as "a.b". Only the
    chosen function is compiled. With `without=None`, that case does nothing.
    """

    def chosen() -> None:
        """A placeholder that Numba replaces with the choice. Only compiled code can call it."""

    def callee(typing_context: Any, reference: _Reference) -> Any:
        field_type: Any = reference
        for name in field.split("."):
            field_type = field_type if field_type == types.none else field_type.field(name)
        function = without if field_type == types.none else given
        return function and typing_context.resolve_value_type(function)

    class Choice(AbstractTemplate):  # type: ignore[misc]
        key = chosen

        def generic(self, arguments: Any, keywords: Any) -> Any:
            arguments = tuple(map(types.unliteral, arguments))
            if not (function := callee(self.context, arguments[0])):
                return signature(types.none, *arguments)
            resolved = self.context.resolve_function_type(function, arguments, {})
            return signature(resolved.return_type, *resolved.args)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        if not (function := callee(context.typing_context, call.args[0])):
            return context.get_dummy_value()
        typed = context.typing_context.resolve_function_type(function, call.args, {})
        return context.get_function(function, typed)(builder, values)

    vars(chosen)["_numba_type_"] = types.Function(Choice)
    lower_builtin(chosen, types.VarArg(types.Any))(emit)
    return cast(Function, chosen)
