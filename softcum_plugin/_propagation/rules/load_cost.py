"""Bound what the load weights add to the cost, from the profile.

Where a unit of load costs -4, and the load is between 1 and 3, that adds between -12 and -4.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.profile.compulsory import width
from softcum_plugin._propagation.profile.penalty import product
from softcum_plugin._propagation.state import State


@kernel
def add_up_load_costs(state: State) -> None:
    """Bound what the load weights charge, by the least and the most load of each rectangle."""
    least_paid = most_paid = least_earned = most_earned = 0
    for r in range(state.resources):
        profile = state.profiles[r]
        for k in range(state.time.count):
            weight, points = profile.at.load_weight[k], width(state.time, k)
            low, high = (
                product(profile.load[k] * points, abs(weight)),
                product(profile.most[k] * points, abs(weight)),
            )
            if weight > 0:
                least_paid, most_paid = least_paid + low, most_paid + high
            else:
                least_earned, most_earned = least_earned + low, most_earned + high
    state.load_least = least_paid - min(most_earned, state.most_earned)
    state.load_most = most_paid - min(least_earned, state.most_earned)
    state.work += 4 * state.resources * state.time.count
