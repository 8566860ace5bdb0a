"""Four doubles in one processor register, for compiled code. numba does not vectorise loops this short itself.

Lanes take + - * / with one another and with floats. A `row` counts groups of four in a contiguous array.
A wide value is four rows side by side, such as the four Gauss points of four elements. Where a float or a single row
meets it, that one is repeated.

Each `_instruction` below is one of numba's intrinsics. It is given the types of its arguments, and returns its
signature together with a function that emits its LLVM code. A caller leaves out its first argument.
"""

import operator
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from cutcover._support.compiled import lean_kernel
from cutcover.errors import AnalysisError
from cutcover.units import Floats

LANES = 4
_EACH_LANE = [cgutils.int32_t(lane) for lane in range(LANES)]


def aligned(values: Floats) -> Floats:
    """Copy an array so that it starts on a cache line, and no row straddles two."""
    room = np.empty(values.size + 7)
    first = -room.ctypes.data % 64 // 8
    copy = room[first : first + values.size].reshape(values.shape)
    copy[...] = values
    return copy


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(f"lanes{width}")
        self.vector = ir.VectorType(ir.DoubleType(), width)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


_ROW = _LanesType(LANES)
_WIDE = _LanesType(LANES**2)


def _widest(*kinds: Any) -> Any:
    return _WIDE if _WIDE in kinds else _ROW


def _picked(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    """Pick the lanes at these places, of the two vectors end to end."""
    places = list(places)
    return builder.shuffle_vector(first, second, ir.VectorType(cgutils.int32_t, len(places))(places))


def _packed(builder: Any, values: list[Any]) -> Any:
    """Make a row of four floats."""
    vector = _ROW.vector(ir.Undefined)
    for lane, value in zip(_EACH_LANE, values, strict=True):
        vector = builder.insert_element(vector, value, lane)
    return vector


def _vectors(builder: Any, values: Any) -> list[Any]:
    """Repeat each of the values to the width of the widest."""
    vectors = [v if isinstance(v.type, ir.VectorType) else _packed(builder, [v] * LANES) for v in values]
    width = max(vector.type.count for vector in vectors)
    return [_picked(builder, v, v, (lane % v.type.count for lane in range(width))) for v in vectors]


def _define_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    pairs = list(product([_WIDE, _ROW, types.float64], repeat=2))[:-1]  # two floats are numba's own

    def result_type(left: Any, right: Any) -> Any:
        return _widest(left, right) if (left, right) in pairs else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(builder, arguments))

    type_callable(operation)(lambda _: result_type)
    for pair in pairs:
        lower_builtin(operation, *pair)(emit)


for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_arithmetic(getattr(operator, _name), _opcode)
    _define_arithmetic(getattr(operator, f"i{_name}"), _opcode)


def _data(context: Any, builder: Any, signature: Any, arguments: Any, place: int) -> Any:
    """Point to the first value of the array that is the argument at `place`."""
    return cgutils.create_struct_proxy(signature.args[place])(context, builder, arguments[place]).data


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any, place: int = 0) -> Any:
    """Point to a row of the array at `place`. The next argument says which."""
    data = _data(context, builder, signature, arguments, place)
    row = context.cast(builder, arguments[place + 1], signature.args[place + 1], types.intp)
    return builder.gep(data, [builder.mul(row, row.type(LANES))])


