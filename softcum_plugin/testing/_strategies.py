"""Hypothesis strategies."""

from collections.abc import Iterable

from hypothesis import strategies as st

from softcum_plugin._model import checks as check
from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin.testing._generate import FEATURES, Generator
from softcum_plugin.testing._oracle import solutions


def problems(
    *, max_tasks: int = 4, max_horizon: int = 7, without: Iterable[str] = ()
) -> st.SearchStrategy[Snapshot]:
    """Problems small enough to enumerate, that use every feature not named in `without`."""
    return _strategy(max_tasks, max_horizon, without, narrow=False)


def snapshots(
    *, max_tasks: int = 4, max_horizon: int = 7, without: Iterable[str] = ()
) -> st.SearchStrategy[Snapshot]:
    """As `problems`, but as in mid-search: domains and costs are cut close to a solution."""
    return _strategy(max_tasks, max_horizon, without, narrow=True)


def _strategy(
    max_tasks: int, max_horizon: int, without: Iterable[str], narrow: bool
) -> st.SearchStrategy[Snapshot]:
    tasks = check.integer(max_tasks, "max_tasks", most=8)
    horizon = check.integer(max_horizon, "max_horizon", least=1, most=100)
    names = [without] if isinstance(without, str) else without
    banned = [check.choice(name, f"without[{k}]", FEATURES) for k, name in enumerate(names)]

    @st.composite
    def snapshot(draw: st.DrawFn) -> Snapshot:
        generator = Generator(lambda least, most: draw(st.integers(least, most)), banned)
        problem = generator.problem(tasks, horizon)
        return generator.narrowed(problem, solutions(problem)) if narrow else problem

    return snapshot()
