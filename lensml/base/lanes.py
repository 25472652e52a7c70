"""SIMD vectors of four floats, or "lanes", that compiled code handles in one instruction.

Numba vectorises no loop that looks for a minimum or reads through an index, so such loops use these
vectors explicitly. They become LLVM vectors, which LLVM maps to whatever instructions the processor
has. They exist only inside compiled code.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 4
Lanes = Any
"""A vector supports +, -, *, < and <= with another vector or a float. Comparisons combine with &.

`where`, `larger` and `smaller` also take plain floats, so the same function can evaluate one
value or four.
"""


class _Vector(types.Type):  # type: ignore[misc]
    pass


_NUMBERS, _FLAGS = _Vector("lensml_lanes"), _Vector("lensml_lane_flags")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = ir.DoubleType() if vector == _NUMBERS else ir.IntType(1)
        super().__init__(manager, vector, ir.VectorType(element, WIDTH))


def _packed(builder: Any, numbers: Any) -> Any:
    """Emit the instructions that put four scalars into a vector."""
    vector = ir.Constant(ir.VectorType(numbers[0].type, WIDTH), ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _broadcast(builder: Any, value: Any) -> Any:
    """Return a vector unchanged, and a scalar repeated in every lane."""
    return value if isinstance(value.type, ir.VectorType) else _packed(builder, [value] * WIDTH)


def _define_operator(
    operation: Any, operand: _Vector, result: _Vector, emit: Callable[..., Any]
) -> None:
    """Teach Numba a binary operator on two vectors, or on a vector and a scalar."""

    def typing(context: Any) -> Any:
        return lambda left, right: result if (left, right) in pairs else None

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_broadcast(builder, each) for each in values))

    scalar = types.float64 if operand == _NUMBERS else types.boolean
    pairs = ((operand, operand), (operand, scalar), (scalar, operand))
    type_callable(operation)(typing)
    for pair in pairs:
        lower_builtin(operation, *pair)(lowering)


_define_operator(operator.add, _NUMBERS, _NUMBERS, lambda builder, a, b: builder.fadd(a, b))
_define_operator(operator.sub, _NUMBERS, _NUMBERS, lambda builder, a, b: builder.fsub(a, b))
_define_operator(operator.mul, _NUMBERS, _NUMBERS, lambda builder, a, b: builder.fmul(a, b))
_define_operator(
    operator.lt, _NUMBERS, _FLAGS, lambda builder, a, b: builder.fcmp_ordered("<", a, b)
)
_define_operator(
    operator.le, _NUMBERS, _FLAGS, lambda builder, a, b: builder.fcmp_ordered("<=", a, b)
)
_define_operator(operator.and_, _FLAGS, _FLAGS, lambda builder, a, b: builder.and_(a, b))


def _lanes(context: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    signature = _NUMBERS(*[types.float64] * WIDTH)
    return signature, lambda _, builder, __, values: _packed(builder, values)


def _float_or_vector_types(*argument_types: Any) -> list[Any]:
    return [each if each == _NUMBERS else types.float64 for each in argument_types]


def _where(context: Any, flags: Any, chosen: Any, other: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        options = [_broadcast(builder, each) for each in values[1:]] if is_vector else values[1:]
        return builder.select(values[0], *options)

    is_vector = flags == _FLAGS or _NUMBERS in (chosen, other)
    return (_NUMBERS if is_vector else types.float64)(
        flags, *_float_or_vector_types(chosen, other)
    ), emit


def _extreme(comparison: str) -> Callable[..., Any]:
    """Return an intrinsic for the larger (">") or smaller ("<") of two values.

    It takes one instruction. The built-in `min` and `max` take more, since they also handle NaN.
    """

    def typing(context: Any, first: Any, second: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
            pair = [_broadcast(builder, each) for each in values] if is_vector else values
            return builder.select(builder.fcmp_ordered(comparison, *pair), *pair)

        is_vector = _NUMBERS in (first, second)
        return (_NUMBERS if is_vector else types.float64)(
            *_float_or_vector_types(first, second)
        ), emit

    return intrinsic(typing)


def _lane(context: Any, numbers: Any, index: Any) -> Any:
    signature = types.float64(_NUMBERS, types.int64)
    return signature, lambda _, builder, __, values: builder.extract_element(*values)


lanes: Callable[[float, float, float, float], Lanes] = intrinsic(_lanes)
where: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(_where)
lane: Callable[[Lanes, int], float] = intrinsic(_lane)
larger: Callable[[Lanes, Lanes], Lanes] = _extreme(">")
smaller: Callable[[Lanes, Lanes], Lanes] = _extreme("<")
