"""The conditions on the prices under which the price bound is true.

They are checked each time that the bound is computed in Python, as under `NUMBA_DISABLE_JIT=1`.
"""

from softcum_plugin._compile.jit import assertion
from softcum_plugin._propagation.profile.resource import Profile
from softcum_plugin._propagation.rules.cost_variables import least_rate
from softcum_plugin._propagation.state import State

TOLERANCE = 1e-12  # This share of a sum may be lost to rounding, which the bound's margin covers.


@assertion
def check_prices(state: State) -> None:
    pricing = state.pricing
    assert (pricing.options.budget >= 0).all(), "a budget has a price below 0"
    assert (pricing.options.arc >= 0).all(), "a precedence has a price below 0"
    assert not pricing.has_rows or (pricing.rows.price >= 0).all(), "a row has a price below 0"
    for profile in state.profiles:
        _check_resource(profile, state.time.count)


def _check_resource(profile: Profile, rectangles: int) -> None:
    prices, used = profile.prices, slice(rectangles)
    for name in ("soft", "hard"):
        assert (getattr(prices, name)[used] >= 0).all(), f"a {name} price is below 0"
    assert (prices.peak >= 0).all() and (prices.floor >= 0).all(), (
        "a peak or floor price is below 0"
    )
    assert (prices.knee[used] <= prices.room[used]).all(), "a knee lies above the hard limit"
    if not profile.penalty.quadratic:
        highest = prices.ceiling[used] * (1 + TOLERANCE) + TOLERANCE
        assert (prices.soft[used] <= highest).all(), "load is priced above the dearest overload"
    for j in range(profile.groups.count):
        terms = least_rate(profile, j), prices.group[j], prices.side[j]
        assert sum(terms) >= -TOLERANCE * sum(map(abs, terms)), "overload is priced as a gain"
