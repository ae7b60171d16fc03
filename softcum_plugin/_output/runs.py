"""The runs of a split task whose amounts are known."""

from collections.abc import Iterator

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import MODE, ResourceSpec
from softcum_plugin._model.split_spec import SplitSpec
from softcum_plugin._model.text import count


class Runs:
    """A split task in a `model` that fixes its amounts, its mode, its presence and its total."""

    def __init__(self, split: SplitSpec, model: Resolved) -> None:
        values = model.field(MODE)[0]
        self._split, self._row = split, split.row(values[split.task])
        self.amounts, self._is_open = values[split.slices], split.is_open[self._row]
        self._is_present, total = bool(model.sure[split.task]), int(split.totals[self._row])
        self._total = total if total >= 0 else int(values[split.span])
        self.breaks = split.breaks[self._row].pairs
        used: list[int] = split.times[self.amounts > 0].tolist()
        self.start, self.end = (used[0], used[-1] + 1) if used else (split.first, split.first)
        self.duration = len(used)
        changes = np.diff(self.amounts[self._is_open] > 0, prepend=False, append=False)
        lengths = np.diff(np.flatnonzero(changes))
        self._runs, self._pauses = lengths[::2], lengths[1::2]
        self.fee = split.run_fee * len(self._runs)

    def height(self, resource: ResourceSpec) -> int:
        assert resource.split_heights is not None
        return int(resource.split_heights.height[self._split.rows[self._row]]) * self._is_present

    def loads(self, resource: ResourceSpec) -> Ints:
        """Return the load of each slice."""
        assert resource.split_heights is not None
        return resource.split_heights.loads(self._split.rows[self._row], self.amounts)

    def stretches(self) -> list[tuple[int, int, int]]:
        """List the begin, the end and the amount of each stretch with one amount above 0."""
        cuts = np.flatnonzero(np.diff(self.amounts, prepend=0, append=0))
        begins, ends = self._split.first + cuts[:-1], self._split.first + cuts[1:]
        rows = zip(begins.tolist(), ends.tolist(), self.amounts[cuts[:-1]].tolist(), strict=True)
        return [row for row in rows if row[2] > 0]

    def faults(self, name: str) -> Iterator[str]:
        rules, done = self._split.rules, self.amounts.sum()
        if done and not self._is_present:
            yield f"{name} is absent, but its amounts sum to {done}"
        if done != self._total and self._is_present:
            yield f"the amounts of {name} sum to {done}, not to {self._total}"
        if self.amounts[~self._is_open].any():
            yield f"{name} works in a break, or from the horizon on"
        for kind, lengths, least, most in (
            ("run", self._runs, rules.min_run, rules.max_run),
            ("pause", self._pauses, rules.min_pause, rules.max_pause),
        ):
            if len(lengths) and lengths.min() < least:
                shortest = count(lengths.min(), "point")
                yield f"{name} has a {kind} of {shortest}, below its min_{kind} of {least}"
            if len(lengths) and lengths.max() > most:
                longest = count(lengths.max(), "point")
                yield f"{name} has a {kind} of {longest}, above its max_{kind} of {most}"
        if len(self._runs) > rules.max_runs:
            yield f"{name} has {len(self._runs)} runs, above its max_runs of {rules.max_runs}"
