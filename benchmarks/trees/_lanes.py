"""Sixteen 32-bit numbers as one value, for loops too short for the compiler to vectorise itself.

These are LLVM's portable vectors. It turns them into whatever instructions the processor has.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

LANES, RUN = 16, 8
_PERMUTE = "llvm.x86.avx2.permd"
_INT, _FLOAT = ir.IntType(32), ir.FloatType()
_INTS, _FLOATS = ir.VectorType(_INT, LANES), ir.VectorType(_FLOAT, LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _INTS)  # type: ignore[no-untyped-call]


register_model(_Lanes)(_Model)
_LANES = _Lanes()


def _spread(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, LANES), None)
    first = builder.insert_element(blank, value, _INT(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_INTS, None))


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _INTS.as_pointer())


def _zeros(typing: Any) -> Any:
    return _LANES(), lambda context, builder, signature, values: ir.Constant(_INTS, None)


def _load(typing: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return _LANES(array, types.int64), generate


def _store(typing: Any, array: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return types.void(array, types.int64, _LANES), generate


def _add_one(typing: Any, lanes: Any) -> Any:
    ones = ir.Constant(_INTS, [1] * LANES)
    return _LANES(_LANES), lambda context, builder, signature, values: builder.add(*values, ones)


def _add_below(typing: Any, sums: Any, keys: Any, limits: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, keys, limits, amount = values
        more = builder.add(sums, _spread(builder, amount))
        return builder.select(builder.icmp_signed("<", keys, limits), more, sums)

    return _LANES(_LANES, _LANES, _LANES, types.int32), generate


def _best_gain(typing: Any, best: Any, sums: Any, bits: Any, total: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        best, sums, bits, total = values[0], values[1], *(_spread(builder, v) for v in values[2:])
        high = builder.ashr(sums, bits)
        low = builder.sub(sums, builder.shl(high, bits))
        spread = builder.mul(low, builder.sub(total, low))
        excess = builder.sitofp(high, _FLOATS)
        gain = builder.fdiv(builder.fmul(excess, excess), builder.sitofp(spread, _FLOATS))
        better = builder.fcmp_ordered(">", gain, builder.bitcast(best, _FLOATS))
        better = builder.and_(better, builder.icmp_signed("<", low, total))
        return builder.select(better, builder.bitcast(gain, _INTS), best)

    return _LANES(_LANES, _LANES, types.int32, types.int32), generate


def _reordered(context: Any, builder: Any, run: Any, places: Any) -> Any:
    """LLVM has no portable shuffle by values, and does not find AVX2's by itself."""
    if "+avx2" in context.codegen().magic_tuple()[2]:
        kind = ir.FunctionType(run.type, [run.type] * 2)
        return builder.call(get_or_insert_function(builder.module, kind, _PERMUTE), [run, places])
    moved = ir.Constant(run.type, None)
    for lane in map(_INT, range(RUN)):
        own = builder.extract_element(run, builder.extract_element(places, lane))
        moved = builder.insert_element(moved, own, lane)
    return moved


def _move(typing: Any, array: Any, at: Any, orders: Any, order: Any, to: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array, at, orders, order, to = values
        kind = ir.VectorType(_INT, RUN)
        source, places, target = (
            builder.bitcast(_address(context, builder, signature.args[k], *own), kind.as_pointer())
            for k, own in ((0, (array, at)), (2, (orders, order)), (0, (array, to)))
        )
        run, places = builder.load(source, align=4), builder.load(places, align=4)
        builder.store(_reordered(context, builder, run, places), target, align=4)

    return types.void(array, types.int64, orders, types.int64, types.int64), generate


def _run_sums(typing: Any, table: Any, line: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        four = ir.VectorType(ir.DoubleType(), 4).as_pointer()
        cells = builder.bitcast(context.make_array(table)(context, builder, values[0]).data, four)
        rows = builder.gep(context.make_array(line)(context, builder, values[1]).data, [values[2]])
        places = (builder.load(builder.gep(rows, [_INT(k)])) for k in range(RUN))
        own = [builder.load(builder.gep(cells, [k]), align=8) for k in places]
        while len(own) > 1:
            own = [builder.fadd(*own[k : k + 2]) for k in range(0, len(own), 2)]
        sums = [builder.extract_element(own[0], _INT(k)) for k in range(3)]
        return context.make_tuple(builder, signature.return_type, sums)

    return types.UniTuple(types.float64, 3)(table, line, types.int64), generate


run_sums: Callable[..., tuple[float, float, float]] = intrinsic(_run_sums)
"""`run_sums(table, line, at)`: three of the four columns, summed over `RUN` rows of a line."""
move: Callable[..., None] = intrinsic(_move)
"""`move(array, at, orders, order, to)`: copy `RUN` entries, reordered as `orders` has it there."""
zeros: Callable[..., Any] = intrinsic(_zeros)
load: Callable[..., Any] = intrinsic(_load)
"""`load(array, at)`: sixteen entries of a contiguous array, counted from its start."""
store: Callable[..., None] = intrinsic(_store)
add_one: Callable[..., Any] = intrinsic(_add_one)
add_below: Callable[..., Any] = intrinsic(_add_below)
"""`add_below(sums, keys, limits, amount)`: add it in the lanes whose key is under the limit."""
best_gain: Callable[..., Any] = intrinsic(_best_gain)
"""`best_gain(best, sums, bits, total)`: the larger of `best`, as floats, and each lane's
s^2 / (w (total - w)), where a sum holds s above the low `bits` bits of w.
A cut with an empty side never wins."""
