"""Mutation testing of the rules: python tests/mutate.py [MODULE ...].

With AGAIN set to a file of earlier output, it tries only the survivors listed there.

mutmut's operators make the mutants. Its own runner skips decorated functions, which all kernels
are, so each mutant is swapped into a forked process here, with the JIT off.
"""

import itertools
import multiprocessing
import os
import re
import signal
import sys
import time
from collections import Counter
from pathlib import Path

os.environ["NUMBA_DISABLE_JIT"] = "1"
os.environ.setdefault("EXAMPLES", "25")

import libcst
import pytest
from _pytest.runner import runtestprotocol
from mutmut.mutation.mutators import mutation_operators

from softcum_plugin._propagation import build as _build

TESTS = Path(__file__).parent
RULES = Path(_build.__file__).parent / "_rules"
SUITE = [str(TESTS / f"test_{name}.py") for name in ("rules", "strength", "core", "prices")]
SECONDS = 12  # a mutant that loops this long counts as killed
# These put None for a number or drop an argument, which would not compile.
STILLBORN = ("assignment", "argument.removal", "string")
# Work counters, and the averages that branching reads: they change no domain.
EFFORT = re.compile(r"[._]work\b|pricing\.(mean|spread)")
CONVERGING = "prices_find|prices_outlive|rule_prunes"  # need all the first price steps
CASES = "rule_prunes|is_explained|rectangles|lb2|cycle_fails|32_bits|skip_holes|range_of"
TESTS_FOR = {  # by the start of a module's name; the first match counts
    "sorting": "sorting",
    "price_chains": "precedences_is|one_tree|rule_prunes",
    "price_updates": f"{CONVERGING}|prices_work|direction",
    "price": f"{CONVERGING}|formula|precedences_is.*0|mean_of|slope|costs.points-l|is_expl",
    "energy": f"{CASES}|energy_is|reports_rules.*points|corpus.s",
    "demand": f"{CASES}|demand_is.*stretches|corpus.s",
    "fixpoint": f"{CASES}|reports_rules.*points|demand_is.*points|corpus.p|idle_rule",
    "": f"{CASES}|reports_rules.*(points|unmapped)|corpus.s",
}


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
        if not isinstance(function, libcst.FunctionDef):
            continue
        function = function.with_changes(decorators=[], leading_lines=[])
        original = module.code_for_node(function).splitlines()
        for node, (kind, operator) in itertools.product(nodes(function.body), operators):
            for mutated in operator(node) if isinstance(node, kind) else ():
                source = module.code_for_node(function.deep_replace(node, mutated))
                pairs = itertools.zip_longest(original, source.splitlines(), fillvalue="")
                line = next((new for old, new in pairs if old != new), "").strip()
                if not EFFORT.search(line):
                    yield file.stem, function.name.value, source, line


def is_killed(mutant, run_tests):
    stem, name, source, _ = mutant
    child = os.fork()
    if child == 0:
        signal.alarm(SECONDS)
        module = sys.modules[f"softcum_plugin._propagation.{stem}"]
        scope = dict(vars(module))
        exec(source, scope)
        target = getattr(module, name)
        getattr(target, "interpreted", target).__code__ = scope[name].__code__
        os._exit(0 if run_tests() else 1)
    return os.waitpid(child, 0)[1] != 0


def passes(item):
    _build.FIRST_STEPS = 200 if re.search(f"{CONVERGING}|prices_work", item.nodeid) else 3
    item.repr_failure = str  # formatting a traceback takes longer than most tests
    return not any(report.failed for report in runtestprotocol(item, log=False))


def survivors(file, every):
    """Tries the tests that are quick, or have killed lately, first."""
    pattern = next(TESTS_FOR[start] for start in TESTS_FOR if file.stem.startswith(start))
    items = [item for item in every if re.search(pattern, item.nodeid)]
    merit = multiprocessing.RawArray("d", len(items))
    for k, item in enumerate(items):
        began = time.perf_counter()
        assert passes(item), f"{item.name} fails without a mutation"
        merit[k] = 0.02 / (1e-3 + time.perf_counter() - began)

    def run_tests():
        for k in sorted(range(len(items)), key=lambda k: -merit[k]):
            if not passes(items[k]):
                merit[k] += 1
                return False
        return True

    return (mutant for mutant in chosen(file) if not is_killed(mutant, run_tests))


def chosen(file):
    listed = Path(os.environ["AGAIN"]).read_text().splitlines() if "AGAIN" in os.environ else None
    return [one for one in mutants(file) if listed is None or report(one) in listed]


def report(mutant):
    return f"survived {mutant[0]}.{mutant[1]}: {mutant[3]}"


class Loop:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, files):
        self.files = files

    def pytest_runtestloop(self, session):
        total = Counter()
        for file in self.files:
            made, left = len(chosen(file)), 0
            for mutant in survivors(file, session.items):
                left += 1
                print(report(mutant), flush=True)
            print(f"{file.stem}: {made - left} of {made} killed", flush=True)
            total.update(made=made, killed=made - left)
        print(f"{total['killed']} of {total['made']} killed")
        return True


if __name__ == "__main__":
    files = [RULES / f"{stem}.py" for stem in sys.argv[1:]] or sorted(RULES.glob("[a-z]*.py"))
    pytest.main([*SUITE, "-q", "-s", "--tb=no", "-p", "no:cacheprovider"], plugins=[Loop(files)])
