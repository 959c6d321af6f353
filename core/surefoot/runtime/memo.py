"""Results that an object keeps for reuse, and that are freed together with it.

Nothing in a memo may refer to the memo's owner. That would be a reference cycle, which keeps
large arrays alive until the garbage collector happens to run.
"""

import functools
import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast

_P = ParamSpec("_P")
_R = TypeVar("_R")


class Same:
    """A key that matches only this very object: comparing two cities costs more than most work."""

    def __init__(self, value: object) -> None:
        self._value = value

    def __hash__(self) -> int:
        return id(self._value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other._value is self._value


class Memo:
    """A thread-safe cache that keeps the `size` most recently used results of each kind."""

    def __init__(self, size: int = 3) -> None:
        self._size = size
        self._kept: dict[Hashable, dict[Hashable, Any]] = defaultdict(dict)
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["Memo"], tuple[int]]:
        """A copied or pickled memo starts empty."""
        return Memo, (self._size,)

    def get(self, kind: Hashable, key: Hashable, compute: Callable[[], _R]) -> _R:
        """The result kept under this kind and key, which is computed first if there is none.

        No lock is held while computing, so two threads may both compute. Both get the same result.
        """
        with self._lock:
            kept = self._kept[kind]
            if key in kept:
                kept[key] = kept.pop(key)
                return cast(_R, kept[key])
        result = compute()
        with self._lock:
            result = kept.setdefault(key, result)
            if len(kept) > self._size:
                del kept[next(iter(kept))]
        return result

    def latest(self, kind: Hashable) -> Any:
        """The result of this kind that was used last, or None."""
        with self._lock:
            return next(reversed(self._kept[kind].values()), None)


class _HasMemo(Protocol):
    @property
    def memo(self) -> Memo: ...


_Owner = TypeVar("_Owner", bound=_HasMemo)


def kept_by_owner(
    function: Callable[Concatenate[_Owner, _P], _R],
) -> Callable[Concatenate[_Owner, _P], _R]:
    """Keep a function's results in the memo of its first argument, which they must not refer to.

    The other arguments are the key, so they must be hashable. Do not use this on a network, whose
    memo is shared with its edited versions.
    """

    @functools.wraps(function)
    def keeping(owner: _Owner, /, *args: _P.args, **kwargs: _P.kwargs) -> _R:
        key = args, tuple(kwargs.items())
        return owner.memo.get(function, key, lambda: function(owner, *args, **kwargs))

    return keeping
