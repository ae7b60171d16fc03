"""What pychoco's global constraints and clauses mean, as in `meanings`."""

import itertools
from collections.abc import Callable
from typing import Any

from softcum_plugin._adapter import (
    UNKNOWN,
    AllOf,
    AnyOf,
    Formula,
    IsZero,
    Sum,
    all_different,
    between,
    compare,
    constant,
    element,
    equivalence,
    member,
    negation,
    total,
    truth,
)
from softcum_pychoco._reading.structures import Automaton

Bounds = Callable[[Sum], tuple[int, int]]
MOST_PARTS = 100_000  # A constraint that would have more parts than this is left to the host.


def _equal(xs: list[Sum], value: int) -> list[Sum]:
    return [truth(compare(x, "=", value)) for x in xs]


def global_cardinality(
    intvars: list[Sum],
    values: list[int],
    occurrences: list[Sum],
    closed: bool = False,
    consistency: str = "",
) -> Formula:
    if len(intvars) * len(values) > MOST_PARTS:
        return UNKNOWN
    counts = zip(values, occurrences, strict=True)
    parts: list[Formula] = [IsZero(count - total(_equal(intvars, x))) for x, count in counts]
    if closed:
        parts += [member(x, values) for x in intvars]
    return AllOf(parts)


def among(nb_var: Sum, intvars: list[Sum], values: list[int]) -> Formula:
    return IsZero(nb_var - total(truth(member(x, values)) for x in intvars))


def bin_packing(
    item_bin: list[Sum], item_size: list[int], bin_load: list[Sum], offset: int = 0
) -> Formula:
    if len(item_bin) * len(bin_load) > MOST_PARTS:
        return UNKNOWN
    loads = [
        IsZero(load - _weighted(_equal(item_bin, offset + k), item_size))
        for k, load in enumerate(bin_load)
    ]
    return AllOf([*loads, *(between(x - offset, 0, len(bin_load) - 1) for x in item_bin)])


def _weighted(xs: list[Sum], factors: list[int]) -> Sum:
    return total(x * a for x, a in zip(xs, factors, strict=True))


def knapsack(
    occurrences: list[Sum], weight_sum: Sum, energy_sum: Sum, weight: list[int], energy: list[int]
) -> Formula:
    sums = (weight_sum, weight), (energy_sum, energy)
    return AllOf([IsZero(result - _weighted(occurrences, factors)) for result, factors in sums])


def bools_int_channeling(boolvars: list[Sum], intvar: Sum, offset: int = 0) -> Formula:
    place = _weighted(boolvars, list(range(len(boolvars))))
    return AllOf([IsZero(total(boolvars) - 1), IsZero(intvar - offset - place)])


def all_different_except_0(intvars: list[Sum]) -> Formula:
    if len(intvars) ** 2 > MOST_PARTS:
        return UNKNOWN
    pairs = itertools.combinations(intvars, 2)
    return AllOf([AnyOf([compare(a, "!=", b), IsZero(a)]) for a, b in pairs])


def circuit(intvars: list[Sum], offset: int = 0, conf: str = "") -> Formula:
    """Follow the successors from the first node. It must come back after all others."""
    if len(intvars) ** 2 > MOST_PARTS:
        return UNKNOWN
    successors, node = [x - offset for x in intvars], constant(0)
    parts = [all_different(intvars), *(between(x, 0, len(intvars) - 1) for x in successors)]
    for _ in successors[1:]:
        node = element(node, successors)
        parts.append(compare(node, ">=", 1))
    return AllOf(parts)


def _different_at_least(intvars: list[Sum], *_: Any, **__: Any) -> Formula:
    """Read of a path or a part of a circuit only that no two nodes have the same successor."""
    return AllOf([all_different(intvars), UNKNOWN])


def _in_a_row(intvars: list[Sum], relation: str, step: int = 0) -> Formula:
    return AllOf([compare(a + step, relation, b) for a, b in itertools.pairwise(intvars)])


def regular(intvars: list[Sum], automaton: Automaton) -> Formula:
    """Follow the states by table. A refused symbol keeps the state, so each fault counts once."""
    moves = {(source, x): target for source, x, target in automaton.transitions}
    if not moves or len(moves) < len(automaton.transitions) or automaton.initial is None:
        return UNKNOWN
    states = 1 + max(automaton.initial, *(max(a, b) for a, _, b in automaton.transitions))
    symbols = range(min(x for _, x in moves), max(x for _, x in moves) + 1)
    if states * len(symbols) * len(intvars) > 4 * MOST_PARTS:
        return UNKNOWN
    steps = list(itertools.product(range(states), symbols))
    targets = [constant(moves.get(step, step[0])) for step in steps]
    refusals = [constant(step not in moves) for step in steps]
    state, parts = constant(automaton.initial), list[Formula]()
    for x in intvars:
        step = state * len(symbols) + x - symbols[0]
        parts += [between(x, symbols[0], symbols[-1]), compare(element(step, refusals), "<=", 0)]
        state = element(step, targets)
    return AllOf([*parts, member(state, automaton.final)])


