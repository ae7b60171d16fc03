"""HiGHS, time-indexed, with its matrix passed a row at a time as plain lists."""

import time

import highspy

from benchmarks.families import MOST_OVERLOADED, Instance
from benchmarks.solvers import Answer

INF = highspy.kHighsInf


class _Mip(highspy.Highs):
    def column(self, most: int, cost: int = 0) -> int:
        self.addCol(cost, 0, most, 0, [], [])
        return self.getNumCol() - 1

    def row(self, least: float, terms: dict[int, int], most: float) -> None:
        self.addRow(least, most, len(terms), list(terms), list(terms.values()))


def solve(instance: Instance, seconds: float) -> Answer:
    deadline = time.perf_counter() + seconds
    mip = _Mip()
    mip.silent()
    at = [{mip.column(1): s for s in range(a, b + 1)} for a, b in instance.windows]
    for choices in at:
        mip.row(1, dict.fromkeys(choices, 1), 1)
    for i, j in instance.precedences:
        mip.row(instance.durations[i], at[j] | {c: -s for c, s in at[i].items()}, INF)
    for r in range(len(instance.ideal)):
        _add_resource(mip, instance, at, r)
    count = mip.getNumCol()
    mip.changeColsIntegrality(count, list(range(count)), [1] * count)

    mip.setOptionValue("mip_rel_gap", 0.0)
    mip.setOptionValue("time_limit", max(0.01, deadline - time.perf_counter()))
    mip.run()
    status = highspy.HighsModelStatus
    proved = mip.getModelStatus() in (status.kOptimal, status.kInfeasible)
    if mip.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer(None, proved)
    values = mip.getSolution().col_value
    return Answer([choices[max(choices, key=values.__getitem__)] for choices in at], proved)


def _add_resource(mip: _Mip, instance: Instance, at: list[dict[int, int]], r: int) -> None:
    peaks = instance.peaks(r)
    overloads = [mip.column(peak, cost=1) for peak in peaks]
    rows = [{overload: -1} for overload in overloads]
    for choices, d, h in zip(at, instance.durations, instance.heights[r], strict=True):
        for column, s in choices.items():
            for t in range(s, s + d if h else s):
                rows[t][column] = h
    for row in rows:
        mip.row(-INF, row, instance.ideal[r])
    for run in instance.runs():
        flags = {mip.column(1): t for t in run}
        for flag, t in flags.items():
            mip.row(-INF, {overloads[t]: 1, flag: -peaks[t]}, 0)
        mip.row(-INF, dict.fromkeys(flags, 1), MOST_OVERLOADED)
