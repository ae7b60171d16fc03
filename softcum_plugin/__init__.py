"""The solver-agnostic core of the SoftCumulative constraint."""

from softcum_plugin._model.changeovers import Changeovers
from softcum_plugin._model.dates import TimeGrid
from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin._model.split_task import SplitTask, WhileActive
from softcum_plugin._model.terms import Budget, ByMode, Precedence, Ramp, Resource, Task, Tiers, Var
from softcum_plugin._model.warnings import ModelWarning
from softcum_plugin._output.evaluate import evaluate
from softcum_plugin._output.propagate import propagate
from softcum_plugin._output.result import Result
from softcum_plugin._output.schedule import Evaluation
from softcum_plugin._precompile import precompile

__version__ = "0.3.0"

__all__ = [
    "Budget",
    "ByMode",
    "Changeovers",
    "Evaluation",
    "ModelWarning",
    "Precedence",
    "Ramp",
    "Resource",
    "Result",
    "Snapshot",
    "SplitTask",
    "Task",
    "Tiers",
    "TimeGrid",
    "Var",
    "WhileActive",
    "evaluate",
    "precompile",
    "propagate",
]
