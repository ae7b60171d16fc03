"""The arrays of the budget rule."""

import numpy as np

from softcum_plugin._compile.struct import Ints, Struct, ints
from softcum_plugin._model.spec import Spec


class Budgets(Struct):
    """The amounts and limits of all budgets."""

    count: int
    rows: int
    amount: Ints  # budget after budget, by row of `ModeRows`
    limit: Ints


def new_budgets(spec: Spec) -> Budgets:
    return Budgets(
        count=len(spec.budgets),
        rows=len(spec.modes.fee),
        amount=np.concatenate([ints(0), *(budget.amounts for budget in spec.budgets)]),
        limit=np.array([budget.limit for budget in spec.budgets], np.int64),
    )
