"""Names for the kinds of array in use."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
# Kernels read a record's fields as attributes, which no type can express. Each kind of record array
# has an alias of its own beside its dtype.
Records: TypeAlias = Any  # a structured array
Record: TypeAlias = Any  # one row of it

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Forbid writing to the array, and return it."""
    array.flags.writeable = False
    return array


def copied(records: Records, room: int | None = None) -> Records:
    """Copy records as bytes, which is many times faster. Any further `room` is left unwritten."""
    copy: Records = np.empty(len(records) if room is None else room, records.dtype)
    copy[: len(records)].view(np.uint8)[:] = records.view(np.uint8)
    return copy