def _indexed_pointers(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Point to the four values array[indices[row]], where those are the first three arguments."""
    data = _data(context, builder, signature, arguments, 0)
    row = _row_pointer(context, builder, signature, arguments, 1)
    indices = [builder.load(builder.gep(row, [lane])) for lane in _EACH_LANE]
    return [builder.gep(data, [builder.zext(index, cgutils.intp_t)]) for index in indices]


def _emit_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = _row_pointer(context, builder, signature, arguments)
    return builder.load(builder.bitcast(pointer, signature.return_type.vector.as_pointer()), align=8)


def _refuse(*_: Any) -> Any:
    raise AnalysisError("The finite elements need numba's compiler. Unset NUMBA_DISABLE_JIT.")


def _instruction(definition: Callable[..., Any]) -> Any:
    return _refuse if config.DISABLE_JIT else intrinsic(definition)  # type: ignore[attr-defined]


@_instruction
def load(_: Any, array: Any, row: Any) -> Any:
    """Read a row."""
    return _ROW(array, row), _emit_load


@_instruction
def load_wide(_: Any, array: Any, row: Any) -> Any:
    """Read four rows, from this one on."""
    return _WIDE(array, row), _emit_load


@_instruction
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Write a row, or a wide value into four rows."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _row_pointer(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(pointer, value.vector.as_pointer()), align=8)

    return types.void(array, row, value), emit


@_instruction
def joined(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Make a wide value of four rows."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low = _picked(builder, arguments[0], arguments[1], range(2 * LANES))
        high = _picked(builder, arguments[2], arguments[3], range(2 * LANES))
        return _picked(builder, low, high, range(4 * LANES))

    return _WIDE(a, b, c, d), emit


@_instruction
def split(_: Any, wide: Any) -> Any:
    """Give the four rows of a wide value."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        rows = [_picked(builder, value, value, range(k * LANES, (k + 1) * LANES)) for k in range(4)]
        return context.make_tuple(builder, signature.return_type, rows)

    return types.UniTuple(_ROW, 4)(wide), emit


@_instruction
def prefetch(_: Any, array: Any, row: Any) -> Any:
    """Start to bring a row into the second-level cache. It is only a hint, so the row need not be in the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.bitcast(_row_pointer(context, builder, signature, arguments), cgutils.voidptr_t)
        options = [cgutils.int32_t(value) for value in (0, 2, 1)]  # for reading, to the second level, as data
        kind = ir.FunctionType(ir.VoidType(), [pointer.type] + [cgutils.int32_t] * 3)
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [pointer, *options])

    return types.void(array, row), emit


@_instruction
def gather(_: Any, array: Any, indices: Any, row: Any) -> Any:
    """Read array[indices[row]], for unsigned indices."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _indexed_pointers(context, builder, signature, arguments)
        return _packed(builder, [builder.load(pointer) for pointer in pointers])

    return _ROW(array, indices, row), emit


@_instruction
def scatter(_: Any, array: Any, indices: Any, row: Any, value: Any) -> Any:
    """Set array[indices[row]] to `value`. Where an index repeats, its first lane counts."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _indexed_pointers(context, builder, signature, arguments)
        for lane in reversed(range(LANES)):
            builder.store(builder.extract_element(arguments[3], _EACH_LANE[lane]), pointers[lane])

    return types.void(array, indices, row, value), emit


@_instruction
def scatter_add(_: Any, array: Any, indices: Any, row: Any, value: Any) -> Any:
    """Add `value` to array[indices[row]], one lane after another, so that an index may repeat."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _indexed_pointers(context, builder, signature, arguments)
        for lane, pointer in zip(_EACH_LANE, pointers, strict=True):
            total = builder.fadd(builder.load(pointer), builder.extract_element(arguments[3], lane))
            builder.store(total, pointer)

    return types.void(array, indices, row, value), emit


@_instruction
def zero(_: Any) -> Any:
    """Give a row of zeros."""
    return _ROW(), lambda *_: _ROW.vector(None)


@_instruction
def wide_zero(_: Any) -> Any:
    """Give four rows of zeros."""
    return _WIDE(), lambda *_: _WIDE.vector(None)


@_instruction
def maximum(_: Any, first: Any, second: Any) -> Any:
    """Give the larger value in each lane, or `second` where either is NaN."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = _vectors(builder, arguments)
        return builder.select(builder.fcmp_ordered(">", *vectors), *vectors)

    return _widest(first, second)(first, second), emit


@_instruction
def root(_: Any, value: Any) -> Any:
    """Give the square root in each lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(value.vector, [value.vector])
        name = f"llvm.sqrt.v{value.vector.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return value(value), emit


@_instruction
def summed(_: Any, value: Any) -> Any:
    """Add up the lanes of a row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return reduce(builder.fadd, [builder.extract_element(arguments[0], lane) for lane in _EACH_LANE])

    return types.float64(value), emit


@_instruction
def sums(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Add up the lanes of each of four rows, and give the four totals as one row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def folded(first: Any, second: Any, *picks: list[int]) -> Any:
            return builder.fadd(*(_picked(builder, first, second, pick) for pick in picks))

        low = folded(arguments[0], arguments[1], [0, 4, 2, 6], [1, 5, 3, 7])
        high = folded(arguments[2], arguments[3], [0, 4, 2, 6], [1, 5, 3, 7])
        return folded(low, high, [0, 1, 6, 7], [2, 3, 4, 5])

    return _ROW(a, b, c, d), emit


@_instruction
def any_above(_: Any, value: Any, limit: Any) -> Any:
    """Say whether any lane is above its limit. A NaN counts as above."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.fcmp_unordered(">", *_vectors(builder, arguments))
        bits = builder.bitcast(above, ir.IntType(above.type.count))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(value, limit), emit


@lean_kernel
def copy_values(target: Floats, source: Floats) -> None:
    """Copy `source` to the start of `target`, without the temporary array that numba's own assignment may make."""
    flat_target = target.reshape(-1)
    flat_source = source.reshape(-1)
    for i in range(len(flat_source)):
        flat_target[i] = flat_source[i]
