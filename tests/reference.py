"""A snapshot's bounds, one time point at a time: the plain reading that the rules are held to."""

from types import SimpleNamespace

from softcum_plugin import propagate
from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._model.snapshot import specs_of
from softcum_plugin._propagation.state import CHEAP_RULES


def cheaply_settled(problem):
    """The state and the Bounds once the cheap rules are done, or None if they fail."""
    spec = specs_of(problem)[0]
    domains = [list(problem.domains[name]) for name in spec.variables]
    propagator = NamedPropagator(spec, domains)
    propagator.state.strength = CHEAP_RULES
    while all(domains) and propagator.run(domains):
        rejected = propagator.rejected(domains)
        if not any(rejected.values()):
            return propagator.state, Bounds(
                problem, dict(zip(spec.variables, domains, strict=True))
            )
        for v, values in rejected.items():
            domains[v] = [x for x in domains[v] if x not in values]
    return None


def at(calendar, t):
    return calendar if isinstance(calendar, int) else int(calendar[t])


class Bounds:
    def __init__(self, problem, domains):
        self.problem, self.domains = problem, domains
        self.m = problem.horizon or propagate(problem).profiles[0][-1].end
        self.tasks = [self.task(task) for task in problem.tasks]
        self.cost = self.span(problem.cost or 0)
        self.resources = [self.resource(resource) for resource in problem.resources]
        self.lb1 = sum(group.least for r in self.resources for group in r.groups)
        for resource in self.resources:
            resource.room = [self.room(resource, t) for t in range(self.m)]

    def span(self, term):
        values = [term] if isinstance(term, int) else self.domains[term]
        return SimpleNamespace(lo=values[0], hi=values[-1])

    def task(self, task):
        s, d = self.span(task.start), self.span(task.duration)
        e = SimpleNamespace(lo=s.lo + d.lo, hi=min(s.hi + d.hi, self.m))
        e = e if task.end is None else self.span(task.end)
        return SimpleNamespace(s=s, d=d, e=e, starts=self.domains[task.start], end=task.end)

    def resource(self, given):
        r, times = SimpleNamespace(given=given), range(self.m)
        r.power = 2 if given.penalty == "quadratic" else 1
        r.h = [self.span(height) for height in given.heights]
        pairs = list(zip(self.tasks, r.h, strict=True))
        r.weight = [at(given.weights, t) if self.problem.cost else 0 for t in times]
        r.ideal = [at(given.ideal_capa, t) for t in times]
        r.load = [sum(h.lo for a, h in pairs if a.s.hi <= t < a.e.lo) for t in times]
        r.tallest = [sum(h.hi for a, h in pairs if a.s.lo <= t < a.e.hi and a.d.hi) for t in times]
        r.peak = (
            [min(r.tallest[t], at(given.max_capa, t)) for t in times]
            if (given.max_capa is not None)
            else r.tallest
        )
        r.over = [max(0, r.load[t] - r.ideal[t]) for t in times]
        r.mult = given.mult if given.cost_vars else self.m
        r.groups = [self.group(r, j) for j in range(-(-self.m // r.mult))]
        return r

    def group(self, r, j):
        g = SimpleNamespace(times=range(j * r.mult, min(self.m, (j + 1) * r.mult)))
        reach = {t: max(0, r.peak[t] - r.ideal[t]) for t in g.times}
        g.forced, g.reach = sum(r.over[t] for t in g.times), sum(reach.values())
        g.var = SimpleNamespace(lo=g.forced, hi=g.reach)
        if r.given.cost_vars:
            g.var = self.span(r.given.cost_vars[j])
        g.cheapest, g.dearest = (f(r.weight[t] for t in g.times) for f in (min, max))
        g.base = sum(r.weight[t] * r.over[t] ** r.power for t in g.times)
        g.least = self.least_share(r, g, g.var.lo)
        g.most = sum(r.weight[t] * reach[t] ** r.power for t in g.times)
        g.most = min(g.most, g.dearest * g.var.hi**r.power)
        return g

    def least_share(self, r, g, overload):
        if len(g.times) == 1:
            return g.cheapest * overload**r.power
        return g.base + g.cheapest * (overload - g.forced)

    def room(self, r, t):
        g = r.groups[t // r.mult]

        def fits(x):
            over = max(0, r.load[t] + x - r.ideal[t])
            added = r.weight[t] * (over**r.power - r.over[t] ** r.power)
            affordable = self.lb1 - g.least + g.base + added <= self.cost.hi
            return affordable and g.forced + over - r.over[t] <= g.var.hi

        return max((x for x in range(r.peak[t] - r.load[t] + 1) if fits(x)), default=-1)


def rectangle_at(state, t):
    """The profile's rectangle at a time point, or at each of several."""
    return state.time.edge[: state.time.count].searchsorted(t, "right") - 1


def modes_left(state, i):
    if not state.present.hi[i] or not state.modes.count[i]:
        return [0] * state.present.hi[i]
    origin, modes = (
        state.holes.origin[state.tasks + i],
        range(state.mode.lo[i], state.mode.hi[i] + 1),
    )
    return [mode for mode in modes if not state.holes.gone[origin + mode]]


def time_cost(curve, t):
    if hasattr(curve, "at"):
        return curve.before * max(0, curve.at - t) + curve.after * max(0, t - curve.at)
    return 0 if curve is None else curve[t]
