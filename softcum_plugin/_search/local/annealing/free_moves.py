"""Moves of the free variables. They take effect when the circuit next follows a move."""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Ints
from softcum_plugin._search.local.model.circuit import Circuit
from softcum_plugin._search.rng import Rng, randint, uniform

REACH = 8  # Variables up to this far apart in the user's order count as near.


@kernel
def want_value(circuit: Circuit, k: int, value: int) -> None:
    free = circuit.free
    free.changed[free.changes], free.wanted[free.changes] = (
        k,
        min(max(value, free.lo[k]), free.hi[k]),
    )
    free.changes += 1


@kernel
def nudge(circuit: Circuit, k: int, step: int) -> None:
    want_value(circuit, k, circuit.value[circuit.free.variable[k]] + step)


@kernel
def random_step(circuit: Circuit, rng: Rng, k: int) -> int:
    """Draw a step of any size within the range, mostly a small one."""
    step = int((circuit.free.hi[k] - circuit.free.lo[k] + 1) ** (uniform(rng) ** 2))
    return step if randint(rng, 2) else -step


@kernel
def propose_free(circuit: Circuit, rng: Rng, k: int) -> None:
    """Change one variable, two near ones in opposite directions, or a short run of them alike."""
    step, kind, count = random_step(circuit, rng, k), randint(rng, 4), circuit.free.count
    other = min(k + 1 + randint(rng, 1 + randint(rng, REACH)), count - 1)
    nudge(circuit, k, step)
    if kind == 0:
        for j in range(k + 1, other + 1):
            nudge(circuit, j, step)
    elif kind == 1 and other > k:
        nudge(circuit, other, -step)


@kernel
def propose_companion(circuit: Circuit, rng: Rng, i: int) -> None:
    """Let the free variable that goes with a task move with it, half of the time."""
    free, k = circuit.free, circuit.free.companion[i]
    if k >= 0 and randint(rng, 2):
        want_value(circuit, k, free.lo[k] + randint(rng, free.hi[k] - free.lo[k] + 1))


@kernel
def save_free(circuit: Circuit, saved: Ints) -> None:
    for k in range(circuit.free.count):
        saved[k] = circuit.value[circuit.free.variable[k]]
    circuit.work += circuit.free.count


@kernel
def want_saved(circuit: Circuit, saved: Ints) -> None:
    for k in range(circuit.free.count):
        want_value(circuit, k, saved[k])
