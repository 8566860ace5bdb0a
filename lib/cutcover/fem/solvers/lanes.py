"""Four doubles in one processor register, for compiled code. numba does not vectorise loops this short itself.

Lanes take + - * / with one another and with floats. A `row` counts groups of four in a contiguous array.
A wide value is four rows side by side, such as the four Gauss points of four elements. Where a float or a single row
meets it, that one is repeated.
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
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_EACH_LANE = [ir.IntType(32)(lane) for lane in range(LANES)]


def aligned(values: Floats) -> Floats:
    """A copy that starts on a cache line, so that no row straddles two."""
    room = np.empty(values.size + 7)
    copy = room[-room.ctypes.data % 64 // 8 :][: values.size].reshape(values.shape)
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


_LANES_TYPE, _WIDE_TYPE = _LanesType(LANES), _LanesType(LANES**2)


def _widest(*kinds: Any) -> Any:
    return _WIDE_TYPE if _WIDE_TYPE in kinds else _LANES_TYPE


def _picked(builder: Any, first: Any, second: Any, places: Iterable[int]) -> Any:
    """The lanes at these places, of the two vectors end to end."""
    places = list(places)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places))


def _packed(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, value in zip(_EACH_LANE, values, strict=True):
        vector = builder.insert_element(vector, value, lane)
    return vector


def _vectors(builder: Any, values: Any) -> list[Any]:
    """The values, each repeated to the width of the widest."""
    vectors = [v if isinstance(v.type, ir.VectorType) else _packed(builder, [v] * LANES) for v in values]
    width = max(vector.type.count for vector in vectors)
    return [_picked(builder, v, v, (lane % v.type.count for lane in range(width))) for v in vectors]


def _define(operation: Callable[..., Any], instruction: str) -> None:
    pairs = list(product([_WIDE_TYPE, _LANES_TYPE, types.float64], repeat=2))[:-1]  # two floats are numba's own
    type_callable(operation)(lambda _: lambda left, right: _widest(left, right) if (left, right) in pairs else None)
    for pair in pairs:
        lower_builtin(operation, *pair)(
            lambda _, builder, __, values: getattr(builder, instruction)(*_vectors(builder, values))
        )


for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _opcode)
    _define(getattr(operator, f"i{_name}"), _opcode)


def _data(context: Any, builder: Any, signature: Any, arguments: Any, place: int) -> Any:
    return cgutils.create_struct_proxy(signature.args[place])(context, builder, arguments[place]).data


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any, place: int = 0) -> Any:
    """To the row of the array at `place` that the next argument names."""
    data = _data(context, builder, signature, arguments, place)
    row = context.cast(builder, arguments[place + 1], signature.args[place + 1], types.intp)
    return builder.gep(data, [builder.mul(row, row.type(LANES))])


def _indexed_pointers(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    data, row = (
        _data(context, builder, signature, arguments, 0),
        _row_pointer(context, builder, signature, arguments, 1),
    )
    indices = (builder.zext(builder.load(builder.gep(row, [lane])), cgutils.intp_t) for lane in _EACH_LANE)
    return [builder.gep(data, [index]) for index in indices]


def _emit_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = _row_pointer(context, builder, signature, arguments)
    return builder.load(builder.bitcast(pointer, signature.return_type.vector.as_pointer()), align=8)


def _load(_: Any, array: Any, row: Any) -> Any:
    return _LANES_TYPE(array, row), _emit_load


def _load_wide(_: Any, array: Any, row: Any) -> Any:
    return _WIDE_TYPE(array, row), _emit_load


def _joined(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low, high = (
            _picked(builder, first, second, range(2 * LANES)) for first, second in (arguments[:2], arguments[2:])
        )
        return _picked(builder, low, high, range(4 * LANES))

    return _WIDE_TYPE(a, b, c, d), emit


def _split(_: Any, wide: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        rows = [_picked(builder, value, value, range(k * LANES, (k + 1) * LANES)) for k in range(4)]
        return context.make_tuple(builder, signature.return_type, rows)

    return types.UniTuple(_LANES_TYPE, 4)(wide), emit


def _store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _row_pointer(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(pointer, value.vector.as_pointer()), align=8)

    return types.void(array, row, value), emit


def _prefetch(_: Any, array: Any, row: Any) -> Any:
    """Start to bring a row into the second-level cache. It is only a hint, so the row need not be in the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.bitcast(_row_pointer(context, builder, signature, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, *[cgutils.int32_t] * 3])
        to_read, second_level, of_data = map(cgutils.int32_t, (0, 2, 1))
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [pointer, to_read, second_level, of_data])

    return types.void(array, row), emit


