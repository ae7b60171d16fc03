"""State machines whose steps are what users do. The models live in a child process."""

import json
import subprocess
import sys
import threading

from hypothesis import note, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from apart import TESTS
from corpus import EXAMPLES

ANY = st.integers(0, 11)
OPTIONS = ["", "", "seed=3", "time_limit=0", "time_limit=0.002", "on_solution=ctrl_c", "workers=2"]
OPTIONS += ["gap=0.5", "initial=last"]


class InAChild(RuleBasedStateMachine):
    child = None

    def __init__(self):
        super().__init__()
        if InAChild.child is None or InAChild.child.poll() is not None:
            pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
            InAChild.child = subprocess.Popen(
                [sys.executable, TESTS / "lives.py"], text=True, **pipes
            )
        self.size, self.searched = 0, False
        self.send("begin")

    def send(self, *step):
        note(repr(step))
        print(json.dumps(step), file=self.child.stdin, flush=True)
        time_limit = threading.Timer(300, self.child.kill)
        time_limit.start()
        answer = next((line for line in self.child.stdout if line.startswith("answer")), None)
        time_limit.cancel()
        assert answer is not None, f"the process ended with {self.child.wait()}"
        assert answer == "answer ok\n"

    def build(self, line, size=0):
        self.size += size
        self.send("build", line)

    @precondition(lambda self: not self.searched)
    @rule(k=ANY, options=st.sampled_from(OPTIONS))
    def minimize(self, k, options):
        self.send("minimize", k, options)

    @rule()
    def collect(self):
        self.send("do", "gc.collect(1)")


def pick(k):
    return f"v[{k} % len(v)]"


# Of a variable x in 0..2, and another, y.
VIEWS = ["x", "x", "x * 2", "x + 1", "-x + 2", "abs(x - 1)", "m.int_affine_view(2, x, 1)", "x % 2"]
VIEWS += [
    "(x == 1) * 2",
    "(x != 1) * 2",
    "(x <= 1) + 1",
    "(x >= 1) * 2",
    "~(x == 1)",
    "x / 2",
    "x**2",
]
VIEWS += ["x + y", "x * y", "x - y + 2", "(x < y) * 2", "(x > 0) & (y > 0)", "(x == 0) | (y == 1)"]
OTHERS = [
    "v.append(m.intvar(0, 2))",
    "v.append(m.intvar(-1, 1, bounded_domain=True))",
    "v.append(m.intvar([0, 2, 5]))",
    "v.append(m.boolvar())",
    "v.append(m.intvar(0, 3)); m.set_sum(m.setvar(set(), {1, 2}), v[-1]).post()",
    "a, b, c = m.boolvars(3); m.add_clauses([a, b], [c]); m.add_clauses_bool_not(a, b); v += [a]",
    "a = m.intvars(3, 0, 1); m.all_different(a).implied_by(v[0] > 1); m.sum(a, '=', 1).post()",
    "a = m.intvars(2, 0, 9); m.sort([v[0], v[1]], a).post(); v.append(a[1])",
    "a = m.intvars(3, 0, 2); m.sub_circuit(a, 0, v[0]).post()",
]
RELATIONS = ["m.arithm({x}, '<=', {y})", "m.arithm({x}, '!=', {y})", "m.arithm({x}, '>', 0)"]
RELATIONS += ["m.arithm({x}, '+', {y}, '<=', 3)", "m.not_member({x}, [1])"]
RELATIONS += ["choco.soft_cumulative_sum(m, tasks, [1, 1], {x}, ideal_capa=1)"] * 2
USES = ["{}.post()", "{}.post()", "v.append({}.reify())", "m.not_({}).post()"]
USES += ["m.if_then(m.arithm(v[0], '=', 0), {})", "m.or_([m.arithm(v[1], '=', 0), {}]).post()"]
SEARCHES = ["solve", "find_solution", "find_all_solutions", "find_optimal_solution"]
SEARCHES += ["find_all_optimal_solutions"]
LIMITS = ["", "", "time_limit='100s'", "node_limit=10**6", "node_limit=2", "fail_limit=2"]
STRATEGIES = ["choco.set_overload_search(m)", "m.get_solver().set_default_search()"]
STRATEGIES += ["m.get_solver().add_hint(v[0], 1)"]


