"""A split task's runs, start and end as a few functions of all its amounts, for local search."""

from functools import cached_property

import numpy as np

from softcum_plugin._model.split_spec import RunRules
from softcum_plugin._search.presolve.split_amounts import Amounts, ByTime
from softcum_plugin._side.flat import FIRST, RUN_FAULTS
from softcum_plugin._side.form import ELEMENT, Sum, constant


class AmountsAsFunctions(Amounts):
    """A split task with a few rules, whatever the number of its points."""

    def _faults(self, rules: RunRules) -> Sum:
        """Return how far the runs and pauses break these rules, under the breaks of the mode."""
        by_mode = [Sum()] * len(self.is_open)
        for modes, points in self.rotas:
            rows = [*map(constant, rules), *(self.amounts[k] for k in points)]
            faults = self._side.define(RUN_FAULTS, rows)
            for mode in np.flatnonzero(modes).tolist():
                by_mode[mode] = faults
        if len(self.rotas) < 2:
            return by_mode[0]
        return self._side.define(ELEMENT, [self.terms.mode, *by_mode])

    def _add_run_rules(self, rules: RunRules) -> None:
        self._side.add_clause([self._faults(rules)])

    def count_runs(self) -> Sum:
        return self._faults(RunRules.none(len(self.times))._replace(max_runs=0))

    @cached_property
    def _points_before(self) -> Sum:
        """The number of its points before its start."""
        return self._side.define(FIRST, self.amounts)

    @cached_property
    def _points_after(self) -> Sum:
        """The number of its points after its end."""
        return self._side.define(FIRST, self.amounts[::-1])

    def function(self, is_end: int, values_at: ByTime) -> Sum:
        if len(self.times) == 0:
            return Sum()
        place = self._points_after if is_end else self._points_before
        values = values_at(self.times + is_end)[:: -1 if is_end else 1]
        steps = set(np.diff(values).tolist())
        if len(steps) == 1 and self.works.constant:
            return place * steps.pop() + int(values[0])
        return self._side.define(ELEMENT, [place, *map(constant, values.tolist()), Sum()])
