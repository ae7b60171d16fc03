"""How hot a run of annealing is, by its length and by what sampled moves change."""

import math

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats
from softcum_plugin._search.local.annealing.anneal import SAMPLES
from softcum_plugin._search.local.annealing.moves import FAMILIES, KINDS, Odds

SHORT_RUN, LONG_RUN = 400, 4000  # These count the moves of a run for each decision.
MOST_HEAT = 4  # A long run begins at most so many times hotter.
LEAST_SAMPLED = 0.25  # Each family of moves gets about this share of the samples, or more.
FEW_SAMPLES = 5  # A family of moves needs more than so many for a temperature of its own.


def first_heat(moves: float) -> float:
    """Return the factor on a run's first temperature, given its moves for each decision.

    A short run has no time to cool. A long one can afford to leave the schedule it starts from.
    """
    if moves < SHORT_RUN:
        return moves / SHORT_RUN
    return min(max(1, math.sqrt(moves / LONG_RUN)), MOST_HEAT)


def kinds_to_sample(odds: Odds) -> Ints:
    """Choose the kind of each sampled move: as often as it is drawn, but enough of each family."""
    shares = np.diff(odds.limit, prepend=0)
    for family in FAMILIES:
        if total := shares[family].sum():
            shares[family] *= max(1, LEAST_SAMPLED / total)
    limits = shares.cumsum() / shares.sum()
    return limits.searchsorted((np.arange(SAMPLES) + 0.5) / SAMPLES)


def typical_changes(kinds: Ints, changes: Floats, otherwise: float) -> Floats:
    """Return for each kind of move the median change that the sampled moves of its family make.

    With one temperature for all, a battery's many small moves would leave the tasks frozen.
    A kind without a family gets the least of the medians.
    """
    found, is_change = floats(KINDS) + math.inf, changes > 1e-9
    for family in FAMILIES:
        own = changes[is_change & np.isin(kinds, family)]
        if len(own) > FEW_SAMPLES:
            found[family] = np.median(own)
    if np.isinf(found).all():
        found[:] = np.median(changes[is_change]) if is_change.any() else otherwise
    return np.where(np.isinf(found), found.min(), found)
