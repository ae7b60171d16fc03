"""`Result.why`: what keeps a task from starting earlier, while all others stay.

A search decides whether any earlier start is free. If none is, the nearest one is explained.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._diagnosis.obstacles import broken_rules, implied_values, rises
from softcum_plugin._diagnosis.side_conflict import describe_rule
from softcum_plugin._diagnosis.solved_model import Neighbourhood, SolvedModel
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.dates import time_text
from softcum_plugin._model.earlier import earlier
from softcum_plugin._model.positions import Positions
from softcum_plugin._model.spec import DURATION, END, MODE, START
from softcum_plugin._model.text import name_tasks, task_name
from softcum_plugin._search.host.assumptions import Allowed, common, is_among, joined
from softcum_plugin._search.host.protocol import Posted
from softcum_plugin._side.form import AnyOf, between, variable, variables_in
from softcum_plugin._side.values import holds

PICKLED = " After pickling, only the soft cumulative constraints are known, not your own rules."


def why(model: SolvedModel, values: Ints, task: Any) -> str:
    holding, places = model.holding(values)
    listed = {k: (x, i) for x, own in zip(holding, places, strict=True) for i, k in enumerate(own)}
    names = [posted.spec.names[i] for posted, i in listed.values()]
    given = [x.spec.given_tasks[i] if x.spec.given_tasks else None for x, i in listed.values()]
    if model.host is None and getattr(task, "name", None) in names:
        task = task.name
    place = Positions(given, [task_name(names, k) for k in range(len(names))]).of(task, "task")
    text = _Why(model, values, *listed[place], task_name(names, place)).explain()
    return text + (PICKLED if model.host is None else "")


class _Why:
    """Explains the start of task i of one constraint."""

    def __init__(self, model: SolvedModel, values: Ints, posted: Posted, i: int, name: str) -> None:
        self._model, self._values, self._posted, self._i, self._name = (
            model,
            values,
            posted,
            i,
            name,
        )
        self._holding, self._places = model.holding(values)
        self._index = posted.spec.slot_variables(posted.variables)
        self._task = posted.schedule(values)._tasks[i]
        self._split, self._timed = posted.spec.split_of(i), int(posted.spec.timed[i])
        self._start = int(self._index[posted.resolved.slot(START, self._timed)])

    def _when(self, t: int) -> str:
        return time_text(self._posted.spec.grid, t)

    def explain(self) -> str:
        name, start = self._name, self._task.start
        if not self._task.present:
            return f"{name} is absent, so it has no start."
        if self._split is not None and not self._task.duration:
            return f"{name} has a total of 0, so it has no start."
        starts = self._earlier_starts()
        if not starts:
            return f"{name} cannot start before {self._when(start)}: its window begins there."
        starts = common(starts, self._model.assumed.get(self._start, starts))
        if not starts:
            return f"{name} cannot start before {self._when(start)}: an assumption rules that out."
        freed, ways = earlier(self._posted.spec, self._index, self._i, self._values)
        self._near = near = Neighbourhood(self._model, self._values, freed + self._following())
        rule = AnyOf([between(variable(v), x[0], x[-1]) for v, x in ways])
        subject = self._start if self._split is None else None
        found, is_proved = near.least(subject, self._limits(self._paid()), rule)
        if found is not None:
            return self._nothing(None if subject is None else found)
        text = self._explain_start(starts[-1])
        working = self._last_working(starts)
        if working not in (None, starts[-1]):
            return f"{text} {self._explain_start(working)}"
        is_all = is_proved and near.is_exact and len(starts) > 1
        return text + (" No earlier start is free either." if is_all else "")

    def _earlier_starts(self) -> Sequence[int]:
        """List the starts before its own that its first domains allow."""
        model, split, before = self._posted.resolved, self._split, range(self._task.start)
        starts = common(model.values(model.slot(START, self._timed)), before)
        if split is None:
            return starts
        return common(starts, split.times[model.field(MODE)[1][split.slices] > 0].tolist())

    def _last_working(self, starts: Sequence[int]) -> int | None:
        """Return the last of these starts that is in no break."""
        breaks, k = Breaks(self._task.breaks, MAX_VALUE), len(starts)
        while k and not breaks.may_start(starts[k - 1], self._task.duration):
            k = min(k - 1, bisect_left(starts, breaks.early(breaks.work_before(starts[k - 1]))))
        return starts[k - 1] if k else None

    def _tied_tasks(self) -> Iterator[tuple[Posted, int, int, int]]:
        """Yield the start, duration and end of the open tasks that begin or end with this one."""
        own = {int(self._index[self._posted.resolved.slot(x, self._timed)]) for x in (START, END)}
        for posted in self._holding:
            spec, index = posted.spec, posted.spec.slot_variables(posted.variables)
            is_open = posted.resolved.is_open[spec.slots(DURATION)]
            rows = np.array([index[spec.slots(x)] for x in (START, DURATION, END)]).T[is_open]
            mine = self._index[self._posted.resolved.slot(DURATION, self._timed)]
            for start, duration, end in rows.tolist():
                if min(start, end) >= 0 and own & {start, end} and duration != mine:
                    yield posted, start, duration, end

    def _following(self) -> list[int]:
        end = self._index[self._posted.resolved.slot(END, self._timed)]
        tied = list(self._tied_tasks())
        return [x[2] for x in tied] + [x[1] for x in tied if x[1] == end]

    def _paid(self) -> list[int]:
        """List what must not rise. If the objectives may be unread, our own costs count too."""
        costs = [x.cost for x in self._holding if x.cost is not None]
        return [*self._model.objectives, *([] if self._near.is_exact else costs)]

    def _limits(self, paid: Sequence[int]) -> Allowed:
        limits = [(v, range(-MAX_VALUE, self._values[v] + 1)) for v in paid]
        return joined([*self._model.assumed.items(), *limits])

    def _nothing(self, start: int | None) -> str:
        when = "earlier" if start is None else f"at {self._when(start)}"
        if self._near.is_exact:
            return f"Nothing keeps {self._name} from starting {when}, at no extra cost."
        text = f"The soft cumulative constraints would let {self._name} start {when} for free."
        return text + self._caveat()

    def _caveat(self) -> str:
        is_sure = self._near.is_exact or self._model.host is None  # A pickle has its own note.
        return "" if is_sure else " Some of your own rules could not be read, and may forbid it."

    def _moved(self, t: int) -> tuple[Ints, dict[int, int]]:
        """Return the values with the task at t, and those of them that place it there."""
        posted, model, values = self._posted, self._posted.resolved, self._values.copy()
        pins = {self._start: t}
        if self._split is not None:
            amounts = self._index[model.slot(MODE, 0) + np.array(self._split.slices)]
            given = np.where(
                amounts >= 0, values[amounts], model.field(MODE)[0][self._split.slices]
            )
            shifted = np.roll(given, t - self._task.start)
            pins |= dict(zip(amounts.tolist(), shifted.tolist(), strict=True))
        pins.pop(-1, None)
        values[list(pins)] = list(pins.values())
        end = self._index[model.slot(END, self._timed)]
        if end >= 0:
            values[end] = posted.schedule(values).ends[self._i]
        for other, start, duration, end in self._tied_tasks():
            values[duration] = np.ptp(other.spec.breaks.work_before(values[[start, end]]))
        return values, pins

    def _explain_start(self, t: int) -> str:
        moved, pins = self._moved(t)
        whole = "" if self._split is None else ", with all its work moved along"
        blocked = f"{self._name} cannot start at {self._when(t)}{whole}"
        fault = next(self._broken_rules(moved, pins), None)
        if fault is not None:
            return f"{blocked}, since then {fault}."
        fixed, paid = {v: [x] for v, x in pins.items()}, self._paid()
        for k, v in enumerate(paid):
            least, is_proved = self._near.least(
                v, joined([*self._limits(paid[:k]).items(), *fixed.items()])
            )
            if least is None:
                return f"{blocked}, since {self._other_cause(moved, fixed, is_proved)}."
            if least > self._values[v]:
                rise = f"{'' if is_proved else 'at most '}{least - self._values[v]}"
                price = self._price(v, rise, moved)
                return f"Starting {self._name} at {self._when(t)}{whole} {price}.{self._caveat()}"
        return self._nothing(t)

    def _price(self, v: int, rise: str, moved: Ints) -> str:
        model = self._model
        parts = [x for posted in self._holding for x in rises(posted, self._values, moved)]
        text = f"would cost {rise} more"
        if model.host is not None and len(model.objectives) > 1:
            text += f" in {model.host.name_of(v)}"
        return f"{text}: {', '.join(parts)}" if parts else f"{text}, by your own rules"

    def _broken_rules(self, moved: Ints, pins: dict[int, int]) -> Iterator[str]:
        place = self._places[self._holding.index(self._posted)][self._i]
        for posted, places in zip(self._holding, self._places, strict=True):
            yield from broken_rules(posted, moved, places.index(place) if place in places else -1)
        for posted in self._holding:
            own = enumerate(posted.variables.tolist())
            placed = [(k, pins[v], "an amount") for k, v in own if v in pins and self._split]
            for k, value, meaning in [*placed, *implied_values(posted, moved)]:
                v = int(posted.variables[k])
                if not is_among(value, posted.first.values(k)):
                    domain = "window" if meaning == "its end" else "domain"
                    yield f"{meaning} is {value}, outside its {domain}"
                if not is_among(value, self._model.assumed.get(v, [value])):
                    yield f"{meaning} is {value}, which an assumption rules out"

    def _other_cause(self, moved: Ints, fixed: Allowed, is_proved: bool) -> str:
        """Blame an assumption, or the user's own rules, for a start that ours allow."""
        if not is_proved:
            return "a short search finds no values for the other variables"
        if self._model.assumed and self._near.least(None, fixed).least is not None:
            return "an assumption rules that out"
        return f"your own rules forbid it{next(self._broken_side_rules(moved), '')}"

    def _broken_side_rules(self, moved: Ints) -> Iterator[str]:
        """Describe the user's rules that are broken whatever the free variables are."""
        host, near = self._model.host, self._near
        if host is None:
            return
        times = {v: name for variables, name in self._times() for v in variables}
        is_known = near.is_held | (moved != self._values) | (near.domains.lo == near.domains.hi)
        known = {*np.flatnonzero(is_known).tolist(), *times}
        for rule in host.read_side(host.first_domains()).constraints:
            scope = set(variables_in(rule.formula))
            if known >= scope and holds(rule.formula, moved) is False:
                others = sorted({times[v] for v in scope & times.keys()} - {self._name})
                who = f", which ties it to {name_tasks(others, range(len(others)))}"
                yield f": {describe_rule(host, rule)}{who if others else ''}"

    def _times(self) -> Iterator[tuple[list[int], str]]:
        """Yield the variables of each task's start and end, and its name."""
        for posted, places in zip(self._holding, self._places, strict=True):
            spec, index = posted.spec, posted.spec.slot_variables(posted.variables)
            for i, place in enumerate(places):
                times = [int(index[x * spec.tasks + spec.timed[i]]) for x in (START, END)]
                yield times, f"task {place}" if spec.names[i] is None else str(spec.names[i])
