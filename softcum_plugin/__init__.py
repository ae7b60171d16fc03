"""The solver-agnostic core of the SoftCumulative constraint."""

from softcum_plugin._model.snapshot import Snapshot
from softcum_plugin._model.terms import Resource, Task, Var
from softcum_plugin._output.evaluate import evaluate
from softcum_plugin._output.propagate import propagate
from softcum_plugin._output.result import Result

__all__ = ["Resource", "Result", "Snapshot", "Task", "Var", "evaluate", "propagate"]
