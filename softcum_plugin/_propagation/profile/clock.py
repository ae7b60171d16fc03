"""The breaks, as compiled code reads them."""

import numpy as np

from softcum_plugin._compile.struct import Ints, Struct, ints
from softcum_plugin._model.breaks import Breaks
from softcum_plugin._model.spec import Spec


class Clock(Struct):
    """A list of breaks, by which kernels convert between clock time and working time."""

    count: int
    end: Ints
    at: Ints
    paused: Ints
    horizon: int  # in clock time


class OwnClocks(Struct):
    """The tasks' own breaks, in the constraint's working time. Clock 0 has none."""

    in_use: int
    clocks: list[Clock]
    by_row: Ints  # the clock of each row of `ModeRows`
    slack: Ints  # by task, as are the next three: the most that its breaks can delay its end
    joined: Ints  # the clock with the breaks of all its modes
    sure: Ints  # Whichever mode it takes of those left, it works when this clock does,
    maybe: Ints  # and pauses when this one does.
    hull: Ints  # the least and greatest start, duration and end of the task in hand


def new_clock(breaks: Breaks, horizon: int) -> Clock:
    count = len(breaks.pairs)
    return Clock(count=count, end=breaks.end, at=breaks.at, paused=breaks.paused, horizon=horizon)


def new_own_clocks(spec: Spec, horizon: int) -> OwnClocks:
    """Allocate a clock for each set of tasks' own breaks. `horizon` is in working time."""
    own, first = spec.task_breaks, spec.modes.first
    pausing = own.pausing(first)
    rotas, joined = list(own.in_work), ints(spec.tasks)
    numbers = {frozenset([c]): c for c in range(len(rotas))}
    for i in np.flatnonzero(pausing).tolist():
        used = frozenset(own.by_row[first[i] : first[i + 1]].tolist())
        joined[i] = numbers.setdefault(used, len(numbers))
        if len(numbers) > len(rotas):
            rotas.append(Breaks((pair for c in used for pair in rotas[c].pairs), horizon))
    return OwnClocks(
        in_use=bool(own),
        clocks=[new_clock(x, horizon) for x in rotas],
        by_row=own.by_row,
        slack=np.array([x.paused[-1] for x in rotas], np.int64)[joined],
        joined=joined,
        sure=joined.copy(),
        maybe=ints(spec.tasks),
        hull=ints(6),
    )
