"""The decorators that make a function a compiled kernel.

In kernels, `+ 0` widens a 32-bit index, so that what it is passed to is compiled only once.
An index in `np.uint32` spares the test for a negative one.
"""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_HANDING_OVER = threading.Lock()


class _Kernel:
    """Handed to Numba when first needed: importing that would keep the window from opening."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self._function, self._options = function, _OPTIONS | options
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatcher or self._hand_over())(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """What Numba asks for when it meets this in another kernel."""
        return self._hand_over()._numba_type_

    def _hand_over(self) -> Any:
        with _HANDING_OVER:
            from surefoot.runtime.compiler import dispatcher_for

            self._dispatcher = self._dispatcher or dispatcher_for(self._function, self._options)
        return self._dispatcher


def kernel(function: _F) -> _F:
    """Serial, since Numba's parallel mode aborts the process when two threads use it."""
    return cast(_F, _Kernel(function))


def lean_kernel(function: _F) -> _F:
    """For one that makes no arrays or lists. It skips counting references to those it is given,
    which can cost more than the arithmetic.
    """
    return cast(_F, _Kernel(function, _nrt=False))


def inner_kernel(function: _F) -> _F:
    """A lean one that is copied into its callers: in the hottest loops a call costs too much."""
    return cast(_F, _Kernel(function, _nrt=False, forceinline=True))


def prefetch(array: Any, row: int) -> None:
    """In a kernel, a hint that this row will soon be read. It need not exist."""
