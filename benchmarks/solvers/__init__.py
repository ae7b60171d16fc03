"""One module a solver. Each has `solve(instance, seconds, **settings) -> Answer`."""

from dataclasses import dataclass


@dataclass
class Answer:
    starts: list[int] | None
    proved: bool  # optimal, or infeasible if there are no starts
    cost: int | None = None
    cost_after_1s: int | None = None
