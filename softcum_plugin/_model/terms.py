"""The pieces that users describe a problem with. Each checks what it can on its own."""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, fields
from typing import Any, Literal, TypeVar, get_args

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.breaks import check_breaks
from softcum_plugin._model.changeovers import Changeovers
from softcum_plugin._model.text import source_of

Calendar = int | Iterable[int]
Kind = Literal["end-start", "start-start", "end-end", "start-end"]
Filtering = Literal["full", "report"]
Growth = Literal["linear", "quadratic"]
KINDS = get_args(Kind)

# Fields of these types take any iterable, and read back with a length. `Any` lets a type checker
# accept both.
Item = TypeVar("Item")
Items = Sequence[Item] | Any
ByTask = Sequence[Item] | Mapping[Any, Item] | Any


@dataclass(frozen=True)
class Var:
    """The variable with this `name`, for places where a bare integer would be a constant."""

    name: Hashable

    def __repr__(self) -> str:
        return f"Var({self.name!r})"


@dataclass(frozen=True)
class ByMode:
    """The `values` of a duration, a fee, a height or a budget amount, one for each mode.

    The task's `mode` variable picks one of them, counting from 0. As a task's `breaks`, each value
    is a list of pairs.
    """

    values: Items[Any]

    def __post_init__(self) -> None:
        values = check.sequence(self.values, "ByMode values", check.MAX_CHOICES)
        if not values:
            raise ValueError("ByMode values must hold at least one mode")
        if all(np.iterable(x) and not isinstance(x, str) for x in values):
            lists = (check_breaks(x, f"ByMode values[{k}]") for k, x in enumerate(values))
            vars(self).update(values=tuple(map(tuple, lists)))
        else:
            vars(self).update(values=tuple(check.integers(values, "ByMode values")))

    def __repr__(self) -> str:
        return f"ByMode({[list(x) if type(x) is tuple else x for x in self.values]})"


def holds_breaks(by_mode: ByMode) -> bool:
    return type(next(iter(by_mode.values))) is tuple


@dataclass(frozen=True)
class Ramp:
    """The cost `before * max(0, at - t) + after * max(0, t - at)` of a time t."""

    at: int
    _: KW_ONLY
    before: int = 0
    after: int = 0

    def __post_init__(self) -> None:
        vars(self).update(
            at=check.integer(self.at, "Ramp at", least=-check.MAX_VALUE),
            before=check.integer(self.before, "Ramp before"),
            after=check.integer(self.after, "Ramp after"),
        )

    def __repr__(self) -> str:
        return source_of(self, positional=1)


@dataclass(frozen=True)
class Tiers:
    """A penalty whose rate rises with the overload.

    `steps` are pairs of the overload at which a tier begins, and the rate of each unit in it. The
    first begins at 0, and rates never fall.
    """

    steps: Items[tuple[int, int]]

    def __post_init__(self) -> None:
        given = check.sequence(check.rows(self.steps, "steps"), "Tiers steps", check.MAX_CHOICES)
        steps = [
            check.pair(step, f"Tiers steps[{k}]", "an overload and a rate")
            for k, step in enumerate(given)
        ]
        if not steps or steps[0][0] != 0:
            raise ValueError("Tiers steps must begin at an overload of 0")
        for k, ((begin, rate), (later, next_rate)) in enumerate(itertools.pairwise(steps), 1):
            if later <= begin:
                raise ValueError(f"Tiers steps[{k}] must begin above {begin}, not at {later}")
            if next_rate < rate:
                raise ValueError(f"Tiers steps[{k}]: rates must not fall, as {rate} to {next_rate}")
        vars(self).update(steps=tuple(steps))

    def __repr__(self) -> str:
        return f"Tiers({list(self.steps)})"


def amount(value: Any, name: str) -> int | ByMode:
    return value if isinstance(value, ByMode) else check.integer(value, name)


def check_curve(value: Any, name: str) -> Ramp | tuple[int, ...] | None:
    if value is None or isinstance(value, Ramp):
        return value
    if not np.iterable(value):
        raise TypeError(f"{name} must be a Ramp or a sequence, not {check.describe(value)}")
    return tuple(check.integers(check.sequence(value, name), name))


def _breaks(value: Any, name: str) -> ByMode | tuple[tuple[int, int], ...]:
    if not isinstance(value, ByMode):
        return () if type(value) is tuple and not value else tuple(check_breaks(value, name))
    if not holds_breaks(value):
        raise TypeError(f"{name} must hold a list of pairs for each mode, not an integer")
    return value


