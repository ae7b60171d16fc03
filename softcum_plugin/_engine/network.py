"""Several of our constraints, propagated together on the core's trail."""

from collections.abc import Callable, Sequence

import numpy as np

from softcum_plugin._compile.jit import JIT, Entry
from softcum_plugin._compile.struct import Struct, ints
from softcum_plugin._engine.link import NO_HANDLE, Link, make_link, wake
from softcum_plugin._engine.store import (
    Store,
    trail_store,
)
from softcum_plugin._model.spec import UNBOUNDED, Domains, Part, look_up
from softcum_plugin._propagation.build import build_state

MAX_PASSES = 1000  # constraints can push each other a time point at a time


class Network(Struct):
    """Our constraints on the core's trail."""

    store: Store
    links: list[Link]
    count: int
    wake: Callable[[Link], int]


@Entry
def propagate_network(network: Network) -> int:
    """Wake the constraints until none changes a bound. Returns 0 on failure."""
    for _ in range(MAX_PASSES):
        changes = network.store.trail.changes
        for c in range(network.count):
            if network.wake(network.links[c]) < 0:
                return 0
        if changes == network.store.trail.changes:
            break
    return 1


def build_network(
    parts: Sequence[Part], domains: Domains, propagate: Callable[[int], int] | None = None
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
    for spec, variables in parts:
        state = build_state(spec, domains.take(variables))
        handle = look_up(variables, spec.source, NO_HANDLE)
        for resource, profile in zip(spec.resources, state.profiles, strict=True):
            if profile.peak_weight:
                handle[resource.peak_slot] = peak = next(free)
                hi[peak] = UNBOUNDED
        links.append(make_link(store, state, handle, (next(free), next(free))))
    network = Network(store=store, links=links, count=len(links), wake=wake)
    store.solver = network.address
    if not JIT and propagate is None:
        vars(store)["propagate"] = lambda _: propagate_network(network)
    return network
