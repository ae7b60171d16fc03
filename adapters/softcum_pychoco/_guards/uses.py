"""Track how each constraint is used. Choco ends the process if two uses share its propagators."""

from collections.abc import Iterable, Sequence
from typing import Any

from softcum_pychoco._guards.requirements import check_successors

POSTED, REIFIED, IMPLIED = "posted", "reified", "given to implied_by"
# For each use: the earlier uses of the constraint, and of its opposite, that may go with it.
_BEARABLE: dict[str, tuple[list[str], list[str]]] = {
    POSTED: ([], [POSTED, IMPLIED]),
    REIFIED: ([REIFIED], [REIFIED]),
    IMPLIED: ([IMPLIED], []),
}


# Choco's test of whether these hold is wrong, and their negations and truths rest on it.
_MISJUDGED = frozenset({"keysort", "sort", "sub_circuit", "sub_path"})
# Its test of these ends the process on a successor that is no node.
_BY_SUCCESSOR = frozenset({"circuit", "path"})


def check_testable(constraints: Iterable[Any]) -> None:
    """Raise unless Choco can tell whether each constraint holds, as it must to reify or negate."""
    for name, given, named in (getattr(x, "_softcum_call", ("", (), {})) for x in constraints):
        if name in _MISJUDGED:
            raise ValueError(
                f"{name} cannot be negated or reified, since Choco then gives wrong answers: post "
                "it, or write it with other constraints"
            )
        if name in _BY_SUCCESSOR:
            check_successors(name, *given, **named)


def link_opposite(constraint: Any, opposite: Any) -> None:
    """Choco makes one opposite of a constraint, however often it is asked."""
    uses, side = _uses(constraint)
    opposite._softcum_uses = uses, 1 - side


def _uses(constraint: Any) -> tuple[list[str | None], int]:
    """Return the uses of a constraint and its opposite, and which of the two it is."""
    pair: tuple[list[str | None], int]
    pair = vars(constraint).setdefault("_softcum_uses", ([None, None], 0))
    return pair


def use(constraints: Sequence[Any], how: str) -> None:
    """Note a use of each constraint, or raise if Choco could not bear one of them."""
    if how != POSTED:
        check_testable(constraints)
    # Each use of one of our constraints has a propagator of its own.
    pairs = [_uses(x) for x in constraints if not getattr(x, "_is_reusable", False)]
    for uses, side in pairs:
        own, opposite = _BEARABLE[how]
        for earlier, bearable in ((uses[side], own), (uses[1 - side], opposite)):
            if earlier is not None and earlier not in bearable:
                raise ValueError(
                    f"this constraint or its negation is {earlier} already, so it cannot be "
                    f"{how} now: make a new one for each use"
                )
    for uses, side in pairs:
        uses[side] = how
        if how == REIFIED:
            uses[1 - side] = how
