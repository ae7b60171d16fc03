"""One module a model. Each has `solve(instance, seconds, **settings) -> Answer`."""

from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks.instance import Plan


@dataclass
class Answer:
    plan: Plan | None
    proved: bool  # optimal, or infeasible if there is no plan
    cost: int | None = None  # as the solver claims it
    bound: float | None = None
    first: float | None = None  # the seconds of search until the first schedule
    decided: Sequence[int] = ()  # the values of the family's own decisions
