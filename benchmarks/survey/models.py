"""Compose a model from a seed: a hidden plan, and around it the rules that users write."""

import random
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton

from benchmarks.survey import hidden_plan
from benchmarks.survey.draft import MOST_COST, Draft, Ours
from benchmarks.survey.hidden_plan import HiddenPlan, Job
from softcum_plugin import ByMode, Resource, Task

PYTHON_COSTS = range(-30_000, 200_000)  # python-constraint lists every value.
LONGEST_BATTERY = 700
FIRST_TIGHT = 100_000  # From this seed on, each model has the least slack, and one of the next.
TIGHT_LIMITS = (
    {"hard calendar"},
    {"hard calendar", "min load"},
    {"hard calendar", "min load", "max lags"},
    {"hard limit", "min load", "windows", "change-overs"},
)


def _plain(plan: HiddenPlan) -> list[Job]:
    """List the jobs that are sure to be there, with one duration and no pause."""
    tasks = (x for x in plan.jobs if isinstance(x.task, Task) and not x.task.present)
    return [x for x in tasks if isinstance(x.task.duration, int) and not x.task.breaks]


def _modes(plan: HiddenPlan) -> list[str]:
    return [x.task.mode for x in plan.jobs if isinstance(getattr(x.task, "duration", 0), ByMode)]


def _overloads(plan: HiddenPlan, mult: int) -> tuple[list[str], np.ndarray]:
    """Give the first resource cost variables, if it has none, and return their hidden values."""
    ours, draft = plan.draft.ours[0], plan.draft
    one = ours.resources[0]
    mult = one.mult if one.cost_vars else mult
    over = np.maximum(0, plan.load[0] - one.ideal_capa)
    sums = np.add.reduceat(over, np.arange(0, plan.horizon, mult))
    names = one.cost_vars or [draft.variable(range(3 * int(sums.max()) + 9)) for _ in sums]
    ours.resources[0] = replace(one, cost_vars=names, mult=mult)
    return list(names), sums


