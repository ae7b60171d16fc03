"""The solution in a `Result`, with all that can be asked of it."""

from dataclasses import dataclass
from typing import Any

from softcum_plugin._diagnosis.solved_model import SolvedModel
from softcum_plugin._diagnosis.why import why
from softcum_plugin._output.schedule import Evaluation
from softcum_plugin._output.scoring import merge
from softcum_plugin._search.host.protocol import Assignment


@dataclass(frozen=True, eq=False)
class Answer(Assignment):
    """A solution, and the model as it was solved."""

    model: SolvedModel
    kept: Evaluation | None = None  # This is the schedule, once the solution has been pickled.

    @property
    def costs(self) -> tuple[int, ...]:
        return tuple(int(self.values[v]) for v in self.model.objectives)

    def schedule(self) -> Evaluation:
        if self.kept is not None:
            return self.kept
        holding, places = self.model.holding(self.values)
        return merge([posted.schedule(self.values) for posted in holding], places)

    def why(self, task: Any) -> str:
        return why(self.model, self.values, task)

    def portable(self) -> "Answer":
        model = self.model.portable(self.values)
        return Answer(self.values, self.reader.portable(), model, self.schedule())
