"""What `minimize` returns, in every host."""

from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from softcum_plugin._output.evaluate import Evaluation

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Solution(Protocol):
    def value(self, variable: Any) -> Any: ...

    def schedule(self) -> Evaluation: ...


@dataclass(frozen=True)
class Result:
    """`lower_bound` is proved: no solution costs less. So are "optimal" and "infeasible"."""

    status: Status
    cost: int | None
    lower_bound: int
    nodes: int
    seconds: float
    _solution: Solution | None = field(default=None, repr=False, compare=False)

    def value(self, var: Any) -> Any:
        """The value of any variable of the model, in the best solution."""
        return self._found().value(var)

    @property
    def schedule(self) -> Evaluation:
        """The best solution's loads and overloads, on every resource of the model."""
        return self._found().schedule()

    def _found(self) -> Solution:
        if self._solution is None:
            raise ValueError(f"there is no solution to read: the status is {self.status!r}")
        return self._solution

    def __str__(self) -> str:
        found = {
            "optimal": f"cost {self.cost}",
            "feasible": f"cost {self.cost}, lower bound {self.lower_bound}",
            "infeasible": "no solution exists",
            "unknown": f"no solution found, lower bound {self.lower_bound}",
        }[self.status]
        return f"{self.status}: {found} ({self.nodes:,} nodes, {self.seconds:.2f} s)"
