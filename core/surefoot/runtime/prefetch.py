"""Teaches Numba `jit.prefetch`, for which it has no function of its own."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from surefoot.runtime.jit import prefetch

_FOR_READING, _KEEP_CLOSE, _DATA = 0, 3, 1


def teach_prefetch() -> None:
    type_callable(prefetch)(lambda _: lambda array, index: types.none)
    lower_builtin(prefetch, types.Array, types.Integer)(_emit)


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    offset = builder.mul(row, builder.extract_value(array.strides, 0))
    address = builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])
    hints = [cgutils.int32_t(hint) for hint in (_FOR_READING, _KEEP_CLOSE, _DATA)]
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *(hint.type for hint in hints)])
    instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(instruction, [address, *hints])
    return context.get_dummy_value()
