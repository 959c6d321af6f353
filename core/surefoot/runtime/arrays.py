"""Names for the kinds of array in use."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = Any  # a structured array, or one row of it; kernels read fields as attributes

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def copied(records: Records, room: int | None = None) -> Records:
    """As bytes, which NumPy copies many times faster. Any further room is left unwritten."""
    copy: Records = np.empty(len(records) if room is None else room, records.dtype)
    copy[: len(records)].view(np.uint8)[:] = records.view(np.uint8)
    return copy
