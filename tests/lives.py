"""The child process of test_lives.py: it runs a user's steps, and checks each solve.

A step is a line of Python. The oracle runs the lines that build the model on a fresh one, and
enumerates that.
"""

import gc
import json
import resource
import signal
import sys
import traceback
import warnings

import constraint
from pychoco import Model

import softcum_constraint
import softcum_pychoco
from softcum_plugin import ModelWarning, Resource, Task

NAMES = {"constraint": constraint, "Model": Model, "Resource": Resource, "Task": Task, "gc": gc}
NAMES |= {"choco": softcum_pychoco, "named": softcum_constraint}


def ctrl_c(_):
    signal.raise_signal(signal.SIGINT)


class Life:
    def __init__(self):
        self.built, self.scope, self.result = [], dict(NAMES), None

    def build(self, line):
        self.built.append(line)
        exec(line, self.scope)

    def do(self, line):
        exec(line, self.scope)

    def oracle(self):
        """The values of the list `v` in every solution."""
        fresh = dict(NAMES)
        for line in self.built:
            exec(line, fresh)
        if "p" in fresh:
            return sorted(tuple(one[x] for x in fresh["v"]) for one in fresh["p"].getSolutions())
        solver, found = fresh["m"].get_solver(), []
        while solver.solve():
            found.append(tuple(x.get_lb() for x in fresh["v"]))
        return sorted(found)

    def minimize(self, k, options):
        scope, expected = self.scope, self.oracle()
        k %= len(scope["v"])
        module, model = (
            (softcum_constraint, scope["p"]) if "p" in scope else (softcum_pychoco, scope["m"])
        )
        given = eval(f"dict({options})", {"ctrl_c": ctrl_c, "last": self.result})
        result = self.result = module.minimize(model, scope["v"][k], **given)
        least = min((one[k] for one in expected), default=None)
        assert least is None or result.lower_bound <= least
        assert result.status != "infeasible" or least is None
        assert result.status != "optimal" or result.cost == least
        assert result.cost is None or tuple(map(result.value, scope["v"])) in expected
        stopped = {"time_limit", "on_solution", "gap"} & set(given)
        assert stopped or result.status in ("optimal", "infeasible")

    def search(self, call, k, limit):
        """One of the host's own solves."""
        scope, expected = self.scope, self.oracle()
        v, k = scope["v"], k % len(scope["v"])
        if "p" in scope:
            found = [scope["p"].getSolution()] if call == "solve" else scope["p"].getSolutions()
            found = [tuple(one[x] for x in v) for one in found if one is not None]
        else:
            solver, arguments = scope["m"].get_solver(), (v[k], False) if "optimal" in call else ()
            answer = getattr(solver, call)(*arguments, **eval(f"dict({limit})"))
            answers = answer if "all" in call else [answer] * bool(answer)
            read = (lambda _, x: x.get_lb()) if call == "solve" else type(next(iter(answers), None))
            read = getattr(read, "get_int_val", read)
            found = [tuple(read(one, x) for x in v) for one in answers]
        assert set(found) <= set(expected)
        if limit.endswith("=2") and "m" in scope:  # a limit that bites
            return
        if "optimal" in call and "m" in scope:
            expected = [one for one in expected if one[k] == min(x[k] for x in expected)]
        whole = "all" in call or ("p" in scope and call != "solve")
        assert (
            sorted(found) == expected
            if whole
            else (found[0] in expected if expected else not found)
        )


def main():
    warnings.simplefilter("ignore", ModelWarning)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # A search that never ends may take memory until the machine stops.
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    life = Life()
    for request in sys.stdin:
        step, *arguments = json.loads(request)
        signal.alarm(200)  # a hang ends the process
        try:
            life = Life() if step == "begin" else getattr(life, step)(*arguments) or life
            print("\nanswer ok", flush=True)
        except Exception as error:
            # An objective that is not tied to the tasks is refused, and the model lives on.
            is_slip = isinstance(error, ValueError) and "no constraint ties to the" in str(error)
            print("\nanswer", "ok" if is_slip else repr(traceback.format_exc()), flush=True)
        signal.alarm(0)


if __name__ == "__main__":
    main()
