"""The cooling schedule of simulated annealing, with the penalty weight of broken limits."""

import math

from softcum_plugin._compile.jit import kernel
from softcum_plugin._compile.struct import Struct
from softcum_plugin._search.local.annealing.anneal import LIMIT_PACE
from softcum_plugin._search.rng import Rng, uniform

FIRST_ACCEPTANCE, LAST_ACCEPTANCE = 0.05, 0.001
LONG_RUN = 8000  # With more work than this for each pair of jobs, the first share rises.
MOST_HEAT = 5  # It rises by no more than this factor.
STEP = 0.05  # Each accepted rise lowers the logarithm of the temperature by this.
FEASIBLE_SHARE = 0.3  # The penalty weight rises and falls to keep all limits this much of the time.
PENALTY_PACE = 60.0  # The logarithm of the penalty weight could rise this far in one run.
LIMIT_RANGE = 1e6  # Two costs may have units that differ by this factor.


class Cooling(Struct):
    """The temperature adapts so that a falling share of the moves that raise the cost is accepted.

    That share is the same in any unit of cost (Lam and Delosme). A run takes `length` work.
    """

    temperature: float
    acceptance: float = 0
    decay: float = 0  # This is the change of the share's logarithm over the whole run.
    length: int = 1
    penalty_weight: float  # This is what a unit of violation costs.
    least_penalty: float
    most_penalty: float
    limit_weight: float  # This is the Lagrange multiplier of a limited cost.


def new_cooling(weight: float, least: float, most: float, has_limit: bool) -> Cooling:
    return Cooling(
        temperature=least,
        penalty_weight=weight,
        least_penalty=least,
        most_penalty=most,
        limit_weight=1.0 if has_limit else 1 / LIMIT_RANGE,
    )


def put_limit_first(cooling: Cooling) -> None:
    """Give the limited cost its highest price, and raise the temperature to match."""
    cooling.limit_weight, cooling.temperature = LIMIT_RANGE, LIMIT_RANGE * cooling.least_penalty


def first_heat(length: int, jobs: int) -> float:
    """Return the factor on the first share of accepted rises. A long run can leave its start."""
    return min(max(1, math.sqrt(length / jobs**2 / LONG_RUN)), MOST_HEAT)


def begin_cooling(cooling: Cooling, length: int, heat: float) -> None:
    cooling.length, cooling.acceptance = length, heat * FIRST_ACCEPTANCE
    cooling.decay = math.log(LAST_ACCEPTANCE / cooling.acceptance)


@kernel
def cost_scale(cooling: Cooling) -> float:
    """Return by how much a limited cost's price has enlarged the costs, for penalties to follow."""
    return max(1.0, cooling.limit_weight)


@kernel
def adapted_weight(cooling: Cooling, weight: float, work: int, is_violated: bool) -> float:
    """Return a penalty weight after so much work, during which its limits were broken or held."""
    rise = FEASIBLE_SHARE if is_violated else FEASIBLE_SHARE - 1
    weight *= math.exp(PENALTY_PACE * min(1.0, work / cooling.length) * rise)
    return min(max(weight, cooling.least_penalty), cooling.most_penalty)


@kernel
def cool(cooling: Cooling, work: int, is_violated: bool, is_overspent: bool) -> None:
    """Lower the share of rises to accept, and adapt the weights."""
    share = min(1.0, work / cooling.length)
    cooling.acceptance *= math.exp(cooling.decay * share)
    cooling.penalty_weight = adapted_weight(cooling, cooling.penalty_weight, work, is_violated)
    weight = cooling.limit_weight * math.exp(LIMIT_PACE * share * (1 if is_overspent else -1))
    cooling.limit_weight = min(max(weight, 1 / LIMIT_RANGE), LIMIT_RANGE)


@kernel
def note_rise(cooling: Cooling, is_accepted: bool) -> None:
    """Adapt the temperature after a move that raises the cost."""
    cooling.temperature *= math.exp(STEP * (cooling.acceptance - is_accepted))
    most = cooling.most_penalty * cost_scale(cooling)
    cooling.temperature = min(max(cooling.temperature, 1e-6), most)


@kernel
def allowed_rise(cooling: Cooling, rng: Rng) -> float:
    """Draw the most by which a move may raise the cost, by Metropolis' rule."""
    return -cooling.temperature * math.log(uniform(rng))
