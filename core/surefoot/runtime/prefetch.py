"""The processor's prefetch instruction, for which Numba has no function of its own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

_FOR_READING, _KEEP_CLOSE, _DATA = 0, 3, 1  # the hints that llvm.prefetch takes


def compile_as_prefetch(function: Callable[[Any, int], None]) -> None:
    """Make a kernel's call of `function(array, row)` fetch that row into the processor's cache."""

    def fetch_row(array: Any, row: Any) -> None:
        _fetch(np.intp(array.ctypes.data) + np.intp(row) * array.strides[0])

    options = {"forceinline": True}
    overload(function, jit_options=options, strict=False)(lambda array, row: fetch_row)


def _emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
    address = builder.inttoptr(arguments[0], ir.PointerType(ir.IntType(8)))
    operands = [address, *map(ir.IntType(32), (_FOR_READING, _KEEP_CLOSE, _DATA))]
    kind = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
    builder.call(builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), operands)


_fetch = intrinsic(lambda _context, address: (types.none(types.intp), _emit))
