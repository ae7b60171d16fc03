"""Put a function of ours in the place of one of pychoco's methods."""

import functools
from collections.abc import Callable
from typing import Any


def wrapped(original: Callable[..., Any], wrapper: Callable[..., Any]) -> Callable[..., Any]:
    """Return a method that calls `wrapper` with the original method and its own arguments."""

    @functools.wraps(original)
    def method(*args: Any, **kwargs: Any) -> Any:
        return wrapper(original, *args, **kwargs)

    return method
