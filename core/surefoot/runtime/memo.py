"""A cache keyed on identity: comparing two cities costs more than most work on them."""

import functools
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

_P = ParamSpec("_P")
_R = TypeVar("_R")


def remember(size: int) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Keep the results of the last `size` calls.

    Arguments must be immutable. Numbers, strings and bytes match by value, all else by identity.
    """

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        kept: dict[tuple[Any, ...], tuple[object, _R]] = {}
        lock = threading.Lock()

        @functools.wraps(function)
        def remembering(*args: _P.args, **kwargs: _P.kwargs) -> _R:
            key = tuple(
                (arg,) if isinstance(arg, int | float | str | bytes) else id(arg)
                for arg in (*args, *kwargs, *kwargs.values())
            )
            with lock:
                entry = kept.get(key)
            # The entry holds on to the arguments, so that no other object can get their ids.
            entry = entry or ((args, kwargs), function(*args, **kwargs))
            with lock:
                kept.pop(key, None)
                kept[key] = entry
                while len(kept) > size:
                    del kept[next(iter(kept))]
            return entry[1]

        return remembering

    return decorate