class InChoco(InAChild):
    @initialize(
        bounded=st.booleans(), views=st.lists(st.sampled_from(VIEWS), min_size=4, max_size=4)
    )
    def begin(self, bounded, views):
        self.build(f"m = Model(); v = m.intvars(3, 0, 2, bounded_domain={bounded}); fields = []")
        for k, view in enumerate(views):
            self.build(f"x, y = v[{k % 3}], v[{(k + 1) % 3}]; fields.append({view})")
        self.build(
            "tasks = [m.task(fields[0], 2), Task(fields[1], fields[2])]; v.append(m.intvar(0, 30))"
        )
        self.build("choco.soft_cumulative_sum(m, tasks, [fields[3], 2], v[3], ideal_capa=1).post()")

    @precondition(lambda self: self.size < 2 and not self.searched)
    @rule(line=st.sampled_from(OTHERS))
    def add_variables(self, line):
        self.build(line, size=1)

    @precondition(lambda self: not self.searched)
    @rule(relation=st.sampled_from(RELATIONS), use=st.sampled_from(USES), x=ANY, y=ANY)
    def constrain(self, relation, use, x, y):
        self.build(use.format(relation.format(x=pick(x), y=pick(x + 1 + y % 3))))

    @precondition(lambda self: not self.searched)
    @rule(line=st.sampled_from(STRATEGIES))
    def choose_a_strategy(self, line):
        self.send("do", line)

    @precondition(lambda self: not self.searched)
    @rule(
        call=st.sampled_from(SEARCHES),
        k=ANY,
        limit=st.sampled_from(LIMITS),
        strategy=st.sampled_from(["", "", "min_dom_ub", "random", "conflict_history"]),
    )
    def search(self, call, k, limit, strategy):
        self.send("minimize", k, "")
        if strategy and not self.size:  # it must cover all variables
            self.send("do", f"m.get_solver().set_{strategy}_search(*v)")
        self.send("search", call, k % 4, limit)  # Later variables may be refused as objectives.
        self.searched = True

    @precondition(lambda self: self.searched)
    @rule()
    def start_again(self):
        refusal = "import pytest\nwith pytest.raises(ValueError): choco.minimize(m, v[0])"
        self.send("do", refusal)
        self.send("begin")
        self.size, self.searched = 0, False
        self.begin(True, VIEWS[2:6])


CONSTRAINTS = [
    "lambda x, y: x <= y",
    "lambda x, y: x + y != 2",
    "constraint.AllDifferentConstraint()",
]
CONSTRAINTS += ["constraint.MaxSumConstraint(3)", "constraint.NotInSetConstraint([1])"]
SOLVERS = ["BacktrackingSolver()", "BacktrackingSolver(False)", "RecursiveBacktrackingSolver()"]


class InPython(InAChild):
    @initialize(height=st.sampled_from(["2", "'c'", "'a'"]), duration=st.sampled_from(["1", "'c'"]))
    def begin(self, height, duration):
        self.build("p = constraint.Problem(); v = ['a', 'b', 'c', 'cost']")
        self.build("p.addVariables('abc', [2, 0, 1]); p.addVariable('cost', range(9))")
        self.build(f"tasks = [Task('a', 2), Task('b', {duration})]")
        self.build(
            f"p.addConstraint(named.SoftCumulativeSum(tasks, [{height}, 2], 'cost', ideal_capa=1))"
        )

    @precondition(lambda self: self.size < 2)
    @rule(domain=st.sampled_from(["range(3)", "[0, 2, 5]", "[1]"]))
    def add_a_variable(self, domain):
        self.build(f"v.append(f'x{{len(v)}}'); p.addVariable(v[-1], {domain})", size=1)

    @rule(relation=st.sampled_from(CONSTRAINTS), x=ANY)
    def constrain(self, relation, x):
        self.build(f"p.addConstraint({relation}, [{pick(x)}, {pick(x + 1)}])")

    @rule(x=ANY)
    def add_one_of_ours(self, x):
        self.build(f"r = named.SoftCumulativeSum(tasks, [1, 1], {pick(x)}, ideal_capa=1)")
        self.build("p.addConstraint(r, r.variables)")

    @rule(call=st.sampled_from(["solve", "all"]), solver=st.sampled_from(SOLVERS))
    def search(self, call, solver):
        self.send("do", f"p.setSolver(constraint.{solver})")
        self.send("search", call, 0, "")


TestInChoco, TestInPython = InChoco.TestCase, InPython.TestCase
TestInChoco.settings = settings(stateful_step_count=14)
TestInPython.settings = settings(stateful_step_count=10, max_examples=EXAMPLES // 3)
