"""SoftCumulative as a propagator of pychoco."""

from softcum_plugin._optional import require as _require

_require("pychoco.propagator", extra="pychoco")

from softcum_plugin import Changeovers, SplitTask, Task, WhileActive  # noqa: E402
from softcum_pychoco._constraints import (  # noqa: E402
    rel_soft_cumulative,
    rel_soft_cumulative_sum,
    soft_cumulative,
    soft_cumulative_sum,
    soft_resources,
)
from softcum_pychoco._solving.minimize import minimize, pareto  # noqa: E402
from softcum_pychoco._solving.strategy import set_overload_search  # noqa: E402
from softcum_pychoco._wrappers import install as _install_wrappers  # noqa: E402

_install_wrappers()

__all__ = [
    "Changeovers",
    "SplitTask",
    "Task",
    "WhileActive",
    "minimize",
    "pareto",
    "rel_soft_cumulative",
    "rel_soft_cumulative_sum",
    "set_overload_search",
    "soft_cumulative",
    "soft_cumulative_sum",
    "soft_resources",
]
