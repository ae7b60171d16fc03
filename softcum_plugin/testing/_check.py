"""Compare a solver's answers with the oracle's, and shrink the first difference."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import hypothesis
from hypothesis import strategies as st

from softcum_plugin._model import checks as _checks
from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin.testing._oracle import Solution, solutions
from softcum_plugin.testing._strategies import problems, snapshots


def check(
    solver: Callable[[Snapshot], Any],
    strategy: st.SearchStrategy[Snapshot] | None = None,
    *,
    returns: str = "solutions",
    examples: int = 200,
    seed: int = 0,
) -> None:
    """Raise AssertionError, with a small problem as Python source, if `solver` is ever wrong.

    `returns` says what `solver(problem)` gives: all "solutions", as dicts by variable name; the
    "optimum", the least cost or None; or the filtered "domains", a dict or None. It is tried on
    that many `examples` from a Hypothesis `strategy`, which are the same for the same `seed`.
    """
    if not callable(solver):
        raise TypeError(f"solver must be callable, not {_checks.describe(solver)}")
    judge = JUDGES[_checks.choice(returns, "returns", tuple(JUDGES))]
    if strategy is None:
        without = ["no_cost"] if returns == "optimum" else []
        strategy = st.one_of(problems(without=without), snapshots(without=without))
    elif not isinstance(strategy, st.SearchStrategy):
        raise TypeError(f"strategy must be a Hypothesis strategy, not {_checks.describe(strategy)}")

    @hypothesis.seed(_checks.integer(seed, "seed"))
    @hypothesis.settings(
        max_examples=_checks.integer(examples, "examples", least=1),
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def compare(problem: Snapshot) -> None:
        expected = solutions(problem)
        try:
            complaint = judge(problem, expected, solver(problem))
        except Exception as error:
            raise AssertionError(f"the solver raised {error!r} on\n\n{problem!r}") from error
        if complaint:
            raise AssertionError(f"{complaint} on\n\n{problem!r}")

    compare()


def _judge_solutions(problem: Snapshot, expected: list[Solution], answer: Any) -> str | None:
    def counted(found: Any) -> Counter[tuple[tuple[Any, int], ...]]:
        return Counter(tuple((x, one[x]) for x in problem.domains) for one in found)

    right, got = counted(expected), counted(answer)
    if lost := right - got:
        return f"the solver lost the solution {dict(next(iter(lost)))}"
    if extra := next(iter(got - right), None):
        return f"the solver {'repeated' if extra in right else 'wrongly accepted'} {dict(extra)}"
    return None if right == got else "the solver wrongly accepted the empty assignment"


def _judge_optimum(problem: Snapshot, expected: list[Solution], answer: Any) -> str | None:
    cost = getattr(problem.cost, "name", problem.cost)
    least = min((one.get(cost, 0) for one in expected), default=None)
    return None if answer == least else f"the solver gave {answer}, but the optimum is {least}"


def _judge_domains(problem: Snapshot, expected: list[Solution], answer: Any) -> str | None:
    if answer is None:
        return f"the solver failed, but {expected[0]} is a solution" if expected else None
    for one in expected:
        for name, value in one.items():
            if value not in answer[name]:
                return f"the solver removed {value} from {name!r}, and lost {one}"
    fixed = all(len(answer[name]) == 1 for name in problem.domains)
    if fixed and not expected:
        return "the solver accepted fixed values that are no solution"
    return None


JUDGES = {"solutions": _judge_solutions, "optimum": _judge_optimum, "domains": _judge_domains}
