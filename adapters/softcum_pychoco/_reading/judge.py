"""Decide whether a leaf, at which all the variables that we know are fixed, is a solution.

Choco gives some constraints hidden variables, which may still be open. Its checker then answers
"undefined", and such a constraint is judged by its meaning.
"""

from typing import Any

import numpy as np
from pychoco.utils import ESat

from softcum_plugin._adapter import AllOf, AnyOf, Domains, Formula, holds
from softcum_pychoco._bridge.store import bounds
from softcum_pychoco._reading.reader import ModelReader
from softcum_pychoco._reading.recording import constraints_in
from softcum_pychoco._record.record import Record
from softcum_pychoco._version import IS_TESTED

_JUNCTIONS = ("and_", "or_", "not_")


def judge_leaf(record: Record) -> bool | None:
    """Return whether all constraints hold, or None if only Choco's own search can tell.

    The checkers are asked even of posted constraints, as some propagators miss cases like `x < x`.
    """
    is_decided = IS_TESTED
    for constraint, truth in record.constraints:
        verdict = constraint.is_satisfied()
        if verdict == ESat.UNDEFINED:
            is_decided = False
        elif (verdict == ESat.TRUE) != (truth is None or truth.get_lb() == 1):
            return False
    if is_decided and all(x.is_satisfied() != ESat.UNDEFINED for x in record.nested):
        return True
    return _by_meaning(record) if IS_TESTED else None


def _by_meaning(record: Record) -> bool | None:
    values = np.array([bounds(x)[0] for x in record.variables], np.int64)
    reader = _LeafReader(Domains(values, values))
    formulas = [reader.posted(*pair) for pair in record.constraints]
    formulas += [reader.stated(call) for call in record.statements if constraints_in(call)]
    return holds(AllOf(formulas), values.tolist())


class _LeafReader(ModelReader):
    """Reads a constraint as true or false where Choco's checker knows which it is."""

    def _formula(self, constraint: Any) -> Formula:
        call = getattr(constraint, "_softcum_call", ("",))
        verdict = ESat.UNDEFINED if call[0] in _JUNCTIONS else constraint.is_satisfied()
        if verdict == ESat.UNDEFINED:
            return super()._formula(constraint)
        return AllOf([]) if verdict == ESat.TRUE else AnyOf([])
