"""Record how automata, diagrams and logic trees are built, since Choco does not give them back."""

import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from pychoco.constraints.cnf import log_op
from pychoco.objects.automaton.finite_automaton import FiniteAutomaton
from pychoco.objects.graphs.multivalued_decision_diagram import MultivaluedDecisionDiagram

from softcum_pychoco._guards.requirements import check_change
from softcum_pychoco._wrapped import wrapped


@dataclass
class Automaton:
    """An automaton as it was built. Its methods are those of pychoco's that change one."""

    initial: int | None = None
    final: frozenset[int] = frozenset()
    transitions: set[tuple[int, int, int]] = field(default_factory=set)  # source, symbol, target
    is_known: bool = True

    def add_transition(self, source: int, destination: int, *symbols: int) -> None:
        self.transitions |= {(int(source), int(x), int(destination)) for x in symbols}

    def set_initial_state(self, state: int) -> None:
        self.initial = int(state)

    def set_final(self, *states: int) -> None:
        self.final |= set(map(int, states))

    def set_non_final(self, *states: int) -> None:
        self.final -= set(map(int, states))

    def remove_symbol(self, *_: Any, **__: Any) -> None:
        self.is_known = False

    delete_transition = remove_symbol


def built_so_far(automaton: FiniteAutomaton) -> Any:
    """Return a copy of an automaton's record, or the automaton itself if there is none."""
    built = getattr(automaton, "_softcum_built", None)
    if built is None or not built.is_known or built.initial is None:
        return automaton
    return replace(built, transitions=set(built.transitions))


def install_structures() -> None:
    FiniteAutomaton.__init__ = _with_record(FiniteAutomaton.__init__)
    for name, method in vars(Automaton).items():
        if callable(method) and not name.startswith("_"):
            setattr(FiniteAutomaton, name, _repeated(name, getattr(FiniteAutomaton, name)))
    MultivaluedDecisionDiagram.__init__ = wrapped(MultivaluedDecisionDiagram.__init__, _with_width)
    log_op.LogOp.__init__ = _with_call(log_op.LogOp.__init__)


def _with_record(init: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(init)
    def method(automaton: Any, *given: Any, **named: Any) -> None:
        init(automaton, *given, **named)
        if all(x is None for x in (*given, *named.values())):
            automaton._softcum_built = Automaton()

    return method


def _with_width(
    init: Callable[..., None], diagram: Any, intvars: Any, *given: Any, **named: Any
) -> None:
    init(diagram, intvars, *given, **named)
    diagram._softcum_width = len(intvars)


def _repeated(name: str, change: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(change)
    def method(automaton: Any, *given: Any, **named: Any) -> None:
        check_change(automaton, name, given)
        change(automaton, *given, **named)
        if hasattr(automaton, "_softcum_built"):
            getattr(automaton._softcum_built, name)(*given, **named)

    return method


def _with_call(init: Callable[..., None]) -> Callable[..., None]:
    """Users import `and_op` and its like by name, so the call is read from the caller's frame."""

    @functools.wraps(init)
    def method(tree: Any, handle: Any) -> None:
        init(tree, handle)
        frame = sys._getframe(1)
        if frame.f_globals is vars(log_op):
            code, values = frame.f_code, frame.f_locals
            parts = values.get("logs", [values[x] for x in code.co_varnames[: code.co_argcount]])
            tree._softcum_call = code.co_name, tuple(parts), {}

    return method
