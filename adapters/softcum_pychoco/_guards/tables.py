"""Give Choco a table in a form that its propagators get right.

They lose solutions where a variable has two columns, and under the algorithm "STR2+". The one for
forbidden tuples also fails on repeated tuples and on views.
"""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

from pychoco.constraints.int_constraint_factory import IntConstraintFactory

# On views, the allowed tuples are listed if there are at most so many combinations for each
# forbidden one. That prunes better than a negation.
MOST_COMBINATIONS = 20


def plain_table(
    make: Callable[..., Any],
    model: Any,
    intvars: Any,
    tuples: Any,
    feasible: bool = True,
    algo: str = "CT+",
    uvalue: int | None = None,
) -> Any:
    """Call pychoco's `table` with one column for each variable, and each tuple once."""
    columns: dict[int, list[int]] = {}
    for k, x in enumerate(intvars):
        columns.setdefault(id(x), []).append(k)
    rows = []
    for row in tuples:
        cells = [{row[k] for k in same} - {uvalue} or {uvalue} for same in columns.values()]
        if all(len(cell) == 1 for cell in cells):
            rows.append(tuple(cell.pop() for cell in cells))
    distinct = [intvars[same[0]] for same in columns.values()]
    algo = "CT+" if algo == "STR2+" else algo
    if feasible:
        return make(model, distinct, list(dict.fromkeys(rows)), True, algo, uvalue)
    ranges = [range(x.get_lb(), x.get_ub() + 1) for x in distinct]
    forbidden = dict.fromkeys(x for x in rows if all(map(operator.contains, ranges, map(int, x))))
    if math.prod(map(len, ranges)) <= MOST_COMBINATIONS * len(forbidden):
        return make(model, distinct, [x for x in itertools.product(*ranges) if x not in forbidden])
    if forbidden and all(x.has_enumerated_domain() and not x.is_view() for x in distinct):
        return make(model, distinct, list(forbidden), False, algo)
    return IntConstraintFactory.not_(model, make(model, distinct, list(forbidden)))
