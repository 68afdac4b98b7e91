"""Sixteen real numbers as one value, so that kernels compute with whole vectors."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
_I32 = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):
    pass


_lanes = _Lanes("Lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic
def row(typing: Any, table: Any, index: Any) -> Any:
    """One row of a contiguous float64 table with 16 columns."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_at(context, builder, signature, args), align=8)

    return _lanes(table, types.int64), generate


@intrinsic
def set_row(typing: Any, table: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _row_at(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.void(table, types.int64, _lanes), generate


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return spread(builder, args[0], LANES)

    return _lanes(types.float64), generate


@intrinsic
def greatest(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def larger(left: Any, right: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", left, right), left, right)

        return _folded(builder, args[0], larger)

    return types.float64(_lanes), generate


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum, always in one order, so that it is the same on every processor."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _folded(builder, args[0], builder.fadd)

    return types.float64(_lanes), generate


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
    return vector_at(context, builder, signature, (args[0], offset), ir.DoubleType(), LANES)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args)

        return _lanes(_lanes, _lanes), generate

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares the annotations
        return (lambda left, right: apply(left, right)) if left == right == _lanes else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
