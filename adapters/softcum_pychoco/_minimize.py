"""`minimize`: local search, neighbourhood search and a complete search, in turns that grow."""

from collections.abc import Callable
from typing import Any

from pychoco import Model

from softcum_plugin._result import Result
from softcum_plugin._search.anneal import anneal
from softcum_plugin._search.dice import seeded
from softcum_plugin._search.run import Run
from softcum_pychoco._explorer import Explorer
from softcum_pychoco._finish import Finisher
from softcum_pychoco._guards import watching
from softcum_pychoco._link import pick
from softcum_pychoco._neighbourhoods import Neighbourhoods
from softcum_pychoco._posting import Choco
from softcum_pychoco._proposals import Proposals
from softcum_pychoco._session import session_at_root
from softcum_pychoco._tree import walk


def minimize(
    model: Model,
    cost: Any,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool | None = None,
    on_solution: Callable[[Result], object] | None = None,
) -> Result:
    """Find a solution of the whole model with the least `cost`, which may be any IntVar.

    It stops at a proof, after `time_limit` seconds, or on Ctrl-C, and returns the best so far.
    `on_solution` gets a Result for each improvement. The model can be added to and solved again.
    """
    Choco(model).variable(cost, "cost")
    run = Run(time_limit, seed, progress, on_solution)
    session = session_at_root(model)
    session.guided, session.dice.word = None, seeded(run.seed).word
    for entry in (anneal, pick, walk):
        entry.load()  # before the clock starts
    finisher = Finisher(session)
    run.raise_bound(cost.get_lb())
    try:
        with run, watching(session):
            if finisher.propagate_root():
                run.raise_bound(cost.get_lb())
                _take_turns(Explorer(session, finisher, cost, run))
    finally:
        finisher.park()
    return run.result()


def _take_turns(explorer: Explorer) -> None:
    """Returns once nothing better can exist. Turns are measured in counts, never in seconds."""
    run, tree = explorer.run, explorer.new_tree()
    proposals, neighbourhoods = Proposals(explorer), Neighbourhoods(explorer)
    n = len(proposals.starts)
    moves, turn = 100 * max(n, 1), 0
    while True:
        if turn % (1 << min(proposals.refusals, 20)) == 0 or turn < 2:
            proposals.propose(moves, 1)
        budget = 100 * moves
        if run.best is not None and n > 1 and turn > 2:
            stop = explorer.work + (budget if proposals.refusals else budget // 4)
            while explorer.work < stop and not run.closed:
                neighbourhoods.step()
        if run.closed:
            return
        stop = explorer.work + budget
        while explorer.work < stop:
            if explorer.search(tree, 50 + tree.depth + (stop - explorer.work) // 100000):
                return
            run.raise_bound(tree.root_bound)
        if explorer.rejected:
            # Variables that we do not see matter here, and Choco's own order may do better.
            explorer.patience *= 2
            if explorer.confirm(None, run.lower_bound):
                return
        moves, turn = min(moves * 2, max(2000000, 4000 * n)), turn + 1
