"""Small random problems, from any source of integers. Low picks give simple problems."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from typing import Any

from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.snapshot import Snapshot, specs_of
from softcum_plugin._model.spec import Domains
from softcum_plugin._model.terms import Resource, Task
from softcum_plugin.testing._oracle import Solution

Pick = Callable[[int, int], int]

FEATURES = (
    "aliases",
    "calendars",
    "cost_vars",
    "ends",
    "holes",
    "max_capa",
    "mult",
    "negative_values",
    "no_cost",
    "precedences",
    "quadratic",
    "resources",
    "variable_durations",
    "variable_heights",
    "weights",
)
SCHEDULES = 100  # near this many, further variables get two values; at twice that, one


class Generator:
    """Draws the parts of a small problem."""

    def __init__(self, pick: Pick, without: Collection[str] = ()) -> None:
        self.pick, self.without = pick, without
        self.domains: dict[Hashable, Any] = {}
        self.choices: list[str] = []
        self.schedules = 1
        self.keeps_negatives = False  # Only `propagate` takes negative starts and heights.
        self.roomy = False  # short tasks in wide windows, where prices and precedences decide

    def wants(self, feature: str, one_in: int) -> bool:
        if self.roomy:
            one_in = 2 if feature in ("calendars", "precedences", "weights") else 2 * one_in
        return feature not in self.without and self.pick(1, one_in) == one_in

    def problem(self, max_tasks: int, max_horizon: int) -> Snapshot:
        n = max(self.pick(0, max_tasks), self.pick(0, max_tasks))
        m = max(self.pick(1, max_horizon), self.pick(1, max_horizon))
        self.roomy = self.pick(1, 4) == 4
        if self.roomy:
            n, m = min(max_tasks, max(n, 2), 4), max_horizon
        tasks = [self.task(i, m) for i in range(n)]
        count = 1 + self.wants("resources", 4)
        resources = [self.resource("ab"[r] if count > 1 else "", n, m) for r in range(count)]
        cost = None if self.wants("no_cost", 8) else "cost"
        if cost:
            self.domains[cost] = range(3 * m * count * (4 * n) ** 2 // 8 + 40)
        pairs: list[tuple[int, int]] = []
        while n > 0 and len(pairs) < n and self.wants("precedences", 4):
            i, j = self.pick(0, n - 1), self.pick(0, n - 1)
            if self.roomy and (i == j or (j, i) in pairs):
                i, j = 0, n - 1
            pairs.append((i, j))
        filtering = ("full", "report")[self.pick(0, 2) // 2]
        options: Any = {"horizon": m, "precedences": pairs, "filtering": filtering}
        problem = Snapshot(self.domains, tasks, resources, cost, **options)
        return problem if self.keeps_negatives else without_negatives(problem)

    def variable(self, name: str, first: int, last: int) -> str:
        if self.choices and self.wants("aliases", 20):
            return self.choices[self.pick(0, len(self.choices) - 1)]
        first -= self.wants("negative_values", 10)
        room = max(self.schedules < 2 * SCHEDULES, SCHEDULES // self.schedules - 1)
        if self.roomy:
            room = max(1, 5 * SCHEDULES // self.schedules - 1)
        last = first + min(last - first, room)
        self.domains[name] = self.thinned(list(range(first, last + 1)))
        self.schedules *= len(self.domains[name])
        self.choices.append(name)
        return name

    def thinned(self, values: list[int]) -> list[int]:
        while len(values) > 2 and self.wants("holes", 4):
            del values[self.pick(1, len(values) - 2)]
        return values

    def amount(self, feature: str, name: str, most: int) -> int | str:
        least = max(self.pick(0, most), self.pick(0, min(1, most)))
        if self.wants(feature, 6):
            return self.variable(name, max(0, least - 1), least + self.pick(0, 1))
        return least

    def task(self, i: int, m: int) -> Task:
        duration = self.amount("variable_durations", f"d{i}", min(m, 2 if self.roomy else 4))
        last = m - (duration if isinstance(duration, int) else 0)
        first = 0 if self.roomy else min(self.pick(0, last), self.pick(0, last))
        start = self.variable(f"s{i}", first, max(first, last + 1 - self.pick(0, 3)))
        if not self.wants("ends", 5):
            return Task(start, duration)
        self.domains[f"e{i}"] = self.thinned(list(range(self.pick(0, m // 2 + 1), m + 2)))
        return Task(start, duration, f"e{i}")

    def calendar(self, m: int, least: int, most: int) -> Any:
        if self.wants("calendars", 4):
            return [self.pick(least, most) for _ in range(m)]
        return self.pick(least, most)

    def resource(self, tag: str, n: int, m: int) -> Resource:
        heights = [self.amount("variable_heights", f"h{tag}{i}", 3) for i in range(n)]
        ideal, options = self.calendar(m, 0, 2 if self.roomy else 4), dict[str, Any]()
        if self.wants("max_capa", 3):
            hard = self.calendar(m, 2, 6)
            both_single = isinstance(ideal, int) and isinstance(hard, int)
            options["max_capa"] = max(ideal, hard) if both_single else hard
        if self.wants("weights", 3):
            options["weights"] = self.calendar(m, 0, 3)
        if self.wants("quadratic", 4):
            options["penalty"] = "quadratic"
        if self.wants("cost_vars", 2):
            mult = options["mult"] = self.pick(2, 4) if self.wants("mult", 2) else 1
            names = options["cost_vars"] = [f"o{tag}{j}" for j in range(-(-m // mult))]
            for name in names:
                first = -1 if self.wants("negative_values", 10) else 0
                self.domains[name] = range(first, 4 * n * mult + 1)
        return Resource(heights, ideal, **options)

    def narrowed(self, problem: Snapshot, found: list[Solution]) -> Snapshot:
        """Cut domains from both sides: around one solution, mostly a cheap one, or just past it."""
        if not found:
            return problem
        found = sorted(found, key=lambda solution: solution.get("cost", 0))
        witness = found[self.pick(0, len(found) - 1) if self.pick(0, 2) == 2 else 0]
        domains = dict(problem.domains)
        for name, domain in problem.domains.items():
            if name == "cost" or self.pick(0, 3) == 3:
                side, miss = self.pick(0, 3), self.pick(0, 11) == 11
                low = domain[0] if side < 2 else witness[name] - self.pick(0, 1) + miss
                high = domain[-1] if side == 3 else witness[name] + self.pick(0, 2) - miss
                domains[name] = self.thinned([x for x in domain if low <= x <= high]) or domain
        return replace(problem, domains=domains)


def without_negatives(problem: Snapshot) -> Snapshot:
    """Cut off the negative heights, amounts and starts, which the hosts refuse."""
    tasks: Any = problem.tasks
    terms = [x for resource in problem.resources for x in resource.heights]
    terms += [x for task in tasks for x in getattr(task, "amounts", ())]
    terms += [task.start for task in tasks]
    domains = dict(problem.domains)
    for name in (x for x in terms if isinstance(x, str)):
        domains[name] = [x for x in domains[name] if x >= 0] or [0]
    return replace(problem, domains=domains)


def with_all_earnings(problem: Snapshot) -> Snapshot:
    """Lower the floor of each cost to what load weights could earn, as the hosts ask."""
    domains = dict(problem.domains)
    for spec in specs_of(problem):
        earned = Resolved(spec, Domains.of([domains[x] for x in spec.variables])).most_earned
        cost = spec.variables[spec.source[spec.cost_slot]] if earned else None
        if earned and domains[cost][0] > -earned:
            domains[cost] = [*range(-earned, domains[cost][0]), *domains[cost]]
    return replace(problem, domains=domains)
