"""The solver-agnostic core of the SoftCumulative constraint."""

from softcum_plugin._evaluate import evaluate
from softcum_plugin._model import Resource, Task, Var
from softcum_plugin._propagate import propagate
from softcum_plugin._result import Result
from softcum_plugin._snapshot import Snapshot

__all__ = ["Resource", "Result", "Snapshot", "Task", "Var", "evaluate", "propagate"]
