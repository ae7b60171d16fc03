"""Register a link as a custom propagator of Choco."""

from typing import Any

from softcum_plugin._adapter import Hook, Link, entailment, on_ask, on_wake, run, wake
from softcum_pychoco._bridge import direct
from softcum_pychoco._bridge.callbacks import custom_constraint
from softcum_pychoco._record.session import Session


def register(session: Session, link: Link, variables: list[Any]) -> Any:
    """Make a custom constraint that calls the link. Returns its handle, not yet posted."""
    if not session.native:
        woken = session.callback(lambda: run(link.store, wake, link))
        asked = session.callback(lambda: run(link.store, entailment, link), lambda: 0)
        return custom_constraint(variables, woken.address, asked.address)
    functions: Any = {"holds_gil": direct.holds_gil(), "poll": session.callback(int)}
    hook = Hook(link=link, wake=wake, entailment=entailment, **functions)
    session.kept.append(hook)
    return custom_constraint(variables, on_wake.address, on_ask.address, hook.address)
