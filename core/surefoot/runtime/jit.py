"""The decorators that make a function a compiled kernel.

In kernels, `+ 0` widens a 32-bit index, so that what it is passed to is compiled only once.
Converting an index to `np.uint32` spares Numba's test for a negative one.
"""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_HANDING_OVER = threading.Lock()
_DISPATCHERS: dict["_Kernel", Any] = {}


class _Kernel:
    """A function that is handed to Numba when first needed, since Numba is slow to import."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self._function, self._options = function, _OPTIONS | options

    def __call__(self, *arguments: Any) -> Any:
        try:
            return (_DISPATCHERS.get(self) or self.dispatcher())(*arguments)
        except OSError:  # kernels open no files, so the cache has failed, as on a full disk
            with _HANDING_OVER:
                _compiler().folder = None
                _DISPATCHERS.clear()
            return self.dispatcher()(*arguments)

    def dispatcher(self) -> Any:
        """Numba's own object for this function."""
        with _HANDING_OVER:
            if self not in _DISPATCHERS:
                _DISPATCHERS[self] = _compiler().dispatcher_for(self._function, self._options)
            return _DISPATCHERS[self]


@functools.cache
def _compiler() -> Any:
    """Import Numba, and teach it to compile calls of kernels and of `prefetch`."""
    import numba.extending

    from surefoot.runtime.compiler import Compiler
    from surefoot.runtime.prefetch import compile_as_prefetch

    numba.extending.typeof_impl.register(_Kernel, lambda it, _: numba.typeof(it.dispatcher()))
    compile_as_prefetch(prefetch)
    return Compiler()


def kernel(function: _F) -> _F:
    """Compile a function. It is serial, since Numba's parallel mode aborts under two threads."""
    return cast(_F, _Kernel(function))


def lean_kernel(function: _F) -> _F:
    """Compile a function that makes no arrays or lists.

    It skips counting references to the arrays it is given, which can cost more than the arithmetic.
    """
    return cast(_F, _Kernel(function, _nrt=False))


def summing_kernel(function: _F) -> _F:
    """A lean kernel that may add numbers in any order, which lets it add several at once."""
    return cast(_F, _Kernel(function, _nrt=False, fastmath=True))


def inner_kernel(function: _F) -> _F:
    """Compile a lean kernel into its callers, for loops so hot that a call costs too much."""
    return cast(_F, _Kernel(function, _nrt=False, forceinline=True))


def prefetch(array: Any, row: int) -> None:
    """In a kernel, tell the processor that this row will soon be read. The row need not exist."""
