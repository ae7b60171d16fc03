"""The C functions that a host calls to run a link, with no Python in between."""

from collections.abc import Callable

from softcum_plugin._compile.jit import Entry
from softcum_plugin._compile.struct import Struct
from softcum_plugin._engine.link import Link


class Hook(Struct):
    """What the host passes back with each call."""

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