def _weights(values: Any) -> int | Ints:
    weights = check.calendar(values, "weights", -check.MAX_VALUE)
    if np.min(weights, initial=0) < 0:
        k = int(np.argmax(np.atleast_1d(weights) < 0))
        name = "weights" if isinstance(weights, int) else f"weights[{k}]"
        raise ValueError(
            f"{name} must be at least 0, not {np.atleast_1d(weights)[k]:,}: give a price of either "
            "sign as a Resource's load_weights"
        )
    return weights


def check_name(value: Any, name: str) -> str | None:
    if value is not None and not isinstance(value, str):
        advice = check.cure(value) if check.is_missing(value) else ": convert it with str()"
        raise TypeError(f"{name} must be a string, not {check.describe(value)}{advice}")
    return None if value is None else str(value)


def check_common_fields(task: Any) -> str:
    """Check the fields that plain and split tasks share. Returns words that name the task."""
    name = check_name(task.name, "name")
    of = "" if name is None else f" of task {name!r}"
    vars(task).update(
        name=name,
        fee=amount(task.fee, "fee" + of),
        absent_fee=check.integer(task.absent_fee, "absent_fee" + of),
        start_cost=check_curve(task.start_cost, "start_cost" + of),
        end_cost=check_curve(task.end_cost, "end_cost" + of),
        breaks=_breaks(task.breaks, "breaks" + of),
    )
    return of


@dataclass(frozen=True, eq=False)
class Task:
    """A task, given by variables of the host or by their names.

    Attributes:
        start: The variable of its first time point.
        duration: How long it runs: an integer, a variable or a ByMode.
        end: The variable that equals one past its last time point, if you need one.
        name: Its name in schedules, precedences and reasons.
        mode: The variable that picks from each of its ByModes.
        present: A variable that is 1 if the task runs, and 0 if it is left out.
        fee: What it costs if it runs: an integer or a ByMode.
        absent_fee: What it costs if it is left out.
        start_cost: The cost of its start: a Ramp, or an integer for each time up to the horizon.
        end_cost: The cost of its end, in the same form.
        breaks: Pairs (begin, end) of times at which this task pauses, or a ByMode of such lists.
    """

    start: Any
    duration: Any
    end: Any = None
    _: KW_ONLY
    name: str | None = None
    mode: Any = None
    present: Any = None
    fee: int | ByMode = 0
    absent_fee: int = 0
    start_cost: Ramp | Iterable[int] | None = None
    end_cost: Ramp | Iterable[int] | None = None
    breaks: Iterable[tuple[int, int]] | ByMode = ()

    def __post_init__(self) -> None:
        check_common_fields(self)

    def _key(self) -> tuple[Any, ...]:
        # A host's variable has no hash, and its == would post a constraint.
        values = [getattr(self, field.name) for field in fields(self)]
        return tuple(x if isinstance(x, Hashable) else (Task, id(x)) for x in values)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Task) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return source_of(self, positional=3)


@dataclass(frozen=True)
class Precedence:
    """A least and a greatest time between two tasks, which holds if both are present.

    Attributes:
        before: The first task, as itself, by its name or by its position.
        after: The second task, in the same way.
        lag: The least time from the point of `before` to that of `after`. It may be negative.
        max_lag: The greatest such time, or None.
        kind: The two points: "end-start", "start-start", "end-end" or "start-end".
    """

    before: Any
    after: Any
    lag: int = 0
    _: KW_ONLY
    max_lag: int | None = None
    kind: Kind = "end-start"

    def __post_init__(self) -> None:
        lag, most = check.integer(self.lag, "lag", -check.MAX_VALUE), self.max_lag
        if most is not None:
            most = check.integer(most, "max_lag", -check.MAX_VALUE)
            if most < lag:
                raise ValueError(f"max_lag ({most}) must not be below lag ({lag})")
        vars(self).update(lag=lag, max_lag=most, kind=check.choice(self.kind, "kind", KINDS))

    def __repr__(self) -> str:
        return source_of(self, positional=3)


@dataclass(frozen=True)
class Budget:
    """A limit on what the present tasks use of something that is not renewed.

    Attributes:
        amounts: What each task uses: an integer or a ByMode. Give them in the order of the tasks,
            or as a mapping by task, in which a task that is left out has 0.
        limit: The most that they may use together.
        name: Its name in reasons.
    """

    amounts: ByTask[int | ByMode]
    limit: int
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        checked = check.by_task(self.amounts, "amounts", amount)
        vars(self).update(amounts=checked, limit=check.integer(self.limit, "limit"))

    def __repr__(self) -> str:
        return source_of(self)


