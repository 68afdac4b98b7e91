"""Bit and vector instructions that Numba does not offer. LLVM lowers them for any processor.

Arrays must be contiguous. Offsets count elements from an array's start, and nothing checks them.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from models.compiling import inline_kernel
from models.lanes import spread, vector_at

TUG_LANES = 16
SHIP_LANES = 64
_I16, _I32, _I64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)


@inline_kernel
def widened(number: int) -> int:
    """As a signed number of 64 bits, so that a kernel is compiled for one type only."""
    return number + 0


@intrinsic
def count_ones(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), generate


@intrinsic
def disjoint_lanes(typing: Any, masks: Any, offset: Any, team: Any) -> Any:
    """Bit k is set where the 16-bit `masks[offset + k]` shares no bit with `team`, for k < 64."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = builder.load(
            vector_at(context, builder, signature, args, _I16, SHIP_LANES), align=2
        )
        shared = builder.and_(lanes, spread(builder, builder.trunc(args[2], _I16), SHIP_LANES))
        return builder.bitcast(builder.icmp_unsigned("==", shared, shared.type(None)), _I64)

    return types.int64(masks, types.int64, types.int64), generate


@intrinsic
def latest_lane(typing: Any, times: Any, offset: Any, team: Any) -> Any:
    """The greatest 32-bit `times[offset + k]` over the bits k of `team`; 0 if it has none."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = builder.load(vector_at(context, builder, signature, args, _I32, TUG_LANES), align=4)
        chosen = builder.select(_flags(builder, args[2]), lanes, lanes.type(None))
        greatest = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_I32, [lanes.type]), "llvm.vector.reduce.smax.v16i32"
        )
        return builder.zext(builder.call(greatest, [chosen]), _I64)

    return types.int64(times, types.int64, types.int64), generate


@intrinsic
def set_lanes(typing: Any, times: Any, offset: Any, team: Any, time: Any) -> Any:
    """Write `time` to the 32-bit `times[offset + k]` for each bit k of `team`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = vector_at(context, builder, signature, args, _I32, TUG_LANES)
        new = spread(builder, builder.trunc(args[3], _I32), TUG_LANES)
        merged = builder.select(_flags(builder, args[2]), new, builder.load(place, align=4))
        builder.store(merged, place, align=4)
        return context.get_dummy_value()

    return types.void(times, types.int64, types.int64, types.int64), generate


@intrinsic
def none_later(typing: Any, times: Any, offset: Any, other: Any) -> Any:
    """Whether each of the 16 32-bit times at `offset` is at most its match at `other`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = (
            builder.load(vector_at(context, builder, signature, (args[0], at), _I32, 16), align=4)
            for at in args[1:]
        )
        later = builder.bitcast(builder.icmp_signed(">", first, second), _I16)
        return builder.icmp_unsigned("==", later, _I16(0))

    return types.boolean(times, types.int64, types.int64), generate


def _flags(builder: Any, team: Any) -> Any:
    return builder.bitcast(builder.trunc(team, _I16), ir.VectorType(ir.IntType(1), TUG_LANES))
