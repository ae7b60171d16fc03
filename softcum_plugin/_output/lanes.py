"""Lay out a Gantt chart with a row for each resource. Tasks that overlap there take *lanes*."""

from typing import NamedTuple

from softcum_plugin._output.highlights import is_metered
from softcum_plugin._output.schedule import Evaluation, Usage


class Bar(NamedTuple):
    task: int
    lane: int  # It counts from the top of the chart.
    usage: Usage | None  # None in the last row, which holds the tasks that load nothing.


class Band(NamedTuple):
    name: str
    first_lane: int
    lanes: int


def lay_out(found: Evaluation) -> tuple[list[Band], list[Bar]]:
    tasks, rows, bars = found._tasks, list[Band](), list[Bar]()
    by_start = sorted((i for i, x in enumerate(tasks) if x.present), key=lambda i: tasks[i].start)
    groups: list[tuple[Usage | None, list[int]]] = [
        (usage, [i for i in by_start if usage.heights[i]]) for usage in _with_rows(found)
    ]
    shown = {i for _, members in groups for i in members}
    if rest := [i for i in by_start if i not in shown]:
        groups.append((None, rest))
    for usage, members in groups:
        first, free_from = sum(row.lanes for row in rows), list[int]()
        for i in members:
            lane = next((k for k, t in enumerate(free_from) if t <= tasks[i].start), len(free_from))
            free_from[lane : lane + 1] = [tasks[i].end]
            bars.append(Bar(i, first + lane, usage))
        rows.append(Band("other" if usage is None else usage.name, first, max(1, len(free_from))))
    return rows, bars


def is_machine(usage: Usage) -> bool:
    """Tell whether a resource is only ever idle or busy, so that its load needs no panel."""
    is_unary = all(
        x.load <= 1 and x.max_capa == x.ideal_capa <= 1
        for x in usage.periods
        if x.max_capa is not None
    )
    return (
        is_unary
        and any(x.max_capa == 1 for x in usage.periods)
        and usage.cost == usage._change_cost
    )


def _with_rows(found: Evaluation) -> list[Usage]:
    """A meter gets no row beside machines or crews, as it would repeat all their tasks."""
    return [usage for usage in found.resources if not is_metered(usage)] or found.resources
