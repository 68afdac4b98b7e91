"""Sixteen real numbers as one value, so that kernels compute with whole vectors.

They are of single or double precision, as the table or number from which they come.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_I32 = ir.IntType(32)
_FRACTION_BITS, _BIAS = 23, 127  # of a single-precision number
# Least-squares fits on [0, 1], good to 1e-5: (2^x - 1) / x, and log2(1 + x) / x.
_EXP2 = (0.69304403, 0.24128262, 0.05224095, 0.01342651)
_LOG2 = (1.44255315, -0.71828192, 0.45827081, -0.27953814, 0.12345149, -0.02645745)


class _Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        super().__init__(f"Lanes({element})")
        self.element = element


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        lane = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, LANES))


@intrinsic
def row(typing: Any, table: Any, index: Any) -> Any:
    """One row of a contiguous table with 16 columns."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_at(context, builder, signature, args), align=4)

    return _Lanes(table.dtype)(table, types.int64), generate


@intrinsic
def set_row(typing: Any, table: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _row_at(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    return types.void(table, types.int64, _Lanes(table.dtype)), generate


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return spread(builder, args[0], LANES)

    element = types.float32 if value == types.float32 else types.float64
    return _Lanes(element)(element), generate


@intrinsic
def greatest(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _folded(builder, args[0], partial(_pick, builder, ">"))

    return value.element(value), generate


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum, always in one order, so that it is the same on every processor."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _folded(builder, args[0], builder.fadd)

    return value.element(value), generate


@intrinsic
def lesser(typing: Any, left: Any, right: Any) -> Any:
    return left(left, left), lambda context, builder, signature, args: _pick(builder, "<", *args)


@intrinsic
def greater(typing: Any, left: Any, right: Any) -> Any:
    return left(left, left), lambda context, builder, signature, args: _pick(builder, ">", *args)


@intrinsic
def exp2(typing: Any, value: Any) -> Any:
    """Of single-precision numbers up to 0. Below -40 it gives 2^-40, as tiny numbers are slow."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        raised = builder.fadd(_pick(builder, ">", args[0], _single(-40)), _single(64))
        floor = builder.fptosi(raised, _whole(0).type)
        fraction = builder.fsub(raised, builder.sitofp(floor, raised.type))
        scale = builder.shl(builder.add(floor, _whole(_BIAS - 64)), _whole(_FRACTION_BITS))
        power = builder.fadd(_single(1), _series(builder, fraction, _EXP2))
        return builder.fmul(power, builder.bitcast(scale, raised.type))

    return value(_Lanes(types.float32)), generate


@intrinsic
def log2(typing: Any, value: Any) -> Any:
    """Of positive single-precision numbers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], _whole(0).type)
        exponent = builder.sub(builder.lshr(bits, _whole(_FRACTION_BITS)), _whole(_BIAS))
        digits = builder.sub(bits, builder.shl(exponent, _whole(_FRACTION_BITS)))
        fraction = builder.fsub(builder.bitcast(digits, args[0].type), _single(1))
        return builder.fadd(
            builder.sitofp(exponent, args[0].type), _series(builder, fraction, _LOG2)
        )

    return value(_Lanes(types.float32)), generate


@intrinsic
def lowest_one(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), generate


def _single(value: float) -> Any:
    return ir.VectorType(ir.FloatType(), LANES)([float(value)] * LANES)


def _whole(value: int) -> Any:
    return ir.VectorType(_I32, LANES)([value] * LANES)


def _series(builder: Any, x: Any, coefficients: tuple[float, ...]) -> Any:
    """c1 x + c2 x^2 + ..."""
    result = builder.fmul(x, _single(coefficients[-1]))
    for coefficient in reversed(coefficients[:-1]):
        result = builder.fmul(x, builder.fadd(result, _single(coefficient)))
    return result


def _pick(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


def vector_at(context: Any, builder: Any, signature: Any, args: Any, lane: Any, count: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), ir.VectorType(lane, count).as_pointer())


def spread(builder: Any, value: Any, count: int) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, count)(None), value, _I32(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_I32, count)(None))


def _folded(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    index = ir.IntType(32)
    while (half := vector.type.count // 2) > 0:
        picks = (ir.VectorType(index, half)(list(range(at, at + half))) for at in (0, half))
        vector = combine(*(builder.shuffle_vector(vector, vector, pick) for pick in picks))
    return builder.extract_element(vector, index(0))


def _row_at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    offset = builder.mul(args[1], args[1].type(LANES))
    lane = context.get_value_type(signature.args[0].dtype)
    return vector_at(context, builder, signature, (args[0], offset), lane, LANES)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args)

        return left(left, left), generate

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares the annotations
        is_ours = isinstance(left, _Lanes) and left == right
        return (lambda left, right: apply(left, right)) if is_ours else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
