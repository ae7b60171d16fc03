"""No propagation runs for ever, and setting up counts as time. Work is counted, not timed."""

from types import SimpleNamespace

import constraint
import numpy as np
import pytest
from pychoco import Model, backend

import softcum_constraint
from apart import printed
from softcum_constraint import SoftResources
from softcum_plugin import Precedence, Ramp, Resource, Task
from softcum_plugin._model.spec import Domains
from softcum_plugin._search import run
from softcum_plugin._search.learning import learner
from softcum_plugin._side import definitions, flatten
from softcum_plugin._side.form import IsZero, SideConstraint, total, variable
from softcum_pychoco import minimize, soft_resources
from softcum_pychoco._bridge.store import values_with_gaps

IGNORED_UPDATE = """
from pychoco import Model
from softcum_plugin import Resource, Task
from softcum_pychoco import minimize, soft_resources
for solve in ("ours", "choco"):
    model = Model()
    x, cost = model.intvar(0, 100000), model.intvar(0, 20)
    task = Task(model.intvar(0, 5), 3, present=model.int_ne_view(x, 7), absent_fee=50)
    soft_resources(model, [task], [Resource([2], 1)], cost).post()
    if solve == "ours":
        print(minimize(model, cost).cost)
    else:
        print(model.get_solver().find_solution().get_int_val(cost))
"""


def test_a_view_that_ignores_an_update_does_not_wake_us_for_ever():
    assert printed(IGNORED_UPDATE) == ["3", "3"]


def test_a_ping_pong_with_the_host_hands_back_to_the_clock(monkeypatch):
    model = Model()
    a, b, cost = (model.intvar(0, 2_000_000) for _ in range(3))
    soft_resources(model, [Task(a, 1), Task(b, 1)], [], cost, precedences=[(0, 1)]).post()
    model.arithm(b, "<=", a).post()
    session = model._softcum_session
    assert session.propagate_root() and session.links[0][1].calls < 20_000
    assert minimize(model, cost, time_limit=0.2).cost is None


@pytest.mark.parametrize("sign", [1, -1])
def test_a_domain_is_read_only_around_its_gaps(monkeypatch, sign):
    values, reads, get = (
        [x for x in range(20_000) if x not in (7, 9, 12_345)],
        [],
        backend.int_array_get,
    )
    variable = Model().intvar(values)
    monkeypatch.setattr(backend, "int_array_get", lambda *given: reads.append(1) or get(*given))
    read = values_with_gaps(variable if sign > 0 else -variable)
    assert list(read) == sorted(sign * x for x in values) and len(reads) < 100


def test_preparing_a_problem_counts_as_time(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(run, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(run.Entry, "loading", 0.0)

    def slow(value):
        now[0] += 100
        return True

    problem = constraint.Problem()
    problem.addVariables(["s", "cost"], range(5))
    problem.addConstraint(SoftResources([Task("s", 1)], [Resource([1], 0)], "cost"))
    problem.addConstraint(slow, ["s"])
    result = softcum_constraint.minimize(problem, "cost", time_limit=1)
    assert (result.status, result.seconds) == ("unknown", 500)


def test_a_long_conflict_is_analysed_within_the_engines_work(monkeypatch):
    """Lags and a disjunction push three starts round a cycle, one time point at a time."""
    model, works = Model(), []
    tasks = [Task(model.intvar(0, 86400), 4, end_cost=Ramp(0, after=1)) for _ in range(3)]
    links = [Precedence(0, 2, 1, max_lag=6), Precedence(1, 2, 0, max_lag=6)]
    cost, (a, b) = model.intvar(0, 10**6), (task.start for task in tasks[:2])
    soft_resources(model, tasks, [Resource([1] * 3, 2, 2)], cost, precedences=links).post()
    model.or_([model.arithm(a, "-", b, ">=", 6), model.arithm(b, "-", a, ">=", 7)]).post()

    def counted(engine, search=learner.search_with_learning):
        status = search(engine)
        works.append(engine.work - engine.stop)
        return status

    monkeypatch.setattr(learner, "search_with_learning", counted)
    assert minimize(model, cost).status == "infeasible"
    assert max(works) < 50_000_000


@pytest.mark.parametrize("doubles", [False, True])
@pytest.mark.parametrize("top", [50, 10**9])
def test_reading_a_running_level_takes_linear_work(doubles, top, monkeypatch):
    def terms_added(steps):
        left, flow, spare = (
            [variable(k * (steps + 1) + t) for t in range(steps + 1)] for k in range(3)
        )
        rows = [left[t] - left[t + 1] - (spare if doubles else flow)[t] for t in range(steps)]
        if doubles:
            rows += [spare[t] - left[t + 1] - flow[t] for t in range(steps)]
        hi, added[0] = np.repeat([top, 3, top], steps + 1), 0
        flattener = flatten.Flattener(Domains(0 * hi, hi), set(), bool)
        flattener.add_all([SideConstraint("sum", IsZero(row)) for row in rows], 0)
        assert flattener.side.objective is not None
        return added[0]

    def counted(parts):
        parts = list(parts)
        added[0] += sum(len(part.terms) for part in parts)
        return total(parts)

    added = [0]
    for module in (flatten, definitions):
        monkeypatch.setattr(module, "total", counted)
    assert terms_added(2000) < 2.2 * terms_added(1000)
