"""Narrow, propagate and backtrack at random: prices, holes and caches outlive a node."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from pychoco import backend
from pychoco.exceptions import Contradiction

import hosts
from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._model.snapshot import specs_of
from softcum_plugin.testing import snapshots, solutions

CUTS = {
    "update_lb": lambda x, value: x >= value,
    "update_ub": lambda x, value: x <= value,
    "remove_value": lambda x, value: x != value,
    "instantiate_to": lambda x, value: x == value,
}


class Search(RuleBasedStateMachine):
    """Each level of `stack` holds the solutions left there, and the domains or None."""

    @initialize(problem=snapshots() | snapshots(features="all"))
    def start(self, problem):
        self.stack = [(solutions(problem), self.open(problem))]

    @precondition(lambda self: self.stack[-1][1])
    @rule(data=st.data(), cut=st.sampled_from(list(CUTS)))
    def narrow(self, data, cut):
        expected, domains = self.stack[-1]
        name = data.draw(st.sampled_from(sorted(domains)))
        value = data.draw(st.sampled_from(domains[name]))
        kept = [solution for solution in expected if CUTS[cut](solution[name], value)]
        self.stack.append((kept, self.descend(domains, name, cut, value)))

    @rule(levels=st.integers(1, 3))
    def backtrack(self, levels):
        for _ in range(min(levels, len(self.stack) - 1)):
            self.stack.pop()
            self.ascend()

    @invariant()
    def no_solution_is_lost_or_made_up(self):
        expected, domains = self.stack[-1]
        assert all(domains is not None and one[x] in domains[x] for one in expected for x in one)
        if domains is not None and all(len(values) == 1 for values in domains.values()):
            assert len(expected) == 1


class InChoco(Search):
    def open(self, problem):
        self.model, self.var, constraint = hosts.choco_model(problem)
        constraint.post()
        self.solver = self.model.get_solver()
        return self.propagated()

    def propagated(self):
        if not backend.propagate(self.solver._handle):
            return None
        return {name: x.get_domain_values() for name, x in self.var.items()}

    def descend(self, domains, name, cut, value):
        self.solver._push_state()
        try:
            getattr(self.var[name], cut)(value)
        except Contradiction:
            return None
        return self.propagated()

    def ascend(self):
        self.solver._pop_state()


class InCore(Search):
    def open(self, problem):
        self.names = specs_of(problem)[0].variables
        self.propagator = NamedPropagator(
            specs_of(problem)[0], [problem.domains[x] for x in self.names]
        )
        return self.propagated(problem.domains)

    def propagated(self, domains):
        lists = [list(domains[name]) for name in self.names]
        while all(lists) and self.propagator.run(lists):
            rejected = self.propagator.rejected(lists)
            if not any(rejected.values()):
                return dict(zip(self.names, lists, strict=True))
            for v, values in rejected.items():
                lists[v] = [x for x in lists[v] if x not in values]
        return None

    def descend(self, domains, name, cut, value):
        return self.propagated(domains | {name: [x for x in domains[name] if CUTS[cut](x, value)]})

    def ascend(self):
        pass


TestInChoco, TestInCore = InChoco.TestCase, InCore.TestCase
TestInChoco.settings = TestInCore.settings = settings(stateful_step_count=25)
