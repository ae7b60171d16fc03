"""Mutation testing of the rules: python tests/mutate.py [MODULE ...].

mutmut makes the mutants. Its own runner skips decorated functions, which all kernels are, so each
mutant is swapped into a forked process here, with the JIT off, and meets the tests of the core.
"""

import itertools
import multiprocessing
import os
import signal
import sys
from pathlib import Path

os.environ["NUMBA_DISABLE_JIT"] = "1"
os.environ.setdefault("EXAMPLES", "60")

import libcst
from mutmut.mutation.mutators import mutation_operators

import softcum_plugin

TESTS = Path(__file__).parent
RULES = Path(softcum_plugin.__file__).parent / "_rules"
SUITE = [str(TESTS / f"test_{name}.py") for name in ("rules", "strength", "core", "prices")]
SECONDS = 90  # a mutant that loops this long counts as killed


def nodes(node):
    yield node
    for child in node.children:
        yield from nodes(child)


def mutants(file):
    """Each is a function's name, its mutated source, and the line that changed."""
    module = libcst.parse_module(file.read_text())
    for function in module.body:
        if not isinstance(function, libcst.FunctionDef):
            continue
        function = function.with_changes(decorators=[], leading_lines=[])
        original = module.code_for_node(function).splitlines()
        for node in nodes(function.body):
            for kind, operator in mutation_operators:
                if isinstance(node, kind) and not isinstance(node, libcst.SimpleString):
                    for mutated in operator(node):
                        source = module.code_for_node(function.deep_replace(node, mutated))
                        pairs = itertools.zip_longest(original, source.splitlines(), fillvalue="")
                        line = next((new for old, new in pairs if old != new), "").strip()
                        yield file.stem, function.name.value, source, line


def is_killed(mutant, run_tests):
    stem, name, source, _ = mutant
    child = os.fork()
    if child == 0:
        signal.alarm(SECONDS)
        module = sys.modules[f"softcum_plugin._rules.{stem}"]
        scope = dict(vars(module))
        exec(source, scope)
        target = getattr(module, name)
        getattr(target, "interpreted", target).__code__ = scope[name].__code__
        os._exit(0 if run_tests() else 1)
    return os.waitpid(child, 0)[1] != 0


class Loop:
    """A pytest plugin. It collects once, and tries on each mutant the likeliest killers first."""

    def __init__(self, mutants):
        self.mutants, self.survivors = mutants, []

    def pytest_runtestloop(self, session):
        slow = ("test_no_solution_is_lost", "test_memory_does_not_follow_the_horizon")
        items = [item for item in session.items if item.originalname not in slow]
        items = [item for item in items if not hasattr(item.obj, "hypothesis")]
        merit = multiprocessing.RawArray("d", len(items))

        def passes(item):
            return not any(report.failed for report in runtestprotocol(item, log=False))

        def run_tests():
            for k in sorted(range(len(items)), key=lambda k: -merit[k]):
                if not passes(items[k]):
                    merit[k] = 0.5 * merit[k] + 0.6 * max(merit)
                    return False
            return True

        for k, item in enumerate(items):
            began = time.perf_counter()
            assert passes(item), f"{item.name} fails without a mutation"
            merit[k] = 1e-3 / (1e-3 + time.perf_counter() - began)
        for mutant in self.mutants:
            if not is_killed(mutant, run_tests):
                self.survivors.append(mutant)
                print(f"survived: {mutant[0]}.{mutant[1]}: {mutant[3]}", flush=True)
        return True


def main(stems):
    files = [file for file in sorted(RULES.glob("*.py")) if file.stem in stems or not stems]
    loop = Loop([mutant for file in files for mutant in mutants(file)])
    pytest.main([*SUITE, "-q", "-s", "--tb=no", "-p", "no:cacheprovider"], plugins=[loop])
    made, left = (
        Counter(mutant[0] for mutant in found) for found in (loop.mutants, loop.survivors)
    )
    for stem in made:
        print(f"{stem}: {made[stem] - left[stem]} of {made[stem]} killed")


if __name__ == "__main__":
    main(sys.argv[1:])