def _distinct(relation: str) -> Callable[..., Formula]:
    def meaning(bounds: Bounds, intvars: list[Sum], n_values: Sum, *_: Any, **__: Any) -> Formula:
        lows, highs = zip(*map(bounds, intvars), strict=True)
        values = range(min(lows), max(highs) + 1)
        if len(values) * len(intvars) > MOST_PARTS:
            return UNKNOWN
        used = total(truth(compare(total(_equal(intvars, x)), ">=", 1)) for x in values)
        return compare(used, relation, n_values)

    return meaning


def diff_n(
    bounds: Bounds,
    x: list[Sum],
    y: list[Sum],
    width: list[Sum],
    height: list[Sum],
    add_cumulative_reasoning: bool = True,
) -> Formula:
    """Keep apart the pairs that can meet. Choco's own rules differ on rectangles without area."""
    if any(bounds(size)[0] <= 0 for size in width + height):
        return UNKNOWN
    axes = (x, width), (y, height)
    across, up = (
        [(bounds(a)[0], bounds(a + b)[1]) for a, b in zip(*axis, strict=True)] for axis in axes
    )
    order, parts = sorted(range(len(x)), key=across.__getitem__), []
    for k, i in enumerate(order):
        for j in order[k + 1 :]:
            if across[j][0] >= across[i][1]:
                break
            if up[j][0] < up[i][1] and up[i][0] < up[j][1]:
                ways = [(*axis, *pair) for axis in axes for pair in ((i, j), (j, i))]
                parts.append(AnyOf([compare(at[a] + by[a], "<=", at[b]) for at, by, a, b in ways]))
        if len(parts) > MOST_PARTS:
            return UNKNOWN
    return AllOf(parts)


GLOBALS: dict[str, Callable[..., Formula]] = {
    "global_cardinality": global_cardinality,
    "among": among,
    "bin_packing": bin_packing,
    "knapsack": knapsack,
    "bools_int_channeling": bools_int_channeling,
    "regular": regular,
    "circuit": circuit,
    **dict.fromkeys(("sub_circuit", "path", "sub_path"), _different_at_least),
    "all_different_except_0": all_different_except_0,
    "all_equal": lambda intvars: _in_a_row(intvars, "="),
    "increasing": lambda intvars, delta=0: _in_a_row(intvars, "<=", delta),
    "decreasing": lambda intvars, delta=0: _in_a_row(intvars, ">=", -delta),
}

# These also get a function that gives the bounds of a sum.
WITH_BOUNDS: dict[str, Callable[..., Formula]] = {
    "diff_n": diff_n,
    "n_values": _distinct("="),
    "at_least_n_values": _distinct(">="),
    "at_most_n_values": _distinct("<="),
}


def _pair(relation: str) -> Callable[..., Formula]:
    return lambda left, right: compare(left, relation, right)


def _pair_is(relation: str) -> Callable[..., Formula]:
    return lambda left, right, target: equivalence(target, compare(left, relation, right))


def _at_least(boolvars: list[Sum], count: Sum | int) -> Formula:
    return compare(total(boolvars), ">=", count)


# These methods of a model post a clause at once.
CLAUSES: dict[str, Callable[..., Formula]] = {
    "add_clauses": lambda pos_lits, neg_lits: _at_least(pos_lits + [-x + 1 for x in neg_lits], 1),
    "add_clause_true": lambda boolvar: _at_least([boolvar], 1),
    "add_clause_false": lambda boolvar: compare(boolvar, "<=", 0),
    "add_clauses_bool_eq": _pair("="),
    "add_clauses_bool_le": _pair("<="),
    "add_clauses_bool_lt": _pair("<"),
    "add_clauses_bool_not": lambda left, right: IsZero(left + right - 1),
    "add_clauses_bool_or_array_eq_var": lambda boolvars, target: equivalence(
        target, _at_least(boolvars, 1)
    ),
    "add_clauses_bool_and_array_eq_var": lambda boolvars, target: equivalence(
        target, _at_least(boolvars, len(boolvars))
    ),
    "add_clauses_bool_or_eq_var": lambda left, right, target: equivalence(
        target, _at_least([left, right], 1)
    ),
    "add_clauses_bool_and_eq_var": lambda left, right, target: equivalence(
        target, _at_least([left, right], 2)
    ),
    "add_clauses_bool_xor_eq_var": _pair_is("!="),
    "add_clauses_bool_is_eq_var": _pair_is("="),
    "add_clauses_bool_is_neq_var": _pair_is("!="),
    "add_clauses_bool_is_le_var": _pair_is("<="),
    "add_clauses_bool_is_lt_var": _pair_is("<"),
    "add_clauses_bool_or_array_equal_true": lambda boolvars: _at_least(boolvars, 1),
    "add_clauses_bool_and_array_equal_false": lambda boolvars: negation(
        _at_least(boolvars, len(boolvars))
    ),
    "add_clauses_at_most_one": lambda boolvars: negation(_at_least(boolvars, 2)),
    "add_clauses_at_most_n_minus_one": lambda boolvars: negation(
        _at_least(boolvars, len(boolvars))
    ),
    "add_clauses_sum_bool_array_greater_eq_var": lambda boolvars, target: _at_least(
        boolvars, target
    ),
    "add_clauses_max_bool_array_less_eq_var": lambda boolvars, target: AllOf(
        [compare(x, "<=", target) for x in boolvars]
    ),
    "add_clauses_sum_bool_array_less_eq_var": lambda boolvars, target: compare(
        total(boolvars), "<=", target * len(boolvars)
    ),
}