def _gather(_: Any, array: Any, indices: Any, row: Any) -> Any:
    """array[indices[row]], for unsigned indices."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _packed(builder, [builder.load(p) for p in _indexed_pointers(context, builder, signature, arguments)])

    return _LANES_TYPE(array, indices, row), emit


def _scatter(_: Any, array: Any, indices: Any, row: Any, value: Any) -> Any:
    """array[indices[row]] = value. Where an index repeats, its first lane counts."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _indexed_pointers(context, builder, signature, arguments)
        for lane in reversed(range(LANES)):
            builder.store(builder.extract_element(arguments[3], _EACH_LANE[lane]), pointers[lane])

    return types.void(array, indices, row, value), emit


def _scatter_add(_: Any, array: Any, indices: Any, row: Any, value: Any) -> Any:
    """array[indices[row]] += value, one lane after another, so that an index may repeat."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for lane, pointer in zip(_EACH_LANE, _indexed_pointers(context, builder, signature, arguments), strict=True):
            builder.store(builder.fadd(builder.load(pointer), builder.extract_element(arguments[3], lane)), pointer)

    return types.void(array, indices, row, value), emit


def _zero(_: Any) -> Any:
    return _LANES_TYPE(), lambda *_: ir.Constant(_VECTOR, [0.0] * LANES)


def _wide_zero(_: Any) -> Any:
    return _WIDE_TYPE(), lambda *_: ir.Constant(_WIDE_TYPE.vector, None)


def _maximum(_: Any, first: Any, second: Any) -> Any:
    """`second` where either is NaN."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = _vectors(builder, arguments)
        return builder.select(builder.fcmp_ordered(">", *vectors), *vectors)

    return _widest(first, second)(first, second), emit


def _root(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(value.vector, [value.vector]), f"llvm.sqrt.v{value.vector.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return value(value), emit


def _summed(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return reduce(builder.fadd, [builder.extract_element(arguments[0], lane) for lane in _EACH_LANE])

    return types.float64(value), emit


def _sums(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """`summed` of each argument, in its own lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def folded(first: Any, second: Any, *picks: list[int]) -> Any:
            return builder.fadd(*(_picked(builder, first, second, pick) for pick in picks))

        low, high = (folded(*half, [0, 4, 2, 6], [1, 5, 3, 7]) for half in (arguments[:2], arguments[2:]))
        return folded(low, high, [0, 1, 6, 7], [2, 3, 4, 5])

    return _LANES_TYPE(a, b, c, d), emit


def _any_above(_: Any, value: Any, limit: Any) -> Any:
    """A NaN counts as above."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.fcmp_unordered(">", *_vectors(builder, arguments))
        bits = builder.bitcast(above, ir.IntType(above.type.count))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(value, limit), emit


def _refuse(*_: Any) -> Any:
    raise AnalysisError("The finite elements need numba's compiler. Unset NUMBA_DISABLE_JIT.")


def _instruction(definition: Callable[..., Any]) -> Any:
    return _refuse if config.DISABLE_JIT else intrinsic(definition)  # type: ignore[attr-defined]


load = _instruction(_load)
load_wide = _instruction(_load_wide)
joined = _instruction(_joined)
split = _instruction(_split)
store = _instruction(_store)
prefetch = _instruction(_prefetch)
gather = _instruction(_gather)
scatter = _instruction(_scatter)
scatter_add = _instruction(_scatter_add)
zero = _instruction(_zero)
wide_zero = _instruction(_wide_zero)
maximum = _instruction(_maximum)
root = _instruction(_root)
summed = _instruction(_summed)
sums = _instruction(_sums)
any_above = _instruction(_any_above)


@lean_kernel
def copy_values(target: Floats, source: Floats) -> None:
    flat_target, flat_source = target.reshape(-1), source.reshape(-1)
    for i in range(len(flat_source)):
        flat_target[i] = flat_source[i]
