"""The pieces that users describe a problem with."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from softcum_plugin._model import checks as check

Calendar = int | Iterable[int]


@dataclass(frozen=True)
class Var:
    """The variable with this name, where a bare integer would be read as a constant."""

    name: Hashable

    def __repr__(self) -> str:
        return f"Var({self.name!r})"


@dataclass(frozen=True)
class Task:
    """A task by the names of its variables. An integer `duration` is a constant."""

    start: Hashable
    duration: Hashable
    end: Hashable = None

    def __repr__(self) -> str:
        end = "" if self.end is None else f", {self.end!r}"
        return f"Task({self.start!r}, {self.duration!r}{end})"


@dataclass(frozen=True, eq=False)
class Resource:
    """Each task's height on one resource, with the resource's capacities and prices.

    Load above `ideal_capa` is overload, and load above `max_capa` is forbidden. These two and
    `weights` are one integer, or one for each time point. `cost_vars[j]` equals the overload
    summed over the j-th group of `mult` time points.
    """

    heights: Iterable[Any]
    ideal_capa: Calendar
    max_capa: Calendar | None = None
    _: KW_ONLY
    cost_vars: Iterable[Any] | None = None
    mult: int = 1
    weights: Calendar = 1
    penalty: str = "linear"
    name: str | None = None

    def __post_init__(self) -> None:
        ideal = check.calendar(self.ideal_capa, "ideal_capa")
        hard = None if self.max_capa is None else check.calendar(self.max_capa, "max_capa")
        if isinstance(ideal, int) and isinstance(hard, int) and ideal > hard:
            raise ValueError(f"ideal_capa ({ideal}) must not be above max_capa ({hard})")
        cost_vars = self.cost_vars
        vars(self).update(
            heights=check.sequence(self.heights, "heights", check.MAX_TASKS),
            ideal_capa=ideal,
            max_capa=hard,
            cost_vars=None if cost_vars is None else check.sequence(cost_vars, "cost_vars"),
            mult=check.integer(self.mult, "mult", least=1),
            weights=check.calendar(self.weights, "weights"),
            penalty=check.choice(self.penalty, "penalty", ("linear", "quadratic")),
        )

    def __repr__(self) -> str:
        shown = []
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray | tuple):
                value = value.tolist() if isinstance(value, np.ndarray) else list(value)
            if value != field.default:
                shown.append(f"{field.name}={value!r}")
        return f"Resource({', '.join(shown)})"
