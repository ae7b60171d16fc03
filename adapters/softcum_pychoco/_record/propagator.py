"""Register a link as a custom propagator of Choco."""

from collections.abc import Callable
from typing import Any

from softcum_plugin._adapter import Entry, Link, Struct, entailment, run, wake
from softcum_pychoco._bridge import direct
from softcum_pychoco._bridge.callbacks import custom_constraint
from softcum_pychoco._record.session import Session


class Hook(Struct):
    """What Choco's calls on the native path get, with no Python in between."""

    link: Link
    wake: Callable[[Link], int]
    entailment: Callable[[Link], int]
    holds_gil: Callable[[], int]
    poll: Callable[[], int]  # lets Python run its signal handlers; negative once one has raised


@Entry
def on_wake(thread: int, hook: Hook, variables: int) -> int:
    return -1 if hook.holds_gil() and hook.poll() < 0 else hook.wake(hook.link)


@Entry
def on_ask(thread: int, hook: Hook) -> int:
    return 0 if hook.holds_gil() and hook.poll() < 0 else hook.entailment(hook.link)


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
