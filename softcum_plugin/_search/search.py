"""The one interface between a search and the portfolio."""

from abc import ABC, abstractmethod
from typing import ClassVar

IDLE_SHARE = 0.25  # A search that gains nothing gets this share, so that it can gain again.
OPENING_TURNS = 3  # Easy models end within these turns, and never set up the other searches.


class Search(ABC):
    """A way to a better schedule or bound. It is set up when it is first given work."""

    name: ClassVar[str]
    first_turn: ClassVar[int] = OPENING_TURNS
    seeks_proof: ClassVar[bool] = False

    def why_off(self) -> str | None:
        """Say why it has nothing to do now, or return None if it has."""
        return None

    def share(self) -> float:
        """Return its share of the work, apart from what its gains earn it.

        A proof shows no gain until it ends, so a search that is on its way to one asks for more.
        """
        return IDLE_SHARE

    @abstractmethod
    def spend(self, work: int) -> int | None:
        """Do about that much work, and report each schedule and bound as it is found.

        A search whose steps are long returns the work that it took, and pays from its next turns.
        """

    def close(self) -> None:  # noqa: B027
        """Free what must not outlive the run."""
