"""What the Java code behind each of pychoco's methods asks of its arguments."""

from collections.abc import Callable
from typing import Any

from pychoco.constraints.constraint import Constraint
from pychoco.variables.boolvar import BoolVar
from pychoco.variables.intvar import IntVar

from softcum_plugin._adapter import check

MOST_SPAN = 10**8  # A table by value that is longer than this takes gigabytes.
MOST_SYMBOL = 2**16 - 1  # An automaton reads its values as Java's characters.
MOST_SUM = 2**31 - 2


def _by_method(**methods: str) -> dict[str, list[str]]:
    """Turn the methods of each argument into the arguments of each method."""
    arguments: dict[str, list[str]] = {}
    for argument, names in methods.items():
        for name in names.split():
            arguments.setdefault(name, []).append(argument)
    return arguments


NOT_EMPTY = _by_method(
    intvars="""all_different all_different_except_0 all_different_prec all_equal at_least_n_values
        at_most_n_values circuit cost_regular custom_constraint decreasing global_cardinality
        increasing int_value_precede_chain keysort max mddc min multi_cost_regular n_values
        not_all_equal path regular scalar sort sub_circuit table""",
    boolvars="""add_clauses_at_most_n_minus_one add_clauses_at_most_one
        add_clauses_bool_and_array_eq_var add_clauses_bool_and_array_equal_false
        add_clauses_bool_or_array_eq_var add_clauses_bool_or_array_equal_true
        add_clauses_max_bool_array_less_eq_var""",
    setvars="""set_all_different set_all_disjoint set_all_equal set_intersection set_ints_channeling
        set_inverse_set set_member_set set_partition set_subset_eq set_symmetric""",
    intvars1="inverse_channeling lex_less lex_less_eq",
    s="reify_x_in_s reify_x_not_in_s",
    bin_load="bin_packing",
    constraints="add_constructive_disjunction",
    costs="multi_cost_regular",
    item_bin="bin_packing",
    occurrences="knapsack",
    successors="tree",
    x="diff_n",
)
# Choco makes a table with an entry for each value that these variables span.
BY_VALUE = _by_method(
    intvars="""all_different_prec all_equal at_least_n_values at_most_n_values circuit
        global_cardinality mddc n_values not_all_equal sub_circuit""",
    intvar="bits_int_channeling",
    occurrences="knapsack",
    permutation_intvars="keysort",
    value="count",
)
SAME_LENGTH = {
    "all_different_prec": ("intvars", "predecessors", "successors"),
    "bin_packing": ("item_bin", "item_size"),
    "cumulative": ("tasks", "heights"),
    "diff_n": ("x", "y", "width", "height"),
    "global_cardinality": ("values", "occurrences"),
    "inverse_channeling": ("intvars1", "intvars2"),
    "keysort": ("intvars", "sorted_intvars"),
    "knapsack": ("occurrences", "weight", "energy"),
    "lex_less": ("intvars1", "intvars2"),
    "lex_less_eq": ("intvars1", "intvars2"),
    "sort": ("intvars", "sorted_intvars"),
}


def _range_of(given: Any) -> tuple[int, int]:
    """Return the least and the greatest value of a variable, or of a list of them."""
    variables = [
        x for x in (given if hasattr(given, "__len__") else [given]) if isinstance(x, IntVar)
    ]
    least = min((x.get_lb() for x in variables), default=0)
    return least, max((x.get_ub() for x in variables), default=0)


def check_span(given: Any, name: str, cure: str = "narrow the domains") -> None:
    least, most = _range_of(given)
    if most - least > MOST_SPAN:
        raise ValueError(f"{name} must span at most {MOST_SPAN:,} values: {cure}")


def _check_within(given: Any, name: str, least: int, most: int) -> None:
    first, last = _range_of(given)
    if first < least or last > most:
        raise ValueError(f"{name} must lie within {least:,}..{most:,}, not {first:,}..{last:,}")


