"""How tests and benchmarks steer a solve. Nothing here is public."""

import contextlib
import math
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The limits of each solve that begins while these are applied. Searches go by their names."""

    work_limit: float = math.inf  # Unlike the clock, work does not depend on the machine.
    only: Collection[str] | None = None
    off: Collection[str] = ()
    first_turn: int = 20_000  # The first turn has this much work for each task.
    barrier_work: int = 2_000_000  # The workers of a tree meet after this much work.

    def is_off(self, search: str) -> bool:
        return search in self.off or (self.only is not None and search not in self.only)

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


_current: ContextVar[Settings | None] = ContextVar("settings", default=None)


def current_settings() -> Settings:
    return _current.get() or Settings()