def overtime_in_a_row(plan: HiddenPlan) -> None:
    names, sums = _overloads(plan, max(1, plan.horizon // 40))
    most = plan.limit(np.convolve(sums, [1, 1, 1]).max())
    plan.draft.rows += [
        (dict.fromkeys(names[k : k + 3], 1), "<=", most) for k in range(len(names) - 2)
    ]


def days_with_overtime(plan: HiddenPlan) -> None:
    draft, (names, sums) = plan.draft, _overloads(plan, max(1, plan.horizon // 40))
    calm = int(np.count_nonzero(sums == 0) / (1 + plan.slack))
    count = draft.variable(range(calm, len(names) + 1))
    draft.posts.append(lambda m, var: m.count(0, [var[x] for x in names], var[count]))


def count_of_modes(plan: HiddenPlan) -> None:
    draft, modes = plan.draft, _modes(plan)
    used = plan.limit(np.array(sum(draft.hidden[x] == 0 for x in modes)))
    if modes:
        count = draft.variable(range(used + 1))
        draft.posts.append(lambda m, var: m.count(0, [var[x] for x in modes], var[count]))


def tables(plan: HiddenPlan) -> None:
    for a, b in list(pairwise(_modes(plan)))[::2]:
        pairs = {(plan.rng.randrange(3), plan.rng.randrange(3)) for _ in range(6)}
        rows = [list(x) for x in sorted({*pairs, (plan.draft.hidden[a], plan.draft.hidden[b])})]
        plan.draft.posts.append(lambda m, var, a=a, b=b, x=rows: m.table([var[a], var[b]], x))


def automaton(plan: HiddenPlan) -> None:
    """No more tasks in a row take mode 1 than in the hidden plan."""
    modes = _modes(plan)[:30]
    text = "".join("x" if plan.draft.hidden[x] == 1 else " " for x in modes)
    longest = max(map(len, text.split()), default=1)

    def post(model: Any, var: dict[str, Any]) -> Any:
        machine = FiniteAutomaton()
        states = [machine.add_state() for _ in range(longest + 1)]
        machine.set_initial_state(states[0])
        machine.set_final(*states)
        for state in states:
            machine.add_transition(state, states[0], 0, 2)
        for state, following in pairwise(states):
            machine.add_transition(state, following, 1)
        return model.regular([var[x] for x in modes], machine)

    plan.draft.posts += [post] * bool(modes)


def disjunctions(plan: HiddenPlan) -> None:
    jobs = plan.rng.sample(_plain(plan), len(_plain(plan)))
    for a, b in pairwise(jobs):
        if a.end <= b.begin or b.end <= a.begin:
            gaps = [(x.task.start, y.task.start, x.task.duration) for x, y in ((a, b), (b, a))]
            plan.draft.posts.append(
                lambda m, var, gaps=gaps: m.or_(
                    [m.arithm(var[y], "-", var[x], ">=", d) for x, y, d in gaps]
                )
            )


def _second(plan: HiddenPlan, is_paid: bool) -> None:
    """Put every other task under a second constraint, with a resource of its own."""
    draft, jobs, load = plan.draft, _plain(plan)[::2], np.zeros(plan.horizon, int)
    for job in jobs:
        load[job.begin : job.end] += plan.unit
    tasks = [Task(x.task.start, x.task.duration) for x in jobs]
    resource = Resource(
        [plan.unit] * len(jobs), int(load.mean()), plan.limit(load.max()), weights=9
    )
    cost = draft.variable(range(draft.costs.stop // 2))
    draft.ours.append(
        Ours(tasks, [resource], cost, {"horizon": plan.horizon, "breaks": plan.breaks})
    )
    draft.objective |= {cost: 1} if is_paid else {}


def shared_presence(plan: HiddenPlan) -> None:
    tasks = plan.draft.ours[0].tasks
    optional = [i for i, x in enumerate(tasks) if getattr(x, "present", None)]
    for i, j in list(pairwise(optional))[::2]:
        tasks[j] = replace(tasks[j], present=tasks[i].present)


def battery(draft: Draft, rng: random.Random, points: int, unit: int, needs: list[str]) -> None:
    """A store serves what is needed at each point, which may be given, or the rest is bought."""
    level, most = draft.variable([0], 0), 4 * unit
    for t in range(points):
        up, down = (draft.variable(range(most + 1), 0) for _ in range(2))
        following = draft.variable(range(10 * most + 1), 0)
        bought = draft.variable(range(400 * unit))
        draft.rows.append(({level: 1, up: 1, down: -1, following: -1}, "=", 0))
        used = {needs[t]: -1} if needs else {}
        draft.rows.append(
            ({bought: 1, up: -1, down: 1} | used, ">=", 0 if needs else rng.randint(0, 2 * most))
        )
        draft.objective[bought], level = round(3 + 2 * np.sin(t / 5) + rng.random()), following


def battery_for_overload(plan: HiddenPlan) -> None:
    names, _ = _overloads(plan, 1 + plan.horizon // LONGEST_BATTERY)
    battery(
        plan.draft, plan.rng, len(names), plan.unit * plan.draft.ours[0].resources[0].mult, names
    )


def makespan(plan: HiddenPlan) -> None:
    draft, jobs = plan.draft, _plain(plan)
    span = draft.variable(range(plan.horizon + 1))
    draft.rows += [({span: 1, x.task.start: -1}, ">=", x.task.duration) for x in jobs]
    draft.objective[span] = 5 * plan.unit * plan.resources


def _worst_overload(plan: HiddenPlan) -> str:
    draft, (names, _) = plan.draft, _overloads(plan, 1)
    worst = draft.variable(draft.domains[names[0]])
    draft.posts.append(lambda m, var: m.max(var[worst], [var[x] for x in names]))
    return worst


def maximum(plan: HiddenPlan) -> None:
    plan.draft.objective[_worst_overload(plan)] = 20


def square(plan: HiddenPlan) -> None:
    draft, worst = plan.draft, _worst_overload(plan)
    squared = draft.variable(range(draft.domains[worst].stop ** 2))
    draft.posts.append(lambda m, var: m.square(var[squared], var[worst]))
    draft.objective[squared] = 1


def unread(plan: HiddenPlan) -> None:
    """Of some threes of tasks, the one that starts first in the hidden plan must do so."""
    for _ in range(3 * (len(_plain(plan)) > 2)):
        jobs = plan.rng.sample(_plain(plan), 3)
        first, starts = int(np.argmin([x.begin for x in jobs])), [x.task.start for x in jobs]
        plan.draft.posts.append(
            lambda m, var, k=first, xs=starts: m.argmin(m.intvar(k), 0, [var[x] for x in xs])
        )


def _some_hidden(plan: HiddenPlan, share: float) -> dict[str, int]:
    return {x: value for x, value in plan.draft.hidden.items() if plan.rng.random() < share}


IN_BOTH_HOSTS: dict[str, Callable[[HiddenPlan], object]] = {
    "shared presence": shared_presence,
    "overtime in a row": overtime_in_a_row,
    "second, paid": lambda plan: _second(plan, True),
    "second, unpaid": lambda plan: _second(plan, False),
    "makespan": makespan,
    "assume": lambda plan: plan.draft.assumed.update(_some_hidden(plan, 0.05)),
    "initial": lambda plan: plan.draft.initial.update(_some_hidden(plan, 0.5)),
}
RULES = IN_BOTH_HOSTS | {
    "days with overtime": days_with_overtime,
    "count of modes": count_of_modes,
    "tables": tables,
    "automaton": automaton,
    "disjunctions": disjunctions,
    "battery": battery_for_overload,
    "maximum": maximum,
    "square": square,
    "unread": unread,
}
ON_MODES = {"count of modes", "tables", "automaton", "budget"}


def drawn(seed: int) -> Draft:
    rng = random.Random(f"survey {seed}")
    tasks, horizon = round(20 * 25 ** rng.random()), round(50 * 60 ** rng.random())
    if rng.random() < 0.03:
        draft = Draft({"battery alone"}, f"{horizon // 4} points")
        battery(draft, rng, horizon // 4, 10 ** rng.randint(0, 3), [])
        return draft
    is_python = rng.random() < 0.15
    features = set(rng.sample(hidden_plan.FEATURES, rng.randint(2, 7)))
    features |= set(rng.sample(sorted(IN_BOTH_HOSTS if is_python else RULES), rng.randint(0, 3)))
    features |= {"modes"} if features & ON_MODES else set()
    features |= {"optional"} if "shared presence" in features else set()
    features |= {"tight", *rng.choice(TIGHT_LIMITS)} if seed >= FIRST_TIGHT else set()
    draft = Draft(features)
    if is_python:
        draft.features, draft.costs = features - {"quadratic"} | {"python-constraint"}, PYTHON_COSTS
        tasks, horizon = min(tasks, 100), min(horizon, 300)
    plan = HiddenPlan(draft, rng, tasks, horizon)
    draft.ours.append(plan.constraint(range(draft.costs[0], min(draft.costs.stop, MOST_COST // 2))))
    draft.objective[draft.ours[0].cost] = 1
    for name in (x for x in RULES if x in features):
        RULES[name](plan)
    return draft


def respelled(draft: Draft) -> Draft:
    """Write plain precedences as rules of the host, and repeat the tasks in an idle constraint."""
    if not draft.ours:
        return draft
    main, kept, rows = draft.ours[0], [], [*draft.rows]
    is_plain = [
        isinstance(x, Task) and isinstance(x.duration, int) and not (x.present or x.breaks)
        for x in main.tasks
    ]
    for arc in main.options["precedences"]:
        before, after = main.tasks[arc.before], main.tasks[arc.after]
        is_simple = arc.max_lag is None and not main.options["breaks"]
        if is_simple and is_plain[arc.before] and is_plain[arc.after]:
            rows.append(({after.start: 1, before.start: -1}, ">=", before.duration))
        else:
            kept.append(arc)
    tasks = [Task(x.start, x.duration) for x, y in zip(main.tasks, is_plain, strict=True) if y]
    idle = Ours(
        tasks,
        [Resource([1] * len(tasks), 1)],
        "idle",
        main.options | {"precedences": (), "budgets": ()},
    )
    ours = [replace(main, options=main.options | {"precedences": kept}), *draft.ours[1:], idle]
    return replace(
        draft, ours=ours, rows=rows, domains=draft.domains | {"idle": range(draft.costs.stop)}
    )


def restricted(draft: Draft) -> Draft:
    """Fix every tenth decision as in the hidden schedule."""
    return replace(draft, assumed=draft.assumed | dict(list(draft.hidden.items())[::10]))
