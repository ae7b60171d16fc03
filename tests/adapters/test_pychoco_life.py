"""What users do before, between and after solves. Each case runs in a process of its own."""

import sys
import textwrap

import pytest

from apart import printed

IMPORTS = "import gc, time, pytest\nfrom pychoco import Model\n"
OURS = "from softcum_plugin import Task\nfrom softcum_pychoco import *\n"
BASE = """
D, H = [3, 4, 2, 5, 3, 2], [2, 3, 4, 1, 2, 3]
def variables(m):
    return [m.task(m.intvar(0, 10 - d), d) for d in D], m.intvar(0, 60)
def base(m=None):
    m = m or Model()
    tasks, cost = variables(m)
    soft_cumulative_sum(m, tasks, H, cost, ideal_capa=4).post()
    return m, tasks, cost
def pigeons(m, count):
    birds = m.intvars(count, 0, 1)
    for k, bird in enumerate(birds):
        for other in birds[:k]:
            m.arithm(bird, "!=", other).post()
"""
CASES = {
    "a hint inside a bounded domain": (
        """
        import resource; resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
        m = Model(); v = m.intvars(2, 0, 2, bounded_domain=True); cost = m.intvar(0, 9)
        soft_cumulative_sum(m, [Task(x, 2) for x in v], [1, 1], cost, ideal_capa=1).post()
        m.get_solver().add_hint(v[0], 1); m.get_solver().set_min_dom_ub_search(*v)
        print(len(m.get_solver().find_all_solutions()))
        """,
        "9",
    ),
    "later variables count": (
        "minimize(m, cost); pigeons(m, 3); print(minimize(m, cost).status, m.get_solver().solve())",
        "infeasible False",
    ),
    "later variables count in Choco's own search": (
        """
        m.get_solver().set_default_search(); set_overload_search(m); minimize(m, cost)
        pigeons(m, 3); print(m.get_solver().solve())
        m, tasks, cost = base(); set_overload_search(m); pigeons(m, 3)
        m.arithm(cost, "=", 3).post()
        print(m.get_solver().solve())
        """,
        "False False",
    ),
    "a second objective": (
        """
        minimize(m, cost); m.arithm(cost, "<=", 11).post(); span = m.intvar(0, 20)
        for task in tasks: m.arithm(span, ">=", task.end).post()
        print(minimize(m, span).cost)
        """,
        "8",
    ),
    "Choco's clock has not started": (
        """
        minimize(m, cost); time.sleep(1.2)
        print(m.get_solver().find_optimal_solution(cost, False, time_limit="1s").get_int_val(cost))
        """,
        "3",
    ),
    "a failed root stays failed": (
        """
        m.arithm(cost, "<=", 1).post(); solver = m.get_solver()
        print(minimize(m, cost).status, solver.solve(), solver.solve(), solver.find_all_solutions())
        """,
        "infeasible False False []",
    ),
    "only constraints that hold count": (
        """
        for deny in (lambda c: m.arithm(c.reify(), "=", 0), lambda c: m.not_(c)):
            deny(soft_cumulative_sum(m, tasks, H, m.intvar(0, 60), ideal_capa=1)).post()
            result = minimize(m, cost); print(result.cost, result.schedule.cost)
        """,
        "3 3 3 3",
    ),
    "a constraint may be used twice": (
        """
        rule = soft_cumulative_sum(m, tasks, H, cost, ideal_capa=4); rule.post(); rule.post()
        holds = rule.reify(); print(minimize(m, cost).value(holds))
        m.not_(rule).post(); print(minimize(m, cost).status)
        """,
        "1 infeasible",
    ),
    "views of bounded variables as starts": (
        """
        m = Model(); xs = [m.intvar(0, 3, bounded_domain=True) for _ in range(3)]
        tasks = [m.task(x * 2, 3) for x in xs]
        soft_cumulative_sum(m, tasks, [2] * 3, m.intvar(0, 60), ideal_capa=2).post()
        set_overload_search(m)
        found = [tuple(map(one.get_int_val, xs)) for one in m.get_solver().find_all_solutions()]
        print(len(found), len(set(found)))
        """,
        "64 64",
    ),
    "views that ignore decisions": (
        """
        m = Model(); tasks, cost = variables(m); flags = [m.intvar(0, 70000) == 2 for _ in H]
        soft_cumulative_sum(m, tasks, [x * h for x, h in zip(flags, H)], cost, ideal_capa=2).post()
        print(minimize(m, cost).cost, minimize(m, flags[0]).cost, minimize(m, ~flags[1]).cost)
        """,
        "0 0 0",
    ),
    "views that ignore decisions, in Choco's own search": (
        """
        m = Model(); xs = m.intvars(3, 0, 2, bounded_domain=True)
        heights = [(x == 1) * 2 for x in xs]
        soft_cumulative_sum(m, [Task(0, 1)] * 3, heights, m.intvar(0, 60), ideal_capa=2).post()
        print(len(m.get_solver().find_all_solutions()))
        """,
        "27",
    ),
    "Choco's checkers see what its propagators miss": (
        """
        for task in tasks[2:]: m.arithm(task.start, "=", 0).post()  # each schedule is tried
        x = m.intvar(0, 2); holds = m.arithm(x, "<=", x).reify()
        print(minimize(m, [holds, cost]).cost)
        """,
        "1",
    ),
    "sets and graphs made later": (
        """
        from pychoco.objects.graphs.undirected_graph import *
        minimize(m, cost); chosen, edges = m.setvar(set(), {3, 5, 8}), m.intvar(0, 9)
        m.set_sum(chosen, cost).post(); m.arithm(cost, "!=", 3).post()
        best = minimize(m, cost); print(best.value(chosen))
        for task in tasks[2:]: m.arithm(task.start, "=", best.value(task.start)).post()
        least = create_undirected_graph(m, 4, [0, 1, 2, 3])
        graph = m.graphvar(least, create_complete_undirected_graph(m, 4), "g")
        m.graph_nb_edges(graph, edges).post(); m.graph_min_degree(graph, 2).post()
        print(minimize(m, edges).cost)
        """,
        "{5} 4",
    ),
    "a model is not changed or solved from on_solution": (
        """
        acts = [lambda _: m.intvar(0, 1), lambda _: m.get_solver().solve()]
        for act in [*acts, lambda _: minimize(m, cost)]:
            with pytest.raises(RuntimeError):
                minimize(m, cost, on_solution=act, initial=[(task.start, 0) for task in tasks])
        print(minimize(m, cost).cost)
        """,
        "3",
    ),
    "a limit that pychoco passes on wrongly": (
        """
        with pytest.raises(ValueError, match="restart_limit"): m.get_solver().solve(restart_limit=5)
        print(m.get_solver().solve())
        """,
        "True",
    ),
    "variables made in the middle of Choco's search": (
        """
        solver = m.get_solver(); solver.solve(); shifted = tasks[0].start + 1
        print(solver.solve()); pigeons(m, 3)
        with pytest.raises(RuntimeError, match="build it again"): solver.solve()
        """,
        "True",
    ),
}
ON_LINUX = {
    "a portfolio keeps a model that gets its constraint later": (
        """
        from pychoco.parallel_portfolio import ParallelPortfolio
        portfolio = ParallelPortfolio()
        for _ in range(2):
            m = Model(); portfolio.add_model(m); base(m)
        del m, tasks, cost; gc.collect(); litter = [bytearray(b"x" * 500) for _ in range(10**5)]
        print(bool(portfolio.solve()))
        """,
        "True",
    ),
    "memory stays flat": (
        """
        def kilobytes(count):
            for _ in range(count):
                m, tasks, cost = base(); minimize(m, cost)
                m.intvars(100, 0, 60000); gc.collect(1)  # some 4 MB, for as long as it lives
            gc.collect()
            return 4 * int(open("/proc/self/statm").read().split()[1])
        sizes = [kilobytes(100) for _ in range(4)]  # Choco's heap swings, but a leak only grows.
        print(min(b - a for a, b in zip(sizes, sizes[1:])) / 100 < 1000)
        """,
        "True",
    ),
}
CASES |= ON_LINUX if sys.platform == "linux" else {}


@pytest.mark.parametrize("name", CASES)
def test_life(name):
    code, expected = CASES[name]
    prelude = IMPORTS + OURS + BASE + "m, tasks, cost = base()\n"
    assert printed(prelude + textwrap.dedent(code)) == expected.split()


def test_a_model_that_is_older_than_the_import_still_counts_its_dropped_variables():
    before = "models = [Model(), Model()]; made = [variables(m) for m in models]\n"
    before += "pigeons(models[0], 3); pigeons(models[1], 2); gc.collect()\n"
    after = """
    for m, (tasks, cost) in zip(models, made):
        for task in tasks[2:]: m.arithm(task.start, "=", 3).post()
        soft_cumulative_sum(m, tasks, H, cost, ideal_capa=4).post()
        print(minimize(m, cost).status, minimize(m, tasks[0].start).status)
    with pytest.raises(RuntimeError, match="after importing"): m.get_solver().solve(time_limit="1s")
    pigeons(m, 3); print(minimize(m, cost).status)
    """
    found = printed(IMPORTS + BASE + before + OURS + textwrap.dedent(after))
    assert found == ["infeasible"] * 2 + ["optimal"] * 2 + ["infeasible"]
