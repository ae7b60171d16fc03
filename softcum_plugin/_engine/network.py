"""Several of our constraints, propagated together on the core's trail."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from softcum_plugin._compile.jit import JIT, Entry, kernel
from softcum_plugin._compile.struct import Struct, ints
from softcum_plugin._engine.link import NO_HANDLE, Link, make_link, wake
from softcum_plugin._engine.side_rule import SideRule, filter_side, new_side_rule
from softcum_plugin._engine.store import (
    Store,
    restrict,
    trail_store,
)
from softcum_plugin._model.spec import UNBOUNDED, Domains, Part, look_up
from softcum_plugin._propagation.build import build_state
from softcum_plugin._propagation.lagrangian.rows_memory import RowModel
from softcum_plugin._side.rows import ClauseTable

MAX_PASSES = 1000  # Constraints can push each other a time point at a time.
MOST_WORK = 5 * 10**7  # No pass but the first two begins after this work, so the clock is heard.


class Network(Struct):
    """Our constraints on the core's trail, with any side constraints."""

    store: Store
    links: list[Link]
    count: int
    variables: int
    wake: Callable[[Link], int]
    has_side: int
    side: SideRule  # This and the next are None unless `has_side` is set.
    filter_side: Callable[[SideRule], int]


@kernel
def wake_all(network: Network) -> bool:
    for c in range(network.count):
        pricing = network.links[c].state.pricing
        pricing.proved = -UNBOUNDED
        if network.wake(network.links[c]) < 0:
            return False
        if pricing.has_rows and not restrict(
            network.store, pricing.rows.objective, pricing.proved, UNBOUNDED
        ):
            return False
    return True


@kernel
def work_of(network: Network) -> int:
    work = network.store.work
    for c in range(network.count):
        work += network.links[c].state.work
    return work


@kernel
def has_open_variable(network: Network) -> bool:
    trail, v = network.store.trail, 0
    while v < network.variables and trail.lo[v] == trail.hi[v]:
        v += 1
    return v < network.variables


@Entry
def propagate_network(network: Network) -> int:
    """Wake the constraints until none changes a bound. Returns 0 on failure."""
    stop = work_of(network) + MOST_WORK
    for passes in range(MAX_PASSES):
        if passes >= 2 and work_of(network) > stop and has_open_variable(network):
            break
        if network.has_side:
            before = network.side.work
            is_consistent = network.filter_side(network.side)
            network.store.work += network.side.work - before
            if not is_consistent:
                return 0
        changes = network.store.trail.changes
        if not wake_all(network):
            return 0
        if changes == network.store.trail.changes:
            break
    return 1


def build_network(
    parts: Sequence[Part],
    domains: Domains,
    propagate: Callable[[int], int] | None = None,
    clauses: ClauseTable | None = None,
    priced_rows: Sequence[RowModel | None] = (),
    check_time: Callable[[], object] = bool,
) -> Network:
    """Put constraints on a new trail.

    A caller that passes its own `propagate` must run the network from there.
    """
    # Marks and weighted peaks are variables of the trail too, after those of `domains`.
    extra = ints(sum(2 + len(spec.resources) for spec, _ in parts))
    lo, hi = np.concatenate([domains.lo, extra]), np.concatenate([domains.hi, extra])
    store = trail_store(lo, hi, propagate or propagate_network)
    store.interruptible = 1
    links, free = [], iter(range(len(domains.lo), len(lo)))
    for (spec, variables), rows in itertools.zip_longest(parts, priced_rows):
        check_time()
        on_trail = rows and rows.on_trail(lo, hi)
        state = build_state(spec, domains.take(variables), rows=on_trail, check_time=check_time)
        handle = look_up(variables, spec.source, NO_HANDLE)
        for resource, profile in zip(spec.resources, state.profiles, strict=True):
            if profile.peak_weight:
                handle[resource.peak_slot] = peak = next(free)
                hi[peak] = UNBOUNDED
        links.append(make_link(store, state, handle, (next(free), next(free))))
    side: Any = {"has_side": 0, "side": None, "filter_side": None}
    if clauses is not None:
        side = {"has_side": 1, "side": new_side_rule(store, clauses), "filter_side": filter_side}
    network = Network(
        store=store, links=links, count=len(links), variables=len(domains.lo), wake=wake, **side
    )
    store.solver = network.address
    if not JIT and propagate is None:
        vars(store)["propagate"] = lambda _: propagate_network(network)
    return network
