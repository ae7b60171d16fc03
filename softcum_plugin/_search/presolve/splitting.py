"""Split a model into pieces that nothing ties together but the sum that is the objective."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.checks import MAX_VALUE
from softcum_plugin._model.graph import components
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._side.flat import Side
from softcum_plugin._side.form import Sum

MOST_PIECES = 8  # The host checks the whole model at each gain, so small pieces go together.
Item = TypeVar("Item")


def split_model(whole: Piece) -> list[Piece]:
    """Return the pieces, or the whole if it has only one.

    A fixed variable may stand in several pieces, so each gets its own copy of the domains.
    """
    side, objective = whole.side, whole.side.objective
    if len(whole.parts) < 2 or objective is None:
        return [whole]
    scopes: list[Iterable[int]] = [part.variables() for part in whole.parts]
    scopes += [rule.variables() for rule in side.rules]
    scopes += [*(x.variables() for x in whole.cumulatives), *([v] for v in objective.terms)]
    open_scopes = [[v for v in scope if side.lo[v] < side.hi[v]] for scope in scopes]
    numbers = _group(open_scopes, [1 + part.spec.tasks for part in whole.parts])
    first_rule, first_term = len(whole.parts), len(scopes) - len(objective.terms)
    first_cumulative, pieces = first_rule + len(side.rules), []
    for k in range(numbers.max() + 1):
        is_own = (numbers == k).tolist()
        terms = dict(_chosen(objective.terms.items(), is_own[first_term:]))
        share = Sum(terms, objective.constant if k == 0 else 0)
        least, most = side.bounds(share)
        most = min(most, whole.limits[1] - side.bounds(objective - share)[0])
        if not -MAX_VALUE <= least <= most <= MAX_VALUE:
            return [whole]
        own = Side(list(side.lo), list(side.hi), _chosen(side.rules, is_own[first_rule:]), share)
        pieces.append(
            replace(
                whole,
                parts=[x.copied_to(own) for x in _chosen(whole.parts, is_own)],
                side=own,
                listed=dict(whole.listed),
                cumulatives=_chosen(whole.cumulatives, is_own[first_cumulative:]),
                share=share,
                limits=(least, most),
                pools=[],
                substitutions=[],
                splits=[],
            )
        )
    return pieces if len(pieces) > 1 else [whole]


def _chosen(items: Iterable[Item], flags: Sequence[bool]) -> list[Item]:
    return [item for item, flag in zip(items, flags, strict=False) if flag]


def linked(scopes: Sequence[Sequence[int]]) -> Ints:
    """Number the scopes, so that only those that shared members tie together have one number."""
    first: dict[int, int] = {}
    links = {(k, first.setdefault(v, k)) for k, scope in enumerate(scopes) for v in scope}
    return np.array(components(len(scopes), sorted(links | {(b, a) for a, b in links})), np.int64)


def _group(scopes: Sequence[Sequence[int]], sizes: Sequence[int]) -> Ints:
    """Number the scopes, so that those that share a member have the same number.

    The first scopes have `sizes`. Groups of no size get number 0, and the others are spread evenly.
    """
    component = linked(scopes)
    weights = np.bincount(component[: len(sizes)], sizes, component.max() + 1)
    numbers, loads = np.zeros(len(weights), np.int64), np.zeros(MOST_PIECES)
    for c in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist():
        numbers[c] = loads.argmin()
        loads[numbers[c]] += weights[c]
    return np.asarray(numbers[component])
