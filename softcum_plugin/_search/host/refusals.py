"""Find the constraint that has refused a proposal, for the log."""

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._model.spec import Domains
from softcum_plugin._search.host.protocol import Host
from softcum_plugin._side.form import Reading, variables_in
from softcum_plugin._side.values import holds


def refuser(host: Host, reading: Reading, root: Domains, pins: Ints, values: Ints) -> str:
    """Name a constraint that these values break, or else those that are suspect."""
    lo, hi = root.lo.copy(), root.hi.copy()
    lo[pins] = hi[pins] = values
    for k, posted in enumerate(host.constraints):
        domains = [range(lo[v], hi[v] + 1) for v in posted.variables.tolist()]
        if posted.sure and not NamedPropagator(posted.spec, domains).run(domains):
            return f"soft cumulative constraint {k}"
    fixed = set(np.flatnonzero(lo == hi).tolist())
    for kind, formula in reading.constraints:
        scope = sorted(set(variables_in(formula)))
        if fixed.issuperset(scope) and not holds(formula, lo):
            return f"{kind} on {', '.join(map(host.name_of, scope[:3]))}"
    if reading.unread:
        return f"one that was not read: {', '.join(reading.unread)}"
    return "the domain of a variable that follows from the schedule"