def _check_junction(bools_or_constraints: Any = (), **_: Any) -> None:
    items = bools_or_constraints
    if len(items) and not isinstance(items[0], BoolVar):
        is_mixed = not all(isinstance(x, Constraint) for x in items)
    else:
        is_mixed = any(isinstance(x, Constraint) for x in items)
    if is_mixed:
        raise TypeError("bools_or_constraints must be all BoolVars or all Constraints")


def _check_member(table: Any = None, lb: Any = None, ub: Any = None, **_: Any) -> None:
    if table is None and isinstance(lb, int) and isinstance(ub, int) and lb > ub:
        raise ValueError(f"ub ({ub}) must not be below lb ({lb})")


def _check_mod(mod: Any = None, res: Any = None, **_: Any) -> None:
    if isinstance(mod, IntVar) and isinstance(res, int):
        raise TypeError("res of mod must be a variable if mod is one")
    if mod.get_lb() == mod.get_ub() == 0 if isinstance(mod, IntVar) else mod == 0:
        raise ValueError("mod must not be 0")


def _check_pow(c: Any = 1, **_: Any) -> None:
    check.integer(c, "c", least=1)


def _check_table(
    intvars: Any = (), tuples: Any = (), feasible: Any = True, uvalue: Any = None, **_: Any
) -> None:
    for k, row in enumerate(tuples):
        if len(row) != len(intvars):
            raise ValueError(f"tuples[{k}] has {len(row)} values for {len(intvars)} variables")
    for x in intvars:
        check_span(x, "each of intvars of table")
    if not feasible and uvalue is not None:
        raise ValueError("uvalue cannot be used with feasible=False")


def _check_cardinality(values: Any = (), consistency: Any = "BC", **_: Any) -> None:
    if len(set(values)) < len(values):
        raise ValueError("values of global_cardinality must all differ")
    if len(values) and max(values) - min(values) > MOST_SPAN:
        raise ValueError(f"values of global_cardinality must be at most {MOST_SPAN:,} apart")
    check.choice(consistency, "consistency", ("DEFAULT", "BC", "AC"))


def _check_all_different(intvars: Any = (), algo: Any = "AC", **_: Any) -> None:
    if str(algo).startswith("AC"):
        check_span(intvars, "intvars of all_different", 'use algo="BC"')
    if not str(algo).startswith("AC_"):  # These name the variants of arc consistency.
        check.choice(algo, "algo", ("DEFAULT", "AC", "BC", "FC", "NEQS"))


def _check_clause(pos_lits: Any = (), neg_lits: Any = (), **_: Any) -> None:
    if len(pos_lits) + len(neg_lits) == 0:
        raise ValueError("pos_lits and neg_lits must not both be empty")


def _check_times(y: Any = None, z: Any = None, **_: Any) -> None:
    if isinstance(y, int) and isinstance(z, int):
        raise TypeError("y or z of times must be a variable: use arithm")


def _check_automaton(
    intvars: Any = (), automaton: Any = None, cost_automaton: Any = None, **_: Any
) -> None:
    _check_within(intvars, "intvars", 0, MOST_SYMBOL)
    if getattr(automaton or cost_automaton, "nb_states", 1) == 0:
        raise ValueError("automaton has no state")


def check_change(automaton: Any, method: str, given: tuple[Any, ...]) -> None:
    """Check the states and the symbols with which an automaton is changed."""
    first_symbol = {"add_transition": 2, "delete_transition": 2, "remove_symbol": 0}.get(method)
    for state in given[:first_symbol]:
        check.integer(state, f"a state of {method}", most=automaton.nb_states - 1)
    if first_symbol is not None:
        for symbol in given[first_symbol:]:
            check.integer(symbol, f"a symbol of {method}", most=MOST_SYMBOL)


def _check_diagram(intvars: Any = (), mdd: Any = None, **_: Any) -> None:
    _check_within(intvars, "intvars", 0, MOST_SPAN)
    if len(intvars) != getattr(mdd, "_softcum_width", len(intvars)):
        raise ValueError("intvars of mddc must be as many as those of mdd")


