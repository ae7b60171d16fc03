"""The one interface between a search and the portfolio."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

OPENING_TURNS = 3  # Easy models end within these turns, and never set up the other searches.


class Search(ABC):
    """A way to a better schedule or bound. It is set up when it is first given work."""

    name: ClassVar[str]
    first_turn: ClassVar[int] = OPENING_TURNS
    seeks_schedules: ClassVar[bool] = False  # It has a part in the work for schedules.
    seeks_bounds: ClassVar[bool] = False  # It has a part in the work for bounds.

    def why_off(self) -> str | None:
        """Say why it cannot gain anything now, or return None if it can."""
        return None

    def set_up_work(self) -> int:
        """Estimate the work of its set-up, if the search can wait and does not pay that itself."""
        return 0

    def work_left(self) -> float:
        """Estimate the work until it pays, if it pays only at its end, as a tree or an LP does."""
        return math.inf

    @abstractmethod
    def spend(self, work: int) -> int | None:
        """Do about that much work, and report each schedule and bound as it is found.

        A search whose steps are long returns the work that it took, and pays from its next turns.
        """

    def close(self) -> None:  # noqa: B027
        """Free what must not outlive the run."""
