"""Tasks whose work can be split, and the height that their amounts do not multiply."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from softcum_plugin._model import checks as check
from softcum_plugin._model.terms import ByMode, Items, Ramp, amount, check_common_fields
from softcum_plugin._model.text import source_of


@dataclass(frozen=True)
class WhileActive:
    """A `height` that a split task adds to the load wherever its amount is above 0.

    The height is an integer or a ByMode. For a plain task it is the plain height.
    """

    height: int | ByMode

    def __post_init__(self) -> None:
        vars(self).update(height=amount(self.height, "WhileActive height"))

    def __repr__(self) -> str:
        return f"WhileActive({self.height!r})"


@dataclass(frozen=True, eq=False)
class SplitTask:
    """A task that may stop and resume, and do more at one time than at another.

    Its load is its height times its amount, unless that height is a WhileActive. A run is a longest
    stretch of working points with amounts above 0. A pause is the working points between two runs.

    Attributes:
        amounts: How much it does at each time point from `first` on: variables or integers.
        total: What the amounts sum to: an integer, a variable or a ByMode. At 0, the task has no
            start and no end.
        first: The time point of the first amount.
        start: The variable that equals its first time point with an amount, if you need one.
        end: The variable that equals one past its last such point, if you need one.
        name: Its name in schedules, precedences and reasons.
        min_run: The least number of points in each run.
        max_run: The greatest number of points in each run, or None.
        min_pause: The least number of points in each pause.
        max_pause: The greatest number of points in each pause, or None.
        max_runs: The greatest number of runs, or None.
        run_fee: What each run costs.
        mode: The variable that picks from each of its ByModes, for the whole task.
        present: A variable that is 1 if the task is done, and 0 if all its amounts are 0.
        fee: What it costs if it is present: an integer or a ByMode.
        absent_fee: What it costs if it is left out.
        start_cost: The cost of its start: a Ramp, or an integer for each time up to the horizon.
        end_cost: The cost of its end, in the same form.
        breaks: Pairs (begin, end) of times at which this task cannot work, or a ByMode of such
            lists. They count in no run and no pause.
    """

    amounts: Items[Any]
    total: Any
    _: KW_ONLY
    first: int = 0
    start: Any = None
    end: Any = None
    name: str | None = None
    min_run: int = 1
    run_fee: int = 0
    start_cost: Ramp | Iterable[int] | None = None
    end_cost: Ramp | Iterable[int] | None = None
    max_run: int | None = None
    min_pause: int = 1
    max_pause: int | None = None
    max_runs: int | None = None
    mode: Any = None
    present: Any = None
    fee: int | ByMode = 0
    absent_fee: int = 0
    breaks: Iterable[tuple[int, int]] | ByMode = ()

    def __post_init__(self) -> None:
        of = check_common_fields(self)
        amounts = check.sequence(self.amounts, "amounts" + of, check.MAX_TASKS)
        if not amounts:
            raise ValueError(f"amounts{of} must hold at least one time point")
        if self.total is None:
            raise TypeError(f"total{of} must be an integer, a variable or a ByMode, not None")
        vars(self).update(
            amounts=tuple(_amount(x, f"amounts[{k}]{of}") for k, x in enumerate(amounts)),
            total=_constant_or_other(self.total, "total" + of),
            first=check.integer(self.first, "first" + of, most=check.MAX_HORIZON - len(amounts)),
            max_runs=_limit(self.max_runs, "max_runs" + of, least=1),
            run_fee=check.integer(self.run_fee, "run_fee" + of),
        )
        self._check_lengths("min_run", "max_run", of)
        self._check_lengths("min_pause", "max_pause", of, ". For no pause at all, pass max_runs=1")

    def _check_lengths(self, least_name: str, most_name: str, of: str, advice: str = "") -> None:
        least = check.integer(getattr(self, least_name), least_name + of, least=1)
        most = _limit(getattr(self, most_name), most_name + of, least=0)
        if most is not None and most < least:
            raise ValueError(
                f"{most_name}{of} is {most}, which is below its {least_name} of {least}"
                f"{'' if most else advice}"
            )
        vars(self).update({least_name: least, most_name: most})

    def __repr__(self) -> str:
        return source_of(self, positional=2)


def _limit(value: Any, name: str, least: int) -> int | None:
    return None if value is None else check.integer(value, name, least)


def _constant_or_other(value: Any, name: str) -> Any:
    is_constant = check.is_number(value) or check.is_missing(value)
    return check.integer(value, name) if is_constant else value


def _amount(value: Any, name: str) -> Any:
    if isinstance(value, ByMode):
        raise TypeError(f"{name} cannot be a ByMode: give the total or the heights by mode")
    return _constant_or_other(value, name)
