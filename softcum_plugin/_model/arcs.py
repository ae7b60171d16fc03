"""Check precedences, find the tasks that they name, and turn them into arcs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.positions import Positions
from softcum_plugin._model.terms import Precedence

Checked = Precedence | tuple[int, ...]


def check_precedences(given: Any, tasks: Sequence[Any]) -> list[Checked]:
    """Check the precedences, and give their tasks by position. Tuples stay tuples."""
    positions, checked = Positions(tasks), list[Checked]()
    for k, item in enumerate(check.rows(given, "precedences")):
        name = f"precedences[{k}]"
        if isinstance(item, Precedence):
            before, after = positions.of(item.before, name), positions.of(item.after, name)
            checked.append(replace(item, before=before, after=after))
            continue
        parts = item if type(item) is tuple else check.sequence(item, name, longest=3)
        if len(parts) not in (2, 3):
            raise ValueError(f"{name} must be a Precedence, two tasks, or two tasks and a lag")
        lag = [check.integer(x, f"the lag of {name}", -check.MAX_VALUE) for x in parts[2:]]
        checked.append((positions.of(parts[0], name), positions.of(parts[1], name), *lag))
    return checked


def make_arcs(precedences: Sequence[Checked]) -> Ints:
    """Turn precedences into the rows of `Spec.arcs`. A greatest lag is an arc the other way."""
    arcs = []
    for item in precedences:
        if isinstance(item, tuple):
            arcs.append((item[0], item[1], sum(item[2:]), 1, 0))
            continue
        from_end, to_end = (int(point == "end") for point in item.kind.split("-"))
        arcs.append((item.before, item.after, item.lag, from_end, to_end))
        if item.max_lag is not None:
            arcs.append((item.after, item.before, -item.max_lag, to_end, from_end))
    return np.array(arcs, np.int64).reshape(-1, 5)
