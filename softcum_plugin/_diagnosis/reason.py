"""Say why a model has no solution, from our constraints and their domains as first given.

Plain causes come first. Then the relaxation is searched, with a fixed budget of work: as it is,
without the limits on its costs, and without one task after another.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._diagnosis.causes import (
    Outline,
    budget_causes,
    resource_causes,
    split_causes,
    task_causes,
)
from softcum_plugin._diagnosis.chains import precedence_causes
from softcum_plugin._diagnosis.side_conflict import side_conflict
from softcum_plugin._diagnosis.small_search import SmallSearch
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import PRESENT, UNBOUNDED, Domains, Part, Spec
from softcum_plugin._model.text import name_tasks, resource_name
from softcum_plugin._search.host.assumptions import Allowed, Assuming, common
from softcum_plugin._search.host.protocol import Host, Posted

WORK, WORK_A_SEARCH = 2_000_000_000, 200_000_000
SETUP_WORK = 20_000  # for each task, of the Python before a search
MOST_LIMITS = 7  # A reason names at most this many.
NO_CAUSE = "no cause was found within the budget of work for explanations"
OTHERS = "the conflict involves the model's other constraints"


def find_reason(host: Host, assumed: Allowed) -> str:
    if host.known_conflict is not None:
        return host.known_conflict
    if not assumed:
        return _cause(host)
    first = host.first_domains()
    for v, values in assumed.items():
        if not common(first.values(v), values):
            return f"the assumption on {host.name_of(v)} allows no value of its domain"
    names = [host.name_of(v) for v in assumed]
    who = name_tasks(names, range(len(names)))
    cause = _cause(Assuming(host, assumed).as_given())
    return f"there is no solution under the assumptions on {who}, taken as domains: {cause}"


def _cause(host: Host) -> str:
    sure = [posted for posted in host.constraints if posted.sure]
    if not sure:
        return f"no soft cumulative constraint is posted outright, so {OTHERS}"
    for posted in (posted for posted in sure if posted.spec.tasks):
        outline = Outline(posted.spec, posted.first)
        finders = split_causes, task_causes, precedence_causes, resource_causes, budget_causes
        for cause in chain.from_iterable(find(outline) for find in finders):
            return cause
    return _Diagnosis(sure).cause(partial(side_conflict, host))


class _Diagnosis:
    """Looks for the plainest cause why our constraints have no solution."""

    def __init__(self, constraints: Sequence[Posted]) -> None:
        indices = np.unique(np.concatenate([posted.variables for posted in constraints]))
        self._parts = [
            (
                replace(x.spec, horizon=x.resolved.horizon),
                indices.searchsorted(x.variables),
            )
            for x in constraints
        ]
        # The last variable is a spare one, fixed at 0.
        lo, hi = ints(len(indices) + 1), ints(len(indices) + 1)
        listed: dict[int, Sequence[int]] = {}
        for posted, (_, own) in reversed(list(zip(constraints, self._parts, strict=True))):
            lo[own], hi[own] = posted.first.lo, posted.first.hi
            listed |= {int(own[v]): values for v, values in posted.first.listed.items()}
        self._domains, self._left = Domains(lo, hi, listed), WORK

    def _solve(
        self, parts: Sequence[Part], domains: Domains, subject: int | None = None
    ) -> tuple[Ints | None, bool]:
        """Return the best solution that is found, and whether none is better."""
        self._left -= SETUP_WORK * (50 + sum(spec.tasks for spec, _ in parts))
        if self._left < 0:
            return None, False
        search = SmallSearch.of_parts(parts, domains, subject)
        proved = search.solve(WORK_A_SEARCH)
        self._left -= search.work
        return search.best, proved

    def _solve_exactly(self, parts: Sequence[Part], domains: Domains) -> bool | None:
        """Whether there is a solution, or None if that stays open."""
        found, proved = self._solve(parts, domains)
        return found is not None if proved or found is not None else None

    def cause(self, side_cause: Callable[[], str | None]) -> str:
        whole = self._solve_exactly(self._parts, self._domains)
        if whole:
            found = side_cause()
            return f"the soft cumulative constraints alone can be met, {found or f'so {OTHERS}'}"
        free = [(_without_costs(spec), variables) for spec, variables in self._parts]
        if whole is None:
            return next(self._cost_causes(is_proved=False), NO_CAUSE)
        possible = self._solve_exactly(free, self._domains)
        if possible is None:
            return f"the soft cumulative constraints alone cannot be met, but {NO_CAUSE}"
        if possible:
            return next(self._cost_causes(is_proved=True), None) or self._joint_cost_cause()
        return self._conflict(free)

    def _joint_cost_cause(self) -> str:
        """Tell domains that are too narrow from costs that no domain could hold."""
        widest = [(_with_widest_costs(spec), variables) for spec, variables in self._parts]
        fits = self._solve_exactly(widest, self._domains)
        if fits is None:
            return f"the domains of cost and cost_vars together allow no schedule, but {NO_CAUSE}"
        if fits:
            return "the domains of cost and cost_vars together allow no schedule: widen them"
        return (
            "in every schedule the cost or an overload passes 2**31 - 2, the most that a variable "
            "can hold: use a coarser unit of money, load or time"
        )

    def _widened(self, variables: Sequence[int]) -> Domains:
        lo, hi = self._domains.lo.copy(), self._domains.hi.copy()
        is_signed = any(spec.has_load_weights for spec, _ in self._parts)
        lo[variables], hi[variables] = -MAX_VALUE * is_signed, MAX_VALUE
        return Domains(
            lo, hi, {v: x for v, x in self._domains.listed.items() if v not in variables}
        )

    def _cost_causes(self, is_proved: bool) -> Iterator[str]:
        """Yield each cost or cost variable whose domain alone is too narrow.

        `is_proved` says that our constraints alone are known to have no solution.
        """
        named = np.concatenate([spec.slot_variables(own) for spec, own in self._parts])
        uses = np.bincount(named[named >= 0])
        for c, (spec, own) in enumerate(self._parts):
            slots = [spec.cost_slot] if spec.has_cost else []
            slots += [j for x in spec.resources if x.mult is not None for j in x.groups]
            for slot in slots:
                v = int(own[spec.source[slot]]) if spec.source[slot] >= 0 else -1
                if self._left > 0 and (v < 0 or uses[v] == 1):
                    yield from self._limit_cause(c, slot, v, is_proved)

    def _limit_cause(self, c: int, slot: int, v: int, is_proved: bool) -> Iterator[str]:
        """Minimise one cost or cost variable, with its own domain lifted."""
        parts, (spec, own) = list(self._parts), self._parts[c]
        domains, model = self._domains, Resolved(spec, self._domains, own)
        lo, hi = int(model.lo[slot]), int(model.hi[slot])
        if v < 0:  # a constant: the spare variable takes its place
            v, source = len(domains.lo) - 1, spec.source.copy()
            source[slot] = len(own)
            parts[c] = (
                replace(spec, source=source, variables=[*spec.variables, None]),
                np.append(own, v),
            )
        found, proved = self._solve(parts, self._widened([v]), v)
        if found is None:
            return
        name, least = _label(spec, slot), "the least" if proved else "the least found"
        if found[v] > hi:
            yield (
                f"{name} may be at most {hi}, but without that limit {least} for the soft "
                f"cumulative constraints is {found[v]}: widen the domain of {name}"
            )
        elif is_proved and found[v] >= lo:
            yield (
                f"{name} equals what the schedule gives, and no schedule gives a value of its "
                f"domain, which has gaps; {least} is {found[v]}: add that to the domain of {name}"
            )
        elif is_proved:
            yield (
                f"{name} equals what the schedule gives, and no schedule gives a value of its "
                f"domain, {lo}..{hi}; {least} is {found[v]}: let the domain of {name} begin at "
                f"{min(0, found[v])}"
            )

    def _conflict(self, parts: list[Part]) -> str:
        """Drop tasks while the conflict remains, and name those that are left.

        Least loads are examined first, since dropping a task could make one fail.
        """
        floors = [(r, x) for spec, _ in parts for r, x in enumerate(spec.resources) if x.has_floor]
        if floors:
            parts = [
                (replace(spec, resources=[replace(x, floor=0) for x in spec.resources]), own)
                for spec, own in parts
            ]
            possible = self._solve_exactly(parts, self._domains)
            if possible is None:
                return f"the soft cumulative constraints alone cannot be met, but {NO_CAUSE}"
            if possible:
                who = " and ".join(resource_name(x.name, r) for r, x in floors[:5])
                return (
                    f"the tasks can be scheduled, but not so as to keep min_load of {who}: lower it"
                )
        tasks = [(c, i) for c, (spec, _) in enumerate(parts) for i in range(spec.listed_tasks)]
        size = len(tasks) // 2
        while size and self._left > 0:
            for first in reversed(range(0, len(tasks), size)):
                rest = tasks[:first] + tasks[first + size :]
                if (
                    self._left > 0
                    and self._solve_exactly(_only(parts, rest), self._domains) is False
                ):
                    tasks = rest
            size //= 2
        groups = [[i for k, i in tasks if k == c] for c in range(len(parts))]
        who = "; ".join(
            dict.fromkeys(
                name_tasks(x.names, group)
                for (x, _), group in zip(parts, groups, strict=True)
                if group
            )
        )
        limits = self._limits(_only(parts, tasks))
        together = " together" if len(tasks) > 1 else ""
        return (
            f"{who} cannot be scheduled{together}, even without the other tasks, under {limits}: "
            "loosen one of these, or make a task optional"
        )

    def _limits(self, parts: list[Part]) -> str:
        """Name what a conflict rests on. A limit without which it remains is dropped."""
        names = ["the domains"]
        for c in range(len(parts)):
            spec, own = parts[c]
            for name, lift in _liftings(Resolved(spec, self._domains, own)):
                lifted = [*parts[:c], (lift(parts[c][0]), parts[c][1]), *parts[c + 1 :]]
                if self._solve_exactly(lifted, self._domains) is False:
                    parts = lifted
                elif name not in names:
                    names.append(name)
        if any(spec.breaks or spec.task_breaks for spec, _ in parts):
            names.append("the breaks")
        if len(names) > MOST_LIMITS:
            names[MOST_LIMITS:] = ["more"]
        return " and ".join([", ".join(names[:-1]), names[-1]]) if names[1:] else names[0]


def _label(spec: Spec, slot: int) -> str:
    for r, resource in enumerate(spec.resources):
        if slot in resource.groups:
            return f"cost_vars[{slot - resource.groups.start}] of {resource_name(resource.name, r)}"
    return spec.cost_label


def _liftings(model: Resolved) -> Iterator[tuple[str, Callable[[Spec], Spec]]]:
    """Yield each hard limit that can bind, with the function that lifts it."""
    spec = model.spec

    def without(field: str, r: int, spec: Spec) -> Spec:
        resources = list(spec.resources)
        nothing: Any = {field: None, "changeovers": None}
        resources[r] = replace(resources[r], **nothing)
        return replace(spec, resources=resources)

    if len(spec.arcs):
        yield "the precedences", lambda spec: replace(spec, arcs=spec.arcs[:0])
    if spec.budgets:
        yield "the budgets", lambda spec: replace(spec, budgets=[])
    for r, resource in enumerate(spec.resources):
        who = resource_name(resource.name, r)
        if resource.changeovers:
            yield f"the change-overs of {who}", partial(without, "changeovers", r)
        if model.can_pass(resource, resource.hard):
            yield f"max_capa of {who}", partial(without, "hard", r)


def _with_constants(spec: Spec, slots: Sequence[int] | Ints, least: int, most: int) -> Spec:
    source, lo, hi = spec.source.copy(), spec.least.copy(), spec.most.copy()
    source[slots], lo[slots], hi[slots] = -1, least, most
    return replace(spec, source=source, least=lo, most=hi)


def _without_costs(spec: Spec) -> Spec:
    groups = [j for resource in spec.resources for j in resource.groups]
    spec = _with_constants(spec, np.array(groups, np.int64), 0, UNBOUNDED)
    return replace(_with_constants(spec, [spec.cost_slot], 0, 0), has_cost=False)


def _with_widest_costs(spec: Spec) -> Spec:
    slots = [j for x in spec.resources if x.mult is not None for j in x.groups]
    return _with_constants(spec, [spec.cost_slot, *slots], -MAX_VALUE, MAX_VALUE)


def _only(parts: Sequence[Part], tasks: list[tuple[int, int]]) -> list[Part]:
    """Return copies of the constraints in which all other tasks are absent."""
    kept = []
    for c, (spec, own) in enumerate(parts):
        present = [i for k, i in tasks if k == c]
        present += [
            k for split in spec.splits if split.task in present for k in (split.span, *split.slices)
        ]
        others = np.setdiff1d(np.arange(spec.tasks), present).astype(np.int64)
        kept.append((_with_constants(spec, PRESENT * spec.tasks + others, 0, 0), own))
    return kept
