"""Hypothesis strategies."""

from collections.abc import Iterable

from hypothesis import strategies as st

from softcum_plugin._model import checks as check
from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin.testing._generate import FEATURES, Generator, with_all_earnings
from softcum_plugin.testing._generate_whole import ADDED, BY_NAME, WholeGenerator
from softcum_plugin.testing._oracle import solutions

PLAIN = "cost_vars", "max_capa"  # The plain problem keeps only these features.


def problems(
    *,
    max_tasks: int = 4,
    max_horizon: int = 7,
    without: Iterable[str] = (),
    features: Iterable[str] = (),
    plain: bool = False,
) -> st.SearchStrategy[Snapshot]:
    """Return a Hypothesis strategy for Snapshots that are small enough to enumerate.

    They have up to `max_tasks` plain tasks and `max_horizon` time points. `without` names what to
    leave out, such as "holes". `features` names the parts of whole models to add, such as "modes",
    or "all". With `plain`, they are Petit and Poder's problem: one resource, fixed durations and
    heights, and a cost that is the sum of the overloads.
    """
    return _strategy(max_tasks, max_horizon, without, features, plain, narrow=False)


def snapshots(
    *,
    max_tasks: int = 4,
    max_horizon: int = 7,
    without: Iterable[str] = (),
    features: Iterable[str] = (),
    plain: bool = False,
) -> st.SearchStrategy[Snapshot]:
    """Return a strategy like `problems`, with domains cut close to a solution.

    The arguments `max_tasks`, `max_horizon`, `without`, `features` and `plain` are the same.
    """
    return _strategy(max_tasks, max_horizon, without, features, plain, narrow=True)


def _strategy(
    max_tasks: int,
    max_horizon: int,
    without: Iterable[str],
    features: Iterable[str],
    plain: bool,
    narrow: bool,
) -> st.SearchStrategy[Snapshot]:
    tasks = check.integer(max_tasks, "max_tasks", most=8)
    horizon = check.integer(max_horizon, "max_horizon", least=1, most=100)
    names = [without] if isinstance(without, str) else without
    banned = [check.choice(name, f"without[{k}]", FEATURES) for k, name in enumerate(names)]
    if check.flag(plain, "plain"):
        banned += [name for name in FEATURES if name not in PLAIN]
    names = [features] if isinstance(features, str) else features
    added = [
        check.choice(x, f"features[{k}]", (*ADDED, *BY_NAME, "all")) for k, x in enumerate(names)
    ]

    @st.composite
    def snapshot(draw: st.DrawFn) -> Snapshot:
        def pick(least: int, most: int) -> int:
            return draw(st.integers(least, most))

        generator = Generator(pick, banned)
        if added:
            generator = WholeGenerator(pick, banned, {*added, *ADDED} if "all" in added else added)
        problem = generator.problem(tasks, horizon)
        problem = generator.narrowed(problem, solutions(problem)) if narrow else problem
        return with_all_earnings(problem)

    return snapshot()