def _check_bin_packing(item_size: Any = (), **_: Any) -> None:
    sizes = [check.integer(size, "item_size") for size in item_size]
    check.integer(sum(sizes), "the sum of item_size", most=MOST_SUM)


def _check_order(intvars: Any = (), delta: Any = 0, **_: Any) -> None:
    farthest = max(map(abs, _range_of(intvars)))
    check.integer(delta, "delta", farthest - MOST_SUM, MOST_SUM - farthest)


def _check_places(
    intvars: Any = (), predecessors: Any = (), successors: Any = (), **_: Any
) -> None:
    for name, lists in (("predecessors", predecessors), ("successors", successors)):
        for place in (x for places in lists for x in places):
            check.integer(place, name, most=len(intvars) - 1)


def _check_chain(values: Any = (), **_: Any) -> None:
    if len(set(values)) < len(values):
        raise ValueError("values of int_value_precede_chain must all differ")


def _check_keysort(
    intvars: Any, sorted_intvars: Any = (), permutation_intvars: Any = None, k: Any = 0
) -> None:
    widths = {len(row) for row in (*intvars, *sorted_intvars)}
    if len(widths) > 1:
        raise ValueError("the rows of intvars and sorted_intvars must be equally long")
    if permutation_intvars is not None and len(permutation_intvars) != len(intvars):
        raise ValueError("permutation_intvars must have a variable for each row of intvars")
    check.integer(k, "k", most=min(widths))


def _check_rows(intvars: Any = None, **_: Any) -> None:
    if intvars is not None and len(intvars) == 0:
        raise ValueError("intvars must not be empty")


def _check_path(intvars: Any = (), start: Any = None, **_: Any) -> None:
    check_span([*intvars, start], "intvars and start")


def check_successors(method: str, intvars: Any, *others: Any, **named: Any) -> None:
    """Check that a circuit or a path that is negated or reified names only its own nodes."""
    is_path = method == "path"
    named |= dict(zip(("start", "end", "offset")[0 if is_path else 2 :], others, strict=False))
    first, ends = named.get("offset", 0), [named[x] for x in ("start", "end") if is_path]
    name = f"the variables of a {method} that is negated or reified"
    _check_within(intvars, name, first, first + len(intvars) - 1 + is_path)
    for end in ends:
        _check_within(end, name, first, first + len(intvars) - 1)


def _check_tree(successors: Any = (), offset: Any = 0, **_: Any) -> None:
    _check_within(successors, "successors", offset, offset + len(successors) - 1)


def _check_inverse_sets(
    setvars: Any = (), inverse_setvars: Any = (), offset_1: int = 0, offset_2: int = 0
) -> None:
    for name, sets, others, offset in (
        ("setvars", setvars, inverse_setvars, offset_1),
        ("inverse_setvars", inverse_setvars, setvars, offset_2),
    ):
        for element in (x for one in sets for x in one.get_ub()):
            check.integer(element, f"each element of {name}", offset, offset + len(others) - 1)


OWN_CHECKS: dict[str, Callable[..., None]] = {
    **dict.fromkeys(("and_", "or_"), _check_junction),
    **dict.fromkeys(("member", "not_member"), _check_member),
    **dict.fromkeys(("regular", "cost_regular", "multi_cost_regular"), _check_automaton),
    **dict.fromkeys(("increasing", "decreasing"), _check_order),
    **dict.fromkeys(("lex_chain_less", "lex_chain_less_eq"), _check_rows),
    **dict.fromkeys(("path", "sub_path"), _check_path),
    "add_clauses": _check_clause,
    "all_different": _check_all_different,
    "all_different_prec": _check_places,
    "bin_packing": _check_bin_packing,
    "global_cardinality": _check_cardinality,
    "int_value_precede_chain": _check_chain,
    "keysort": _check_keysort,
    "mddc": _check_diagram,
    "mod": _check_mod,
    "pow": _check_pow,
    "set_inverse_set": _check_inverse_sets,
    "table": _check_table,
    "times": _check_times,
    "tree": _check_tree,
}
