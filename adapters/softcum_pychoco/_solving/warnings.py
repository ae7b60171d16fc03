"""Warn of the mistakes that a pychoco model can hold, once each, as it is solved."""

from typing import Any

import numpy as np

from softcum_plugin._adapter import Domains, Resolved, model_warnings
from softcum_pychoco._bridge.store import bounds
from softcum_pychoco._record.session import Session

UNUSED = (
    "a soft cumulative constraint was made, but never posted or reified, so it plays no part: "
    "call .post() on it"
)


def warn_of_model(session: Session, objective: Any = None) -> None:
    posted = session.posted
    messages = [UNUSED] if session.unused else []
    unnamed = getattr(objective, "_softcum_unnamed", False)
    if unnamed and posted and not messages and len(set(bounds(objective))) > 1:
        messages.append(model_warnings.free_objective(not all(one.spec.has_cost for one in posted)))
    found = [model_warnings.short_calendar(one.resolved) for one in posted]
    found += [model_warnings.negative_costs(one.resolved) for one in posted]
    found.append(model_warnings.repeated_fees((one.spec, one.variables.tolist()) for one in posted))
    suspects = [x for x in posted if model_warnings.negative_values(x.resolved)]

    def look_again() -> None:
        for one in suspects:
            lo = np.array([bounds(x)[0] for x in one.spec.variables], np.int64)
            found.append(model_warnings.negative_values(Resolved(one.spec, Domains.fixed(lo))))

    if suspects and session.is_at_root:  # the user's own constraints may rule those values out
        session.propagate_root(look_again)
    for message in messages + [message for message in found if message is not None]:
        if message not in session.warned:
            session.warned.add(message)
            model_warnings.warn(message)
