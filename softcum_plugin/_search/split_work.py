"""What presolve keeps of a split task, so that local search can move it as a whole."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import Curve


@dataclass(frozen=True, eq=False)
class SplitWork:
    """A split task's open amounts. It only guides the search, since side rules say all of this."""

    amounts: Ints  # These are variables, in the order of time.
    times: Ints  # This is the clock time of each, and the next is its working time.
    work: Ints
    min_run: int
    curves: tuple[Curve | None, Curve | None]  # These are the costs of its start and its end.
    factor: int  # The objective has them so many times.
    # In a link (own_end, other, other_end, lag), its own point follows the other's by `lag`.
    # The other is another split task by its first amount, or a plain task by its start.
    follows: list[tuple[int, int, int, int]] = field(default_factory=list)
    leads: list[tuple[int, int]] = field(default_factory=list)  # A start follows this own point.

    def renumbered(self, number: Callable[[Any], Any]) -> "SplitWork":
        return replace(
            self,
            amounts=number(self.amounts),
            follows=[(a, int(number(v)), b, lag) for a, v, b, lag in self.follows],
            leads=[(a, int(number(v))) for a, v in self.leads],
        )
