"""The arrays of the rule on change-overs."""

import numpy as np

from softcum_plugin._compile.struct import Flags, Ints, Struct, ints
from softcum_plugin._model.changeovers import ChangeoverSpec
from softcum_plugin._model.spec import Spec


class Machine(Struct):
    """A resource with change-overs. In its tables, the row after the last kind is for time 0."""

    resource: int
    users: int  # So many tasks may use it.
    by_start: Ints  # These list them by their earliest start, and the sure ones by their latest.
    by_latest: Ints
    kind: Ints  # by task
    kinds: int
    times: Ints  # by the kind before, then by the kind after
    costs: Ints
    longest: int
    time_out: Ints  # by kind: the least time to another kind, and from another
    time_in: Ints
    cost_in: Ints  # by kind: the least cost from another kind, and the most from any
    most_cost: Ints
    is_entered: Flags  # by kind: the change into it from another kind has been counted


def new_machines(spec: Spec) -> list[Machine]:
    own = enumerate(x.changeovers for x in spec.resources)
    return [_machine(r, x, spec.has_cost) for r, x in own if x is not None]


def _machine(r: int, given: ChangeoverSpec, is_paid: bool) -> Machine:
    costs = given.costs if is_paid else np.zeros_like(given.costs)
    return Machine(
        resource=r,
        users=len(given.users),
        by_start=given.users.copy(),
        by_latest=ints(len(given.users)),
        kind=given.kind,
        kinds=len(given.labels),
        times=given.times.ravel(),
        costs=costs.ravel(),
        longest=given.times.max(initial=0),
        time_out=given.least_by_kind(given.times),
        time_in=given.least_by_kind(given.times.T),
        cost_in=given.least_by_kind(costs.T),
        most_cost=costs.max(axis=0),
        is_entered=np.zeros(len(given.labels), bool),
    )
