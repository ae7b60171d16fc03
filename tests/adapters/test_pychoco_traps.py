"""Where pychoco would crash, hang or hide an error. What may end the process runs in another."""

import gc
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pychoco import Model
from pychoco.parallel_portfolio import ParallelPortfolio

import hosts
from apart import printed
from corpus import crowded, one_resource
from softcum_plugin._engine import link as _link
from softcum_plugin.testing import solutions
from softcum_pychoco import minimize, set_overload_search
from softcum_pychoco._bridge import callbacks, direct

SMALL = one_resource([range(5)] * 3, [2, 3, 2], [2, 2, 1], 2, horizon=6)
linux = pytest.mark.skipif(sys.platform != "linux", reason="the native path is Linux's")


def posted(problem):
    model, var, rule = hosts.choco_model(problem)
    rule.post()
    return model, var


def run_apart(code, path="native"):
    prelude = "from test_pychoco_traps import *\nimport os, signal, threading\n"
    prelude += {
        "native": "",
        "callbacks": "hosts.softcum_pychoco._bridge.direct.can_register = lambda: False\n",
        "portable": "hosts.softcum_pychoco._bridge.direct.functions = lambda: None\n",
    }[path]
    return printed(prelude + textwrap.dedent(code), Path(__file__).parent)


@linux
def test_the_fast_path_is_taken():
    assert posted(SMALL)[0]._softcum_session.native


def test_a_missing_symbol_means_the_portable_path(monkeypatch):
    monkeypatch.setitem(direct._FUNCTIONS, "get_lb", ("no_such_symbol", 1))
    assert direct.functions.__wrapped__() is None
    monkeypatch.setitem(direct._FUNCTIONS, "get_lb", ("get_intvar_ub", 1))
    assert direct.functions.__wrapped__() is None


def test_lcg_is_refused():
    for _ in range(2):
        with pytest.raises(ValueError, match="lcg"):
            hosts.choco_model(SMALL, model=Model(lcg=True))


def test_the_check_for_lcg_prints_nothing():
    assert run_apart("print(posted(SMALL)[0].get_solver().solve())") == ["True"]


@pytest.mark.parametrize(
    "drive", ["solve", "find_optimal_solution", "find_all_solutions", "minimize"]
)
@pytest.mark.parametrize("after", [0, 3])
def test_an_error_in_our_callback_lets_no_solution_through(drive, after, monkeypatch):
    monkeypatch.setattr(direct, "can_register", lambda: False)
    monkeypatch.setattr(direct, "functions", lambda: None)
    model, var = posted(crowded(30))
    solver, read, calls = model.get_solver(), _link.read_domains, iter(range(after))
    monkeypatch.setattr(
        _link, "read_domains", lambda link: read(link) if next(calls, -1) >= 0 else 1 / 0
    )
    arguments = (var["cost"], False) if drive == "find_optimal_solution" else ()
    with pytest.raises(ZeroDivisionError):
        minimize(model, var["cost"]) if drive == "minimize" else getattr(solver, drive)(*arguments)
    assert solver.get_search_state() == ("NEW" if drive == "minimize" else "STOPPED")
    with pytest.raises((RuntimeError, ZeroDivisionError)):
        solver.solve()


def test_an_error_in_the_users_own_propagator_comes_through():
    model, var = posted(SMALL)
    model.custom_constraint([var["s0"]], lambda x: x.is_instantiated() and 1 / 0).post()
    with pytest.raises(ZeroDivisionError):
        minimize(model, var["cost"])


def test_ctrl_c_in_a_finalizer_is_not_lost():
    class Garbage:
        def __del__(self):
            raise KeyboardInterrupt

    model, var = posted(SMALL)
    litter = [Garbage()]
    model.custom_constraint([var["s0"]], lambda x: x.is_instantiated() and litter.clear()).post()
    with pytest.raises(KeyboardInterrupt):
        model.get_solver().find_all_solutions()


INTERRUPT = """
    model, var = posted(crowded(120))
    solver = model.get_solver()
    hosts.choco_optimum(SMALL), hosts.python_optimum(SMALL)  # compile first
    signal.signal(signal.SIGINT, signal.default_int_handler)
    ctrl_c = lambda: threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
"""


