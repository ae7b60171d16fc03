"""No propagation runs for ever, and setting up counts as time. Work is counted, not timed."""

from types import SimpleNamespace

import constraint
import pytest
from pychoco import Model, backend

import softcum_constraint
from apart import printed
from softcum_constraint import SoftResources
from softcum_plugin import Resource, Task
from softcum_plugin._search import run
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
