"""Look at the clock during a long loop of the set-up."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def checking(
    items: Iterable[Item], check_time: Callable[[], object], period: int = 500
) -> Iterator[Item]:
    """Yield the items, and call `check_time` before the first and after each `period`."""
    for k, item in enumerate(items):
        if k % period == 0:
            check_time()
        yield item