def test_ctrl_c_stops_chocos_own_searches(path):
    code = """
    for search in ("optimum", "ours", "enumerate"):
        model, var = posted(crowded(120))
        solver = model.get_solver()
        if search == "ours":
            set_overload_search(model)
        try:
            ctrl_c()
            while search == "enumerate" and solver.solve():
                pass
            solver.find_optimal_solution(var["cost"], False)
        except KeyboardInterrupt:
            stopped = search == "enumerate" or solver.get_search_state() == "STOPPED"
            print(stopped and not solver.is_objective_optimal())
    """
    assert run_apart(INTERRUPT + code, path) == ["True"] * 3


def test_ctrl_c_in_any_callback_stops_chocos_own_searches(path):
    """Each callback of a whole search in turn, which a timer would hit only by chance."""
    code = """
    import itertools
    from softcum_pychoco._record import session as _session

    def interrupted(body, on_error, make=_session.Callback):
        def counted():
            if next(countdown) == 0:
                raise KeyboardInterrupt
            return body()
        return make(counted, on_error)

    _session.Callback = interrupted
    problem = one_resource([range(2), range(3)], [2, 1], [2, 2], 2, horizon=3)
    for ours, optimise, reify in itertools.product([False, True], repeat=3):
        for calls in itertools.count():
            countdown = itertools.repeat(1)
            model, var, rule = hosts.choco_model(problem)
            model.arithm(rule.reify(), ">=", model.boolvar()).post() if reify else rule.post()
            if ours:
                set_overload_search(model)
            solver, countdown = model.get_solver(), itertools.count(calls, -1)
            try:
                if optimise:
                    solver.find_optimal_solution(var["cost"], False)
                else:
                    solver.find_all_solutions(solution_limit=8)
            except KeyboardInterrupt:
                continue
            print(calls > 2 and next(countdown) >= 0)  # it ended, and lost no interrupt
            break
    """
    assert run_apart(code, path) == ["True"] * 8


def test_ctrl_c_in_minimize_returns_the_best_so_far(path):
    code = """
    import logging; logging.getLogger("softcum_plugin").addHandler(logging.NullHandler())
    first, once = iter([ctrl_c]), lambda _: next(first, int)()
    result = minimize(model, var["cost"], on_solution=once)
    print(result.status, result.interrupted and result.lower_bound < result.cost)
    print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
    first, problem = iter([ctrl_c]), hosts.python_problem(crowded(120))
    print(hosts.softcum_constraint.minimize(problem, "cost", on_solution=once).status)
    """
    assert run_apart(INTERRUPT + code, path) == ["feasible", "True", "True", "feasible"]


@linux
def test_more_models_than_pychocos_tables_hold():
    code = """
    tiny = one_resource([range(2)], [1], [2], 1)
    searches = ["overload"] * 1100 + ["default"] * 3100
    print({len(hosts.choco_solutions(tiny, search)) for search in searches})
    """
    assert run_apart(code) == ["{2}"]


def test_without_the_native_path_full_tables_are_an_error(monkeypatch):
    monkeypatch.setattr(direct, "can_register", lambda: False)
    monkeypatch.setattr(callbacks, "TABLE_SEARCHES", 0)
    assert len(hosts.choco_solutions(SMALL, "overload")) == len(solutions(SMALL))
    monkeypatch.setattr(callbacks, "TABLE_PROPAGATORS", 0)
    with pytest.raises(RuntimeError, match="new process"):
        posted(SMALL)


@linux
def test_parallel_portfolio_runs_on_models_that_the_user_dropped():
    code = """
    for _ in range(5):
        portfolio = ParallelPortfolio()
        for _ in range(3):
            portfolio.add_model(posted(crowded(20))[0])
        gc.collect()
        alive = sum(type(one).__name__ == "Session" for one in gc.get_objects())
        print(alive == 3 and bool(portfolio.solve()))
    """
    assert run_apart(code) == ["True"] * 5


def test_parallel_portfolio_refuses_a_model_that_would_hang():
    model, _ = posted(SMALL)
    set_overload_search(model)
    with pytest.raises(ValueError, match="would hang"):
        ParallelPortfolio().add_model(model)


