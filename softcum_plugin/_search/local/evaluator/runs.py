"""The two functions of a split task's amounts. Each reads the rows `first` to `stop - 1`."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints

MIN_RUN, MAX_RUN, MIN_PAUSE, MAX_PAUSE, MAX_RUNS, AMOUNTS = range(6)  # These are places in rows.


@kernel
def rows_before_work(rows: Ints, first: int, stop: int) -> int:
    """Count the rows before the first that is above 0."""
    r = first
    while r < stop and rows[r] <= 0:
        r += 1
    return r - first


@kernel
def length_fault(length: int, least: int, most: int) -> int:
    """Return how many points must change to mend a stretch. A short one may also vanish."""
    return min(length, least - length) if length < least else max(0, length - most)


@kernel
def run_faults(rows: Ints, first: int, stop: int) -> int:
    """Sum up how far the runs and the pauses break their rules."""
    faults = runs = 0
    end = first + AMOUNTS
    begin = end + rows_before_work(rows, end, stop)
    while begin < stop:
        if runs:
            faults += length_fault(begin - end, rows[first + MIN_PAUSE], rows[first + MAX_PAUSE])
        end, runs = begin, runs + 1
        while end < stop and rows[end] > 0:
            end += 1
        faults += length_fault(end - begin, rows[first + MIN_RUN], rows[first + MAX_RUN])
        begin = end + rows_before_work(rows, end, stop)
    return faults + max(0, runs - rows[first + MAX_RUNS])
