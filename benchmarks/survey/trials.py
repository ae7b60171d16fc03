"""Solve one drawn model in one way, and note what came of it."""

import io
import logging
import warnings
from dataclasses import replace
from typing import NamedTuple

from benchmarks.survey.models import drawn, respelled, restricted
from softcum_plugin._search.settings import Settings

ALONE = "annealing", "orders", "linear program"
AS_DRAWN, FROM_HIDDEN, RESPELLED, RESTRICTED = "as drawn", "from hidden", "respelled", "restricted"


class Trial(NamedTuple):
    seed: int
    way: str
    seconds: float


class Outcome(NamedTuple):
    cost: int | None
    lower_bound: int
    first: float | None  # These are the seconds until the first schedule.
    seconds: float
    log: str


def solve(trial: Trial) -> Outcome:
    draft, text, times = drawn(trial.seed), io.StringIO(), list[float]()
    if trial.way == FROM_HIDDEN:
        draft = replace(draft, initial=draft.hidden)
    elif trial.way in (RESPELLED, RESTRICTED):
        draft = respelled(draft) if trial.way == RESPELLED else restricted(draft)
    log = logging.getLogger("softcum_plugin")
    log.handlers, log.propagate = [logging.StreamHandler(text)], False
    log.setLevel(logging.INFO)
    only = [trial.way] if trial.way in ALONE else None
    with Settings(only=only).applied(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = draft.solve(trial.seconds, on_solution=lambda x: times.append(x.seconds))
    first = min(times, default=None)
    return Outcome(result.cost, result.lower_bound, first, result.seconds, text.getvalue())
