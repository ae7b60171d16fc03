"""The program of a whole relaxation, and the way back from its solutions."""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, ints
from softcum_plugin._model.spec import DURATION, END, START, Domains
from softcum_plugin._search.linear.placements import Placements, shared_variables
from softcum_plugin._search.linear.program import Program, TooLarge
from softcum_plugin._search.linear.resources import PartWriter
from softcum_plugin._search.linear.rules import RuleWriter
from softcum_plugin._search.relaxation import Relaxation
from softcum_plugin._search.run import Run
from softcum_plugin._side.form import variable

MOST_ENTRIES = 1_500_000  # HiGHS would need minutes for a larger program.
MOST_PLACEMENTS = 3_000_000  # These are counted before equal tasks are merged.


def size_of(relaxation: Relaxation) -> int:
    """Count the placements and the time points, without building anything."""
    parts = [Placements(*part, relaxation.domains, set()) for part in relaxation.parts]
    return sum(x.count() + x.horizon * len(x.spec.resources) for x in parts)


class Formulation:
    """A program whose least objective is at most the least subject under `domains`.

    Clauses with a choice tell an LP next to nothing. Without `has_choices` they are left out.
    """

    def __init__(
        self, relaxation: Relaxation, domains: Domains, has_choices: bool, run: Run
    ) -> None:
        assert relaxation.subject is not None
        program, self._count = Program(MOST_ENTRIES, run.check), len(domains.lo)
        program.add_columns(domains.lo, domains.hi)
        program.objective = relaxation.objective or variable(relaxation.subject)
        rules = [] if relaxation.side is None else relaxation.side.rules
        named = {v for rule in rules for v in rule.variables()} | program.objective.terms.keys()
        named |= shared_variables(list(relaxation.parts))
        parts = [Placements(*part, domains, named) for part in relaxation.parts]
        if (count := sum(part.count() for part in parts)) > MOST_PLACEMENTS:
            raise TooLarge(f"{count:,} placements")
        for part in parts:  # An open duration ties its task's start and end to it.
            durations = part.spec.slots(DURATION)
            is_open = (part.index[durations] >= 0) & (part.lo < part.hi)[durations]
            for which in (START, END):
                named |= set(part.index[part.spec.slots(which)][is_open].tolist()) - {-1}
        writer, ours = RuleWriter(program, domains), set()
        self._parts = []
        for part in parts:
            run.check()
            self._parts.append(PartWriter(program, part, writer, named))
            ours |= set(part.index.tolist())
        raised = ours | {v for v, a in program.objective.terms.items() if a < 0}
        has_all = writer.add_rules(rules, raised, has_choices, run.check)
        for row in [] if relaxation.side is None else relaxation.side.cuts:
            program.require(row)
        if has_choices:
            writer.add_gaps(sorted(domains.listed.keys() - set(relaxation.timing.tolist())))
        self.is_whole = has_all and (has_choices or not domains.listed)
        self.matrix = program.finished()
        columns = [own for part in self._parts for _, own in part.groups]
        presences = np.unique(np.concatenate([ints(0), *(x.presences for x in self._parts)]))
        self.placements = np.concatenate([presences[presences < self._count], *columns])

    def values(self, solution: Floats) -> Ints:
        """Return the relaxation's variables in a solution whose integer columns are whole."""
        rounded = np.rint(solution).astype(np.int64)
        values = rounded[: self._count].copy()
        for part in self._parts:
            part.read(rounded, values)
        return values
