"""The breaks, as compiled code reads them."""

from softcum_plugin._compile.struct import Ints, Struct
from softcum_plugin._model.spec import Spec


class Clock(Struct):
    """The breaks, as in `Breaks`. The rules count in working time."""

    count: int
    end: Ints
    at: Ints
    paused: Ints
    horizon: int  # in clock time


def new_clock(spec: Spec, horizon: int) -> Clock:
    breaks = spec.breaks
    count = len(breaks.pairs)
    return Clock(count=count, end=breaks.end, at=breaks.at, paused=breaks.paused, horizon=horizon)
