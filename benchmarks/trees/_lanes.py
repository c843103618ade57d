"""Sixteen 32-bit numbers as one value, for loops too short for the compiler to vectorise itself.

These are LLVM's portable vectors. It turns them into whatever instructions the processor has.

Each operation is a numba intrinsic: a function that gives its signature, and a `generate` that
emits its instructions. The names that kernels call are at the end, with what each does.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

LANES = 16  # numbers in a vector
RUN = 8  # rows of a line that are moved or summed at once, which fill one AVX2 register
_PERMUTE = "llvm.x86.avx2.permd"
_INT = ir.IntType(32)
_INTS = ir.VectorType(_INT, LANES)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _INTS)  # type: ignore[no-untyped-call]


register_model(_Lanes)(_Model)
_LANES = _Lanes()


def _spread(builder: Any, value: Any) -> Any:
    """A vector with `value` in every lane."""
    blank = ir.Constant(ir.VectorType(value.type, LANES), None)
    first = builder.insert_element(blank, value, _INT(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_INTS, None))


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """A pointer to the first entry of an array whose numba type is `kind`."""
    return context.make_array(kind)(context, builder, array).data


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any, width: int = LANES) -> Any:
    """A pointer to `width` entries of an array, from entry `at` on, as one vector."""
    entry = builder.gep(_data(context, builder, kind, array), [at])
    return builder.bitcast(entry, ir.VectorType(_INT, width).as_pointer())


def _zeros(typing: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.Constant(_INTS, None)

    return _LANES(), generate


def _load(typing: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, start = values
        return builder.load(_address(context, builder, array, source, start), align=4)

    return _LANES(array, types.int64), generate


def _store(typing: Any, array: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, start, vector = values
        builder.store(vector, _address(context, builder, array, target, start), align=4)

    return types.void(array, types.int64, _LANES), generate


def _add_one(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = values
        return builder.add(vector, ir.Constant(_INTS, [1] * LANES))

    return _LANES(_LANES), generate


def _add_below(typing: Any, sums: Any, keys: Any, limits: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, keys, limits, amount = values
        added = builder.add(sums, _spread(builder, amount))
        is_below = builder.icmp_signed("<", keys, limits)
        return builder.select(is_below, added, sums)

    return _LANES(_LANES, _LANES, _LANES, types.int32), generate


def _best_gain(typing: Any, best: Any, sums: Any, bits: Any, total: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        best, sums, bits, total = values
        bits = _spread(builder, bits)
        total = _spread(builder, total)
        sum_left = builder.ashr(sums, bits)
        weight_left = builder.sub(sums, builder.shl(sum_left, bits))
        balance = builder.mul(weight_left, builder.sub(total, weight_left))
        sum_left = builder.sitofp(sum_left, _FLOATS)
        gain = builder.fdiv(builder.fmul(sum_left, sum_left), builder.sitofp(balance, _FLOATS))
        # An empty left side gives 0 / 0, which an ordered comparison rejects.
        is_better = builder.fcmp_ordered(">", gain, builder.bitcast(best, _FLOATS))
        has_right_side = builder.icmp_signed("<", weight_left, total)
        wins = builder.and_(is_better, has_right_side)
        return builder.select(wins, builder.bitcast(gain, _INTS), best)

    return _LANES(_LANES, _LANES, types.int32, types.int32), generate


def _reordered(context: Any, builder: Any, run: Any, places: Any) -> Any:
    """`run[places]`. LLVM has no portable shuffle by values, and does not find AVX2's by itself."""
    _, _, cpu_features = context.codegen().magic_tuple()
    if "+avx2" in cpu_features:
        kind = ir.FunctionType(run.type, [run.type] * 2)
        permute = get_or_insert_function(builder.module, kind, _PERMUTE)
        return builder.call(permute, [run, places])
    moved = ir.Constant(run.type, None)
    for lane in map(_INT, range(RUN)):
        entry = builder.extract_element(run, builder.extract_element(places, lane))
        moved = builder.insert_element(moved, entry, lane)
    return moved


def _move(typing: Any, array: Any, at: Any, orders: Any, order: Any, to: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array, at, orders, order, to = values
        array_kind = signature.args[0]
        orders_kind = signature.args[2]
        run = builder.load(_address(context, builder, array_kind, array, at, RUN), align=4)
        places = builder.load(_address(context, builder, orders_kind, orders, order, RUN), align=4)
        target = _address(context, builder, array_kind, array, to, RUN)
        builder.store(_reordered(context, builder, run, places), target, align=4)

    return types.void(array, types.int64, orders, types.int64, types.int64), generate


def _run_sums(typing: Any, table: Any, line: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table_array, line_array, start = values
        row_pointer = ir.VectorType(ir.DoubleType(), 4).as_pointer()
        table_rows = builder.bitcast(_data(context, builder, table, table_array), row_pointer)
        run = builder.gep(_data(context, builder, line, line_array), [start])
        terms = []
        for k in range(RUN):
            row = builder.load(builder.gep(run, [_INT(k)]))
            terms.append(builder.load(builder.gep(table_rows, [row]), align=8))
        while len(terms) > 1:  # Adding in pairs lets the processor overlap the additions.
            terms = [builder.fadd(terms[k], terms[k + 1]) for k in range(0, len(terms), 2)]
        sums = [builder.extract_element(terms[0], _INT(k)) for k in range(3)]
        return context.make_tuple(builder, signature.return_type, sums)

    return types.UniTuple(types.float64, 3)(table, line, types.int64), generate


run_sums: Callable[..., tuple[float, float, float]] = intrinsic(_run_sums)
"""`run_sums(table, line, at)`: three of the four columns, summed over `RUN` rows of a line."""

move: Callable[..., None] = intrinsic(_move)
"""`move(array, at, orders, order, to)`: copy `RUN` entries from `at` to `to`, in the order that
begins at `orders[order]`."""

zeros: Callable[..., Any] = intrinsic(_zeros)
"""`zeros()`: 0 in every lane."""

load: Callable[..., Any] = intrinsic(_load)
"""`load(array, at)`: sixteen entries of a contiguous array, counted from its start."""

store: Callable[..., None] = intrinsic(_store)
"""`store(array, at, lanes)`: write them there."""

add_one: Callable[..., Any] = intrinsic(_add_one)
"""`add_one(lanes)`: 1 more in every lane."""

add_below: Callable[..., Any] = intrinsic(_add_below)
"""`add_below(sums, keys, limits, amount)`: add it in the lanes whose key is under the limit."""

best_gain: Callable[..., Any] = intrinsic(_best_gain)
"""`best_gain(best, sums, bits, total)`: the larger of `best`, as floats, and each lane's
s^2 / (w (total - w)), where a sum holds s above the low `bits` bits of w.
A cut with an empty side never wins."""
