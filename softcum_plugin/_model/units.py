"""The typical sizes of a model's amounts, by which steps and penalties are scaled."""

from softcum_plugin._compile.struct import Ints

# Prices and penalties of loads were balanced against those of times on heights of about this size.
USUAL_AMOUNT = 4.5


def typical_amount(amounts: Ints) -> float:
    """Return the mean of the amounts above 0."""
    positive = amounts[amounts > 0]
    return float(positive.mean()) if len(positive) else 1.0


def step_weight(typical: float) -> float:
    """Return the factor on a price's steps that makes them the same in any unit."""
    return (USUAL_AMOUNT / typical) ** 2
