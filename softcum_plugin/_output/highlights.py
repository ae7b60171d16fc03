"""Choose what a picture shows in red: the overload that a planner would want to avoid."""

import itertools
import operator
from collections.abc import Iterator

import numpy as np

from softcum_plugin._output.schedule import Evaluation, Usage


def prices(usage: Usage) -> list[int]:
    """Return what the first unit of overload costs in each period, load weight included."""
    return list(map(operator.add, usage._weights, usage._load_weights))


def is_metered(usage: Usage) -> bool:
    """Tell whether paying for load is the rule on a resource, as it is on an electricity meter."""
    loaded = sum(x.end - x.begin for x in usage.periods if x.load)
    paid = sum(x.end - x.begin for x in usage.periods if x.overload)
    has_nothing_free = not all(period.ideal_capa for period in usage.periods)
    return any(usage._load_weights) or (has_nothing_free and 2 * paid > loaded)


def to_avoid(usage: Usage) -> list[bool]:
    """Mark the overloaded periods. On a meter, only those at the dearest times count."""
    if not is_metered(usage):
        return [period.overload > 0 or not period.feasible for period in usage.periods]
    rates = prices(usage)
    dear = max(rates, default=0) - (max(rates, default=0) - min(rates, default=0)) / 4
    return [
        not period.feasible or (period.overload > 0 and rate > dear)
        for period, rate in zip(usage.periods, rates, strict=True)
    ]


def spans_to_avoid(usage: Usage) -> list[list[int]]:
    spans: list[list[int]] = []
    for period in itertools.compress(usage.periods, to_avoid(usage)):
        if spans and spans[-1][1] == period.begin:
            spans[-1][1] = period.end
        else:
            spans.append([period.begin, period.end])
    return spans


def overloading(found: Evaluation, usage: Usage) -> Iterator[tuple[int, int, int]]:
    """Yield each task and interval in which it loads a resource at a time to avoid."""
    spans = spans_to_avoid(usage)
    begins, ends = np.array(spans, np.int64).reshape(-1, 2).T
    for i, (task, height) in enumerate(zip(found._tasks, usage.heights, strict=True)):
        first, stop = ends.searchsorted(task.start, "right"), begins.searchsorted(task.end)
        if height and task.end > task.start:
            for begin, end in spans[first:stop]:
                yield i, max(begin, task.start), min(end, task.end)