def test_models_in_several_threads(path):
    problems = [crowded(8, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        costs = list(pool.map(hosts.choco_optimum, problems))
        counts = list(pool.map(lambda _: len(hosts.choco_solutions(SMALL)), range(8)))
    assert costs == [hosts.choco_optimum(problem) for problem in problems]
    assert counts == [len(solutions(SMALL))] * 8


def test_garbage_collection_in_mid_search(path):
    model, var = posted(SMALL)
    set_overload_search(model)
    solver, count = model.get_solver(), 0
    del model, var
    while solver.solve():
        count += 1
        if count < 5:
            gc.collect()
    assert count == len(solutions(SMALL)) and not solver.solve()


def test_a_thousand_dropped_models_leave_nothing_behind():
    code = """
    def use():
        model, var = posted(SMALL)
        minimize(model, var["cost"])
        return weakref.ref(model._softcum_session)

    def objects():
        gc.collect()
        return len(gc.get_objects())

    def handles_in_use():  # Choco hands out every free handle before it makes new ones
        model = Model()
        held = [model.get_solver() for _ in range(50_000)]
        return max(int(solver._handle) for solver in held) - len(held)

    use()
    before = objects()
    sessions = [use() for _ in range(1000)]
    grown = objects() - before - len(sessions)
    print(any(session() for session in sessions), grown, handles_in_use())
    """
    alive, objects, handles = run_apart("import weakref\n" + textwrap.dedent(code))
    assert alive == "False" and int(objects) < 200 and int(handles) < 10


def test_a_schedule_that_choco_refuses_late_does_not_upset_its_validator():
    code = """
    model, var = posted(SMALL)
    extra, objective = model.intvar(0, 9), model.intvar(0, 99)
    others = model.intvars(3, 0, 9)
    for k, other in enumerate(others):  # only a search shows that extra is at least 2
        model.arithm(other, "<=", extra).post()
        model.arithm(other, "!=", others[k - 1]).post()
    model.arithm(var["cost"], "+", extra, "=", objective).post()
    print(minimize(model, objective).cost - hosts.choco_optimum(SMALL))
    model, var = posted(SMALL)
    only_when_fixed = lambda x: 1 if x.is_instantiated() else -1
    model.custom_constraint([var["s0"]], lambda x: None, only_when_fixed).post()
    print(minimize(model, var["cost"]).status)
    """
    assert run_apart(code) == ["2", "optimal"]


def test_a_searched_model_is_refused_since_its_root_is_gone():
    model, var = posted(SMALL)
    assert model.get_solver().solve()
    with pytest.raises(ValueError, match="cannot reset"):
        minimize(model, var["cost"])


def test_restarts_are_fine_in_both_searches():
    least = min(one["cost"] for one in solutions(SMALL))
    model, var = posted(SMALL)
    set_overload_search(model)
    model.get_solver().set_restart_on_solutions()
    assert (
        model.get_solver().find_optimal_solution(var["cost"], False).get_int_val(var["cost"])
        == least
    )
    model, var = posted(SMALL)
    model.get_solver().set_restart_on_solutions()
    assert minimize(model, var["cost"]).cost == least


def test_reading_a_foreign_or_younger_variable_is_an_error_not_an_abort():
    code = """
    model, var = posted(SMALL)
    unused, constant, view = model.intvar(2, 5), model.intvar(7), var["s0"] + 10
    result = minimize(model, var["cost"])
    print(result.value(unused) in range(2, 6), result.value(constant))
    print(result.value(view) - result.value(var["s0"]))
    for other in (var["s1"] + 1, model.intvar(0, 3), Model().intvar(0, 3), "s0"):
        with pytest.raises((TypeError, ValueError), match="var"):
            result.value(other)
    """
    assert run_apart(code) == ["True", "7", "10"]


def test_the_widest_domains_that_choco_has():
    code = """
    options = {"cost": range(2**31 - 1), "horizon": 10**9}
    wide = one_resource([range(9 * 10**8)] * 3, [4 * 10**8] * 3, [2] * 3, 2, **options)
    model, var, rule = hosts.choco_model(wide, bounded=True)
    rule.post()
    print(hosts.proved_cost(minimize(model, var["cost"], time_limit=200)))
    """
    assert run_apart(code) == [str(4 * 10**8)]
