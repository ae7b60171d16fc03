"""`minimize`: local search, neighbourhood search and a complete search, in turns that grow."""

import itertools
from collections.abc import Callable
from typing import Any

from pychoco import Model

from softcum_plugin._output.result import Result
from softcum_plugin._search.anneal import anneal
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_pychoco._explorer import Explorer
from softcum_pychoco._finish import Finisher
from softcum_pychoco._guards import watching
from softcum_pychoco._link import pick
from softcum_pychoco._neighbourhoods import Neighbourhoods
from softcum_pychoco._posting import Choco
from softcum_pychoco._proof import Proof
from softcum_pychoco._proposals import Proposals
from softcum_pychoco._session import session_at_root
from softcum_pychoco._tree import plant, walk

# In units of work, each about a nanosecond or two.
FIRST_TURN, LONGEST_TURN = 20_000, 200_000_000  # the first is for each task
LEAST_SHARE = 0.06
QUICK_STEPS = 30  # of pricing, at the root: easy models need no more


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
    session.guided, session.rng.word = None, seeded(run.seed).word
    for entry in (anneal, pick, plant, walk):
        entry.load()  # before the clock starts
    for posted in session.posted:
        posted.link.state.pricing.steps = QUICK_STEPS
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
    run, proposals = explorer.run, Proposals(explorer)
    work = FIRST_TURN * max(1, len(proposals.starts))
    proposals.anneal_all(work)
    if run.closed:
        return
    proof, neighbourhoods = Proof(explorer), Neighbourhoods(explorer)
    improvers = [proposals.anneal_all, proposals.anneal_parts, neighbourhoods.spend]
    idle = [0, 0, 0]
    for turn in itertools.count():
        # What has not helped lately gets less, and so does a proof that is far out of reach.
        shares = [max(LEAST_SHARE, 0.7**turns) for turns in idle]
        shares.append(1 if proof.in_reach or run.best is None else LEAST_SHARE)
        scale = work / max(shares)
        for k, improve in enumerate(improvers[: 1 if turn < 3 else None]):
            before = run.bound
            improve(int(scale * shares[k]))
            idle[k] = 0 if run.bound < before else idle[k] + 1
            if run.closed:
                return
        if proof.spend(int(scale * shares[-1])):
            return
        work = min(3 * work // 2, LONGEST_TURN)
