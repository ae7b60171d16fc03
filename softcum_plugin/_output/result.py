"""What `minimize` returns, in every host."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Protocol

from softcum_plugin._output.schedule import Evaluation

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Solution(Protocol):
    """A value for every variable of a model."""

    @property
    def costs(self) -> tuple[int, ...]: ...

    def value(self, variable: Any) -> Any: ...

    def why(self, task: Any) -> str: ...

    def schedule(self) -> Evaluation: ...

    def portable(self) -> "Solution":
        """A copy that can be pickled, and holds nothing of the host."""


@dataclass(frozen=True)
class Result:
    """What `minimize` found. Read the solution with `value` and `schedule`.

    Attributes:
        status: "optimal" or "infeasible", which are proved; or "feasible" or "unknown".
        cost: The objective in the best solution, or None. Of several objectives it is the first.
        lower_bound: No solution costs less. This is proved.
        nodes: The number of nodes that the tree searches visited.
        seconds: The time that the call took, without compilation.
        interrupted: Whether Ctrl-C ended the search.
    """

    status: Status
    cost: int | None
    lower_bound: int
    nodes: int
    seconds: float
    _solution: Solution | None = field(default=None, repr=False, compare=False)
    _find_reason: Callable[[], str] | None = field(default=None, repr=False, compare=False)
    interrupted: bool = field(default=False, kw_only=True)

    def value(self, var: Any) -> Any:
        """The value of any variable of the model, in the best solution."""
        return self._found().value(var)

    @property
    def costs(self) -> tuple[int, ...] | None:
        """The value of each objective in the best solution, or None if there is no solution."""
        if self._solution is None:
            return None if self.cost is None else (self.cost,)
        return self._solution.costs

    def why(self, task: Any) -> str:
        """Say what keeps a task from starting earlier, while all other tasks stay.

        Give the task itself, its name, or its position in `schedule`.
        """
        return self._found().why(task)

    @cached_property
    def schedule(self) -> Evaluation:
        """The best solution's tasks, loads and costs, over the constraints that hold in it."""
        return self._found().schedule()

    @cached_property
    def reason(self) -> str | None:
        """Why there is no solution, if the status is "infeasible". Worked out when first read."""
        return None if self._find_reason is None else self._find_reason()

    def _found(self) -> Solution:
        if self._solution is None:
            raise ValueError(f"there is no solution to read: the status is {self.status!r}")
        return self._solution

    def __getstate__(self) -> dict[str, Any]:
        solution = None if self._solution is None else self._solution.portable()
        return vars(self) | {"reason": self.reason, "_solution": solution, "_find_reason": None}

    def __str__(self) -> str:
        cost = f"costs {self.costs}" if len(self.costs or ()) > 1 else f"cost {self.cost}"
        found = {
            "optimal": cost,
            "feasible": f"{cost}, lower bound {self.lower_bound}",
            "infeasible": "no solution exists",
            "unknown": f"no solution found, lower bound {self.lower_bound}",
        }[self.status]
        if self.interrupted:
            found += ", interrupted"
        line = f"{self.status}: {found} ({self.nodes:,} nodes, {self.seconds:.2f} s)"
        return line if self.reason is None else f"{line}\n{self.reason}"
