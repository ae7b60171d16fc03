"""Guess at the parts of a model that pychoco does not show, by trying a bound and looking.

The guesses only steer the local search, so a wrong one costs time and nothing else.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_pychoco._explorer import Explorer
from softcum_pychoco._tree import restrict

MAX_PROBED = 400  # start variables: each probe reads them all


@contextlib.contextmanager
def _supposing(explorer: Explorer, variable: Any, lo: int, hi: int) -> Iterator[bool]:
    """Yields whether the model, with our cheap rules alone, allows `variable` in lo..hi."""
    session, host = explorer.session, explorer.session.host
    solver = session.handle(session.solver)
    explorer.run.check()
    host.push(solver)
    try:
        for link in explorer.links:
            link.state.checking = 1
        ok = restrict(host, session.handle(variable), lo, hi) & bool(host.propagate(solver))
        session.raise_error()
        yield ok
    finally:
        host.pop(solver)
        for link in explorer.links:
            link.state.checking, link.stale = 0, 1


def weigh_costs(explorer: Explorer) -> list[float]:
    """How much the objective rises for each unit of each constraint's cost."""
    factors, base = [], explorer.cost.get_lb()
    for posted in explorer.session.posted:
        cost, factor = posted.cost, 1.0
        if cost is not None and cost is not explorer.cost:
            with _supposing(explorer, cost, cost.get_lb() + 1, cost.get_ub()) as allowed:
                factor = max(1.0, explorer.cost.get_lb() - base) if allowed else 1.0
        factors.append(factor)
    return factors


def find_lags(explorer: Explorer, starts: Ints) -> list[tuple[int, int, int]]:
    """Triples (i, j, lag): putting start i last pushes start j to `lag` after it."""
    n = len(starts)
    if n > MAX_PROBED:
        return []
    variables = [explorer.decisions[k] for k in starts]
    earliest = np.array([x.get_lb() for x in variables])
    lag = np.full((n, n), -np.inf)
    for i, variable in enumerate(variables):
        last = variable.get_ub()
        with _supposing(explorer, variable, last, last) as allowed:
            if allowed:
                pushed = np.array([x.get_lb() for x in variables])
                lag[i] = np.where((pushed > earliest) & (pushed >= last), pushed - last, -np.inf)
    np.fill_diagonal(lag, -np.inf)
    lags = []
    for i in range(n):
        # Keep a lag if the earliest schedule meets it, and no two positive ones imply it.
        implied = np.where((lag[i, :, None] > 0) & (lag > 0), lag[i, :, None] + lag, -np.inf)
        keep = (lag[i] > implied.max(axis=0)) & (earliest[i] + lag[i] <= earliest)
        lags += [(i, j, int(lag[i, j])) for j in np.flatnonzero(keep).tolist()]
    return lags
