"""Moves of the free variables. They take effect when the invariants next follow a move."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.local.model.invariants import Invariants
from softcum_plugin._search.rng import Rng, randint, uniform

REACH = 8  # Variables up to this far apart in the user's order count as near.


@kernel
def want_value(invariants: Invariants, k: int, value: int) -> None:
    free = invariants.free
    free.changed[free.changes], free.wanted[free.changes] = (
        k,
        min(max(value, free.lo[k]), free.hi[k]),
    )
    free.changes += 1


@kernel
def nudge(invariants: Invariants, k: int, step: int) -> None:
    want_value(invariants, k, invariants.value[invariants.free.variable[k]] + step)


@kernel
def random_step(invariants: Invariants, rng: Rng, k: int) -> int:
    """Draw a step of any size within the range, mostly a small one."""
    step = int((invariants.free.hi[k] - invariants.free.lo[k] + 1) ** (uniform(rng) ** 2))
    return step if randint(rng, 2) else -step


@kernel
def propose_free(invariants: Invariants, rng: Rng, k: int) -> None:
    """Change one variable, two near ones in opposite directions, or a short run of them alike."""
    step, kind, count = random_step(invariants, rng, k), randint(rng, 4), invariants.free.count
    other = min(k + 1 + randint(rng, 1 + randint(rng, REACH)), count - 1)
    nudge(invariants, k, step)
    if kind == 0:
        for j in range(k + 1, other + 1):
            nudge(invariants, j, step)
    elif kind == 1 and other > k:
        nudge(invariants, other, -step)


@kernel
def propose_companion(invariants: Invariants, rng: Rng, i: int) -> None:
    """Let the free variable that goes with a task move with it, half of the time."""
    free, k = invariants.free, invariants.free.companion[i]
    if k >= 0 and randint(rng, 2):
        want_value(invariants, k, free.lo[k] + randint(rng, free.hi[k] - free.lo[k] + 1))


@kernel
def save_free(invariants: Invariants, saved: Ints) -> None:
    for k in range(invariants.free.count):
        saved[k] = invariants.value[invariants.free.variable[k]]
    invariants.work += invariants.free.count


@kernel
def want_saved(invariants: Invariants, saved: Ints) -> None:
    for k in range(invariants.free.count):
        want_value(invariants, k, saved[k])
