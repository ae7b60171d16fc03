"""Give Choco a table in a form that its propagators get right.

They lose solutions where a forbidden tuple is repeated, where a variable has two columns, and
under the algorithm "STR2+".
"""

from collections.abc import Callable
from typing import Any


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
    return make(model, distinct, list(dict.fromkeys(rows)), feasible, algo, uvalue)