class _Copy(int):
    """An integer with an identity of its own, which Python's small integers lack."""


@dataclass(frozen=True, eq=False)
class Resource:
    """A resource, with the tasks' loads on it. A calendar has one value a time point.

    Attributes:
        heights: What each task adds to the load while it runs: an integer, a variable, a ByMode or
            a WhileActive. Give them in the order of the tasks, or as a mapping by task, name or
            position, in which a task that is left out has 0.
        ideal_capa: The load above which overload begins: an integer or a calendar. Leave it out
            for a hard limit alone.
        max_capa: The load that may never be passed: an integer, a calendar or None.
        cost_vars: Variables that equal the overload of each group of `mult` time points.
        mult: How many time points share one cost variable.
        weights: What a unit of overload costs: an integer or a calendar.
        penalty: How cost grows with the overload: "linear", "quadratic" or a Tiers.
        name: Its name in schedules and reasons.
        min_load: The load that must be reached: an integer or a calendar.
        peak_weight: What each unit of the highest overload costs, once.
        load_weights: What a unit of any load costs, of either sign: an integer or a calendar.
        changeovers: The times and costs between neighbours, as Changeovers, if max_capa is 1.
    """

    heights: ByTask[Any]
    ideal_capa: Calendar | None = None
    max_capa: Calendar | None = None
    _: KW_ONLY
    cost_vars: Items[Any] | None = None
    mult: int = 1
    weights: Calendar = 1
    penalty: Growth | Tiers = "linear"
    name: str | None = None
    min_load: Calendar = 0
    peak_weight: int = 0
    load_weights: Calendar = 0
    changeovers: Changeovers | None = None
    # A left-out `ideal_capa` reads back as this copy of `max_capa`. `dataclasses.replace` passes
    # both on, which shows that it is still left out.
    _default_ideal: InitVar[Any] = None

    def __post_init__(self, _default_ideal: Any) -> None:
        hard = None if self.max_capa is None else check.calendar(self.max_capa, "max_capa")
        is_hard = self.ideal_capa is None or self.ideal_capa is _default_ideal
        if not is_hard:
            ideal = check.calendar(self.ideal_capa, "ideal_capa")
        elif hard is None:
            raise TypeError("a Resource needs ideal_capa, max_capa or both")
        else:
            ideal = _Copy(hard) if isinstance(hard, int) else hard.view()
        if isinstance(ideal, int) and isinstance(hard, int) and ideal > hard:
            raise ValueError(f"ideal_capa ({ideal}) must not be above max_capa ({hard})")
        cost_vars, penalty = self.cost_vars, self.penalty
        named = isinstance(penalty, str) and penalty in ("linear", "quadratic")
        if not named and not isinstance(penalty, Tiers):
            wanted = "'linear', 'quadratic' or a Tiers"
            raise ValueError(f"penalty must be {wanted}, not {check.describe(penalty)}")
        vars(self).update(
            _default_ideal=ideal if is_hard else None,
            heights=check.by_task(self.heights, "heights"),
            ideal_capa=ideal,
            max_capa=hard,
            cost_vars=None if cost_vars is None else check.sequence(cost_vars, "cost_vars"),
            mult=check.integer(self.mult, "mult", least=1),
            weights=_weights(self.weights),
            load_weights=check.calendar(self.load_weights, "load_weights", -check.MAX_VALUE),
            min_load=check.calendar(self.min_load, "min_load"),
            peak_weight=check.integer(self.peak_weight, "peak_weight"),
        )
        if is_hard:
            self._refuse_prices_of_overload()
        if not isinstance(self.changeovers, Changeovers | None):
            what = check.describe(self.changeovers)
            raise TypeError(f"changeovers must be a Changeovers, not {what}")
        if self.changeovers is not None and (hard is None or np.max(hard, initial=0) > 1):
            raise ValueError("max_capa must be at most 1 at all times, if there are changeovers")

    def _refuse_prices_of_overload(self) -> None:
        is_given = {
            "cost_vars": self.cost_vars is not None,
            "weights": not isinstance(self.weights, int) or self.weights != 1,
            "penalty": self.penalty != "linear",
            "peak_weight": self.peak_weight != 0,
        }
        for name in filter(is_given.get, is_given):
            raise ValueError(
                f"{name} could never count: without ideal_capa there is no overload. Give "
                "ideal_capa too, or price all load with load_weights"
            )

    def __repr__(self) -> str:
        return source_of(self)
