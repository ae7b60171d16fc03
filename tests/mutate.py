"""Mutation testing of the rules: python tests/mutate.py [MODULE ...] [--again [PATTERN]].

It writes each module's counts and survivors to build/mutants.json. With --again, it tries only
the survivors that are listed there, or those of them that match a pattern.

mutmut's operators make the mutants. Its own runner skips decorated functions, which all kernels
are, so each mutant is swapped into a forked process here, with the JIT off.
"""

import argparse
import importlib
import itertools
import json
import multiprocessing
import os
import re
import signal
import sys
import time
from pathlib import Path

os.environ["NUMBA_DISABLE_JIT"] = "1"
os.environ.setdefault("EXAMPLES", "20")

import libcst
import pytest
from _pytest.runner import runtestprotocol
from mutmut.mutation.mutators import mutation_operators

from softcum_plugin._propagation import build

TESTS, RULES = Path(__file__).parent, Path(build.__file__).parents[1]
LEARNING = "assertions", "linear", "time_tabling", "analysis"
LEARNING_TESTS = {f"search/learning/test_{name}.py" for name in ("reasons", "learnt_clauses")}
DATA = TESTS.parent / "build" / "mutants.json"
NOT_RULES = re.compile("__init__|build|clock|queries|resource|sharing|state|timeline|.*memory")
LOOPING = 5  # seconds in one test: such a mutant counts as killed
# These put None for a number or drop an argument, which would not compile.
STILLBORN = ("assignment", "argument.removal", "string")
# Work counters, and the averages that branching reads: they change no domain.
EFFORT = re.compile(r"[._]work\b|pricing\.(mean|spread)")
# These only aim the prices, or choose a forest. Other tests show that any of either are valid.
STEERING = re.compile(
    r"new_|aim_|step_goal|use$|use_option|.*_usage|projected|implied_|overlap|peak_drift|pressure"
    r"|cheapest_value|measure_rows|keep_direction"
)
CONVERGING = "prices_find|prices_outlive|rule_prunes|prices_work|exactly|each_rule|people|test_edge"
THOROUGH = "formula|strength|any_prices"  # slow, but likely to kill
SLOW = "stateful|test_no_solution_is_lost\\[|in_choco|largest_costs.(un|str)|memory|evaluat"


def nodes(node):
    yield node
    for child in node.children:
        yield from nodes(child)


def mutants(file):
    """Each is a module, a function, its mutated source, and the line that changed."""
    module = libcst.parse_module(file.read_text())
    operators = [
        (kind, operator)
        for kind, name, operator in mutation_operators
        if name == "assignment.augmented" or not name.startswith(STILLBORN)
    ]
    for function in module.body:
        if not isinstance(function, libcst.FunctionDef) or STEERING.match(function.name.value):
            continue
        function = function.with_changes(decorators=[], leading_lines=[])
        original = module.code_for_node(function).splitlines()
        for node, (kind, operator) in itertools.product(nodes(function.body), operators):
            for mutated in operator(node) if isinstance(node, kind) else ():
                source = module.code_for_node(function.deep_replace(node, mutated))
                pairs = itertools.zip_longest(original, source.splitlines(), fillvalue="")
                line = next((new for old, new in pairs if old != new), "").strip()
                if not EFFORT.search(line):
                    yield module_name(file), function.name.value, source, line


def module_name(file):
    return ".".join(file.relative_to(RULES).with_suffix("").parts)


def is_killed(mutant, run_tests):
    module_path, name, source, _ = mutant
    child = os.fork()
    if child == 0:
        module = importlib.import_module(f"softcum_plugin.{module_path}")
        scope = dict(vars(module))
        exec(source, scope)
        target = getattr(module, name)
        getattr(target, "interpreted", target).__code__ = scope[name].__code__
        os._exit(0 if run_tests(module_path, name) else 1)
    return os.waitpid(child, 0)[1] != 0


def passes(item):
    build.FIRST_STEPS = 200 if re.search(CONVERGING, item.nodeid) else 3
    item.repr_failure = str  # formatting a traceback takes longer than most tests
    return not any(report.failed for report in runtestprotocol(item, log=False))


def calls_of(item):
    """The file and the name of each function that the test calls."""
    seen = set()
    sys.settrace(lambda frame, *_: seen.add(frame.f_code))
    passed = passes(item)
    sys.settrace(None)
    assert passed, f"{item.name} fails without a mutation"
    files = ((Path(code.co_filename), code.co_name) for code in seen)
    return {(module_name(file), name) for file, name in files if file.is_relative_to(RULES)}


class Loop:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, files, again, seconds):
        self.files, self.again, self.seconds = files, again, seconds

    def pytest_runtestloop(self, session):
        self.items = [item for item in session.items if not re.search(SLOW, item.nodeid)]
        self.calls, self.times = [calls_of(item) for item in self.items], []
        for item in self.items:
            began = time.perf_counter()
            passes(item)
            self.times.append(time.perf_counter() - began)
        for file in self.files:
            self.mutate(file)
        return True

    def mutate(self, file):
        name, made = module_name(file), list(mutants(file))
        listed = load()[name]["survivors"] if self.again else None
        hints = [bool(re.search(THOROUGH, item.nodeid)) for item in self.items]
        self.kills = multiprocessing.RawArray("d", hints)
        left = []
        for one in made:
            label = f"{one[1]}: {one[3]}"
            if listed is None or label in listed:
                skipped = listed is not None and not re.search(self.again, label)
                left += [label] * (skipped or not is_killed(one, self.run_tests))
        print(f"{name}: {len(made) - len(left)} of {len(made)} killed", flush=True)
        data = load() | {name: {"mutants": len(made), "survivors": left}}
        DATA.parent.mkdir(exist_ok=True)
        DATA.write_text(json.dumps(dict(sorted(data.items())), indent=1) + "\n")

    def run_tests(self, *function):
        """Those that call the function; first those that are quick, or have killed lately."""
        calling = [k for k, calls in enumerate(self.calls) if function in calls]
        stop = time.perf_counter() + self.seconds
        for k in sorted(calling, key=lambda k: (0.01 + self.times[k]) / (1 + 9 * self.kills[k])):
            signal.alarm(LOOPING + int(3 * self.times[k]))
            if not passes(self.items[k]):
                self.kills[k] += 1
                return False
            if time.perf_counter() > stop:
                break
        return True


def load():
    return json.loads(DATA.read_text()) if DATA.exists() else {}


if __name__ == "__main__":
    files = [x for x in RULES.glob("_propagation/**/*.py") if not NOT_RULES.fullmatch(x.stem)]
    files += [RULES / "_search" / "learning" / f"{name}.py" for name in LEARNING]
    every = {module_name(x): x for x in sorted(files)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", help=f"of {', '.join(every)}; all by default")
    parser.add_argument("--again", nargs="?", const=".", metavar="PATTERN")
    parser.add_argument("--seconds", type=float, default=60, help="of tests for each mutant")
    given = parser.parse_args()
    loop = Loop([every[name] for name in given.modules or every], given.again, given.seconds)
    options = ["-q", "-s", "--tb=no", "-p", "no:cacheprovider"]
    folders = set()
    for name in given.modules or every:
        folders |= LEARNING_TESTS if "learning" in name else {"propagation"}
    pytest.main([*(str(TESTS / x) for x in folders), *options], plugins=[loop])
