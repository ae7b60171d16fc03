"""HiGHS on the time-indexed model, or on its linear relaxation."""

import time

import highspy

from benchmarks.instance import Instance
from benchmarks.solvers import Answer
from benchmarks.solvers.time_indexed import FREE, Program

INF = highspy.kHighsInf


def solve(instance: Instance, seconds: float, relaxed: bool = False) -> Answer:
    deadline = time.perf_counter() + seconds
    program, mip = Program(instance), highspy.Highs()
    count = len(program.most)
    mip.silent()
    mip.addVars(count, [0] * count, program.most)
    mip.changeColsCost(count, list(range(count)), program.costs)
    for least, terms, most in program.rows:
        ends = -INF if least == -FREE else least, INF if most == FREE else most
        mip.addRow(*ends, len(terms), list(terms), list(terms.values()))
    if not relaxed:
        mip.changeColsIntegrality(count, list(range(count)), [1] * count)
    mip.setOptionValue("mip_rel_gap", 0.0)
    mip.setOptionValue("time_limit", max(0.01, deadline - time.perf_counter()))
    mip.run()
    status, info = mip.getModelStatus(), mip.getInfo()
    optimal = status == highspy.HighsModelStatus.kOptimal
    if relaxed:
        return Answer(None, False, bound=info.objective_function_value if optimal else None)
    proved = optimal or status == highspy.HighsModelStatus.kInfeasible
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if not found:
        return Answer(None, proved)
    values = mip.getSolution().col_value
    return Answer(program.plan(values), proved, decided=program.decisions(values))
