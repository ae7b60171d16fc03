"""Minimise objectives one after another, in one host and under one clock."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from softcum_plugin._compile.struct import Ints
from softcum_plugin._diagnosis.answer import Answer
from softcum_plugin._diagnosis.reason import find_reason
from softcum_plugin._diagnosis.solved_model import SolvedModel
from softcum_plugin._engine.store import lower
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._output.result import Result, Status
from softcum_plugin._search.early_starts import EarlyStarts
from softcum_plugin._search.host.assumptions import Allowed, Assuming, joined
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.host.protocol import Host
from softcum_plugin._search.host.warm_start import Initial, initial_values
from softcum_plugin._search.local.layouts import Layouts
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run, log
from softcum_plugin._search.solve import Solve
from softcum_plugin._search.workers import Workers

# Earlier starts get a small share of the time. Of a short time they get more, up to some seconds.
LEAST_EARLY_SHARE, MOST_EARLY_SHARE, EARLY_SECONDS = 0.04, 0.25, 0.3


class Question(NamedTuple):
    """What a call asks of a host. Variables go by their indices."""

    host: Host
    objectives: Sequence[int]
    initial: Initial
    assumed: Allowed
    early: bool


class Proof(NamedTuple):
    """No solution in which the other objectives keep their `limits` is below `bound`."""

    objective: int
    limits: Mapping[int, int]
    bound: int


class Stages:
    """Answers one question, which may take several solves. Each begins with `minimize`."""

    def __init__(self, question: Question, run: Run) -> None:
        self._question, self._run, host = question, run, question.host
        self._initial, self._workers = initial_values(question.initial, host), Workers(run)
        ours = list(host.constraints)
        self._model = SolvedModel(ours, question.objectives, question.assumed, host)
        self._floors = {v: int(lower(host.store, host.handles[v])) for v in question.objectives}
        self._bounds, self._objective = dict(self._floors), question.objectives[0]
        self._layouts: Sequence[Layouts] = []
        self.proofs = [Proof(v, {}, floor) for v, floor in self._floors.items()]

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        run, store, listener = self._run, self._question.host.store, self._run.on_solution
        run.on_gain = bool if listener is None else lambda: listener(self.result())
        store.interruptible = 1
        try:
            with run:
                yield
        finally:
            store.interruptible, run.on_gain, self._layouts = 0, bool, []
            self._workers.close()

    def minimize(
        self,
        order: Sequence[int],
        seconds: float,
        *,
        first_share: float = 0.5,
        limits: Mapping[int, int] | None = None,
        start: Ints | None = None,
    ) -> None:
        """Minimise these objectives in turn, in about so many seconds, from a solution or none.

        Each stage but the last takes `first_share` of the time that is left. `limits` give the
        most that some objectives may be.
        """
        run, limits, label = self._run, dict(limits or {}), self._run.label
        self._bounds, end = dict(self._floors), run.seconds + seconds
        spared = _early_seconds(seconds) if self._question.early else 0
        for k, objective in enumerate(order):
            share, now = 1 if k == len(order) - 1 else first_share, run.seconds
            if len(order) > 1:
                run.label = f"{label}{self._question.host.name_of(objective)}: "
                log.info("minimising %s", self._question.host.name_of(objective))
            self._stage(objective, limits, start, now + share * (end - spared - now))
            others = {v: most for v, most in limits.items() if v != objective}
            self.proofs.append(Proof(objective, others, run.proved_bound))
            if run.best is None or not run.has_time:
                return
            start = run.best[1]
            limits |= {v: int(start[v]) for v in order[: k + 1]}
            self._bounds[objective] = max(self._bounds[objective], run.proved_bound)
        if self._question.early:
            self._start_early(max(end, run.seconds + spared))

    def _assuming(self, limits: Mapping[int, int]) -> Assuming:
        at_most = [(v, range(-MAX_VALUE, most + 1)) for v, most in limits.items()]
        return Assuming(self._question.host, joined([*self._question.assumed.items(), *at_most]))

    def _stage(
        self, objective: int, limits: Mapping[int, int], start: Ints | None, until: float
    ) -> None:
        run, host, self._objective = self._run, self._assuming(limits), objective
        if not limits:
            self._model.gaps = host.seen_gaps
        with run.stage(None if start is None else (int(start[objective]), start), until):
            completion = Completion(host, objective, run, seeded(run.seed))
            run.raise_bound(self._floors[objective])
            run.check()
            with host.applied():
                if not run.closed and host.propagate_root():
                    solve = Solve(completion, run, self._workers)
                    try:
                        solve.search(self._initial if start is None else {})
                    finally:
                        self._layouts = solve.layouts or self._layouts

    def _start_early(self, until: float) -> None:
        run, host = self._run, self._assuming({})
        with run.after_stage(until), host.applied():
            if host.propagate_root():
                completion = Completion(host, self._objective, run, seeded(run.seed))
                starts = EarlyStarts(completion, self._question.objectives, run)
                starts.move_all(self._layouts, min(until, run.limit))

    def result(self) -> Result:
        """Return what the last solve has found so far."""
        run, (host, objectives, _, assumed, _) = self._run, self._question
        own = max(self._bounds[self._objective], run.proved_bound)
        bounds = self._bounds | {self._objective: own}
        if run.best is not None:
            return self.result_of(run.best[1], bounds)
        status: Status = "infeasible" if run.complete else "unknown"
        reason = partial(find_reason, host, assumed) if run.complete else None
        return Result(status, None, bounds[objectives[0]], **self._effort, _find_reason=reason)

    def result_of(self, values: Ints, bounds: Mapping[int, int]) -> Result:
        """Return the result for a solution, given what is proved of each objective."""
        objectives = self._question.objectives
        answer = Answer(values, self._question.host.reader, self._model)
        status: Status = (
            "optimal" if all(values[v] <= bounds[v] for v in objectives) else "feasible"
        )
        bound = min(answer.costs[0], bounds[objectives[0]])
        return Result(status, answer.costs[0], bound, **self._effort, _solution=answer)

    @property
    def _effort(self) -> dict[str, Any]:
        run = self._run
        return {"nodes": run.nodes, "seconds": run.seconds, "interrupted": run.interrupted}


def _early_seconds(seconds: float) -> float:
    if seconds == math.inf:
        return 0
    return min(MOST_EARLY_SHARE * seconds, max(LEAST_EARLY_SHARE * seconds, EARLY_SECONDS))


def minimize_in(question: Question, run: Run) -> Result:
    stages = Stages(question, run)
    with stages.running():
        stages.minimize(question.objectives, run.limit - run.seconds)
    return stages.result()
