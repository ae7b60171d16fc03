"""The typical sizes of a model's amounts, by which steps and fines are scaled."""

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.spec import ResourceSpec, Spec

# Prices and fines of loads were balanced against those of times on heights of about this size.
USUAL_AMOUNT = 4.5


def typical_amount(amounts: Ints) -> float:
    """Return the mean of the amounts above 0."""
    positive = amounts[amounts > 0]
    return float(positive.mean()) if len(positive) else 1.0


def typical_height(spec: Spec, resource: ResourceSpec, hi: Ints) -> float:
    """Return the mean height of the tasks and modes that use a resource. `hi` is by slot."""
    own = np.repeat(hi[spec.height_slots(resource)], np.diff(spec.modes.first))
    return typical_amount(np.where(resource.heights >= 0, resource.heights, own))


def step_weight(typical: float) -> float:
    """Return the factor on a price's steps that makes them the same in any unit."""
    return (USUAL_AMOUNT / typical) ** 2
