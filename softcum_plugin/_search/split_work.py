"""What presolve keeps of a split task, so that local search can move it as a whole."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from softcum_plugin._compile.struct import Flags, Ints
from softcum_plugin._model.spec import Curve
from softcum_plugin._model.split_spec import RunRules

Curves = tuple[Curve | None, Curve | None]  # These are the costs of a start and of an end.


@dataclass(eq=False)
class SplitWork:
    """A split task's open amounts. It only guides the search, since side rules say all of this."""

    amounts: Ints  # These are variables, in the order of time.
    times: Ints  # This is the clock time of each, and the next is its working time.
    work: Ints
    is_open: Flags  # by mode, then by amount
    mode: list[int]  # It has the variable of the mode, if that is open.
    choices: list[int]  # These are the open variables of its presence and its total.
    rules: RunRules
    curves: Curves = None, None
    run_fee: int = 0
    factor: int = 0  # The objective has the last two so many times.
    # In a link (own_end, other, other_end, lag), its own point follows the other's by `lag`.
    # The other is another split task by its first amount, or a plain task by its start.
    follows: list[tuple[int, int, int, int]] = field(default_factory=list)
    leads: list[tuple[int, int]] = field(default_factory=list)  # A start follows this own point.

    def add_costs(self, curves: Curves, run_fee: int, factor: int) -> None:
        """Keep what one constraint charges, if the objective has that so many times."""
        if factor > 0 and (run_fee or any(curve is not None for curve in curves)):
            self.curves, self.run_fee, self.factor = curves, run_fee, factor

    @property
    def variables(self) -> list[int]:
        return [*self.amounts.tolist(), *self.mode, *self.choices]

    def renumbered(self, number: Callable[[Any], Any]) -> "SplitWork":
        return replace(
            self,
            amounts=number(self.amounts),
            mode=[int(number(v)) for v in self.mode],
            choices=[int(number(v)) for v in self.choices],
            follows=[(a, int(number(v)), b, lag) for a, v, b, lag in self.follows],
            leads=[(a, int(number(v))) for a, v in self.leads],
        )
