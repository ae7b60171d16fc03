"""The terms that load weights add to the price bound, apart from the charges of the options.

An option is priced at its least size. Under a negative weight a larger one is cheaper, so each
open height and duration is credited with what it could earn at the best rate of its window.
"""

from softcum_plugin._compile.jit import kernel
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.state import State


@kernel
def open_earnings(state: State, profile: Profile, i: int) -> float:
    """Return the most that task i could earn by being taller or longer than its least."""
    row, height, duration = state.modes.first[i], profile.height, state.duration
    taller = height.hi[i] - height.lo[i] if profile.by_mode[row] < 0 else 0
    longer = duration.hi[i] - duration.lo[i] if state.modes.duration[row] < 0 else 0
    rate = 0
    if taller or longer:
        for k in range(state.time.est[i], state.time.lct[i]):
            rate = max(rate, -profile.at.load_weight[k])
            state.work += 1
    return rate * (float(taller) * (duration.hi[i] - longer) + float(height.hi[i]) * longer)


@kernel
def price_profile_loads(state: State, profile: Profile) -> float:
    """Return what the profile's load costs, less what open sizes could earn."""
    total = size = 0.0
    for k in range(state.time.count):
        term = state.pricing.width[k] * profile.load[k] * profile.at.load_weight[k]
        total, size = total + term, size + abs(term)
    for i in range(state.tasks):
        credit = open_earnings(state, profile, i)
        total, size = total - credit, size + credit
    state.pricing.scale += size
    return total
