"""Four doubles in one processor register, for compiled code. numba does not vectorise loops this short itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES_TYPE = _LanesType()


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = cgutils.create_struct_proxy(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _load(_: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous (n, LANES) array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8)

    return _LANES_TYPE(array, row), emit


def _store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)

    return types.void(array, row, value), emit


def _zero(_: Any) -> Any:
    return _LANES_TYPE(), lambda *_: ir.Constant(_VECTOR, [0.0] * LANES)


def _multiply_add(_: Any, total: Any, factor: Any, value: Any) -> Any:
    """total + factor * value, for a scalar factor."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        spread = ir.Constant(_VECTOR, ir.Undefined)
        for lane in range(LANES):
            spread = builder.insert_element(spread, arguments[1], ir.IntType(32)(lane))
        return builder.fadd(arguments[0], builder.fmul(spread, arguments[2]))

    return _LANES_TYPE(total, types.float64, value), emit


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
zero: Any = intrinsic(_zero)
multiply_add: Any = intrinsic(_multiply_add)
