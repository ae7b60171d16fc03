"""The arrays of the task-interval rule."""

import numpy as np

from softcum_plugin._compile.struct import Ints, Struct, ints


class Energy(Struct):
    """Prefix sums over the tasks, in the order of their earliest starts, and over time."""

    by_start: Ints  # The tasks in that order.
    energy_before: Ints  # The energy of the tasks before each place.
    latest_end: Ints  # The latest end of the tasks up to each place.
    best_begin: Ints  # The place at which the fullest interval of those tasks begins.
    supply_from: Ints  # An interval [a, b) holds at most supply_to[b] - supply_from[a].
    supply_to: Ints


def new_energy(tasks: int, edges: int) -> Energy:
    return Energy(
        by_start=np.arange(tasks, dtype=np.int64),
        energy_before=ints(tasks + 1),
        latest_end=ints(tasks),
        best_begin=ints(tasks),
        supply_from=ints(edges),
        supply_to=ints(edges),
    )
