"""SoftCumulative as a constraint of python-constraint."""

from softcum_plugin._optional import require as _require

_require("constraint", extra="constraint")

from softcum_constraint._constraints import (  # noqa: E402
    RelSoftCumulative,
    RelSoftCumulativeSum,
    SoftCumulative,
    SoftCumulativeSum,
    SoftResources,
)
from softcum_constraint._minimize import minimize, pareto  # noqa: E402
from softcum_plugin import Changeovers, SplitTask, Task, Var, WhileActive  # noqa: E402

__all__ = [
    "Changeovers",
    "RelSoftCumulative",
    "RelSoftCumulativeSum",
    "SoftCumulative",
    "SoftCumulativeSum",
    "SoftResources",
    "SplitTask",
    "Task",
    "Var",
    "WhileActive",
    "minimize",
    "pareto",
]
