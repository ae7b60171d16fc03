"""What pychoco's constraints and views mean. Each function takes the arguments of its namesake.

They get variables as sums, constraints as formulas, and lists as copies made at the time.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from softcum_plugin._adapter import (
    UNKNOWN,
    AllOf,
    AnyOf,
    Formula,
    IsZero,
    Sum,
    absolute,
    all_different,
    between,
    compare,
    constant,
    element,
    equivalence,
    floor_quotient,
    implication,
    maximum,
    member,
    minimum,
    multiplied,
    negation,
    table,
    total,
    truth,
)
from softcum_pychoco._reading.global_meanings import CLAUSES, GLOBALS


def _term(x: Any) -> Sum:
    return x if isinstance(x, Sum) else constant(x)


def _holds(x: Any) -> Formula:
    """A Boolean variable may stand for a constraint."""
    return compare(x, ">=", 1) if isinstance(x, Sum) else x


def _quotient(x: Sum, divisor: int) -> Sum:
    """Choco rounds towards 0."""
    above, below = (floor_quotient(maximum((y, constant(0))), abs(divisor)) for y in (x, -x))
    return (above - below) * (1 if divisor > 0 else -1)


def _divides(x: Sum, divisor: Any, relation: str, result: Any) -> Formula:
    divisor = _term(divisor)
    if divisor.terms or divisor.constant == 0:
        return UNKNOWN
    return compare(_quotient(x, divisor.constant), relation, result)


_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


def arithm(x: Sum, op1: str, y: Any, op2: str | None = None, z: Any = None) -> Formula:
    if op2 is None:
        return compare(x, op1, y)
    if op1 in _MIRRORED:
        return arithm(_term(y), op2, z, _MIRRORED[op1], x)
    if op1 == "/":
        return _divides(x, y, op2, z)
    value = multiplied(x, _term(y)) if op1 == "*" else x + y if op1 == "+" else x - y
    return compare(value, op2, z)


def sum_(intvars_or_boolvars: list[Sum], operator: str, sum_result: Any) -> Formula:
    right = total(sum_result) if isinstance(sum_result, list) else sum_result
    return compare(total(intvars_or_boolvars), operator, right)


def scalar(intvars: list[Sum], coeffs: list[int], operator: str, scalar: Any) -> Formula:
    return compare(total(x * a for x, a in zip(intvars, coeffs, strict=True)), operator, scalar)


def element_(x: Sum, table: list[Any], index: Sum, offset: int = 0) -> Formula:
    value = element(index - offset, map(_term, table))
    return AllOf([between(index - offset, 0, len(table) - 1), IsZero(x - value)])


def table_(
    intvars: list[Sum], tuples: Any, feasible: bool = True, algo: str = "", uvalue: Any = None
) -> Formula:
    if uvalue is not None:
        return UNKNOWN
    listed = table(intvars, np.array(tuples, np.int64).reshape(len(tuples), len(intvars)))
    return listed if feasible else negation(listed)


def member_(x: Sum, table: Any = None, lb: int = 0, ub: int = 0) -> Formula:
    return between(x, lb, ub) if table is None else member(x, table)


def count(value: Any, intvars: list[Sum], limit: Sum) -> Formula:
    return IsZero(limit - total(truth(compare(x, "=", value)) for x in intvars))


def mod(x: Sum, mod: Any, res: Any) -> Formula:
    divisor = _term(mod)
    if divisor.terms or divisor.constant == 0:
        return UNKNOWN
    return compare(x - _quotient(x, divisor.constant) * divisor.constant, "=", res)


def pow_(x: Sum, c: int, y: Sum) -> Formula:
    return IsZero(y - functools.reduce(multiplied, [x] * c)) if 1 <= c <= 4 else UNKNOWN


def if_then_else(
    if_constraint_or_boolvar: Any, then_constraint: Any, else_constraint: Any
) -> Formula:
    condition = _holds(if_constraint_or_boolvar)
    return AllOf([implication(condition, then_constraint), AnyOf([condition, else_constraint])])


def if_only_if(constraint1_or_boolvar: Any, constraint2: Formula) -> Formula:
    first = constraint1_or_boolvar
    if isinstance(first, Sum):
        return equivalence(first, constraint2)
    return AllOf([implication(first, constraint2), implication(constraint2, first)])


def _reified(relation: str) -> Callable[..., Formula]:
    return lambda x, y, b: equivalence(b, compare(x, relation, y))


def _reified_with_offset(relation: str) -> Callable[..., Formula]:
    return lambda x, y, c, b: equivalence(b, compare(x, relation, y + c))


_RELATIONS = {"eq": "=", "ne": "!=", "lt": "<", "gt": ">", "le": "<=", "ge": ">="}


# These methods of a model return a constraint.
CONSTRAINTS: dict[str, Callable[..., Formula]] = {
    "arithm": arithm,
    "sum": sum_,
    "scalar": scalar,
    "max": lambda x, intvars: IsZero(x - maximum(intvars)),
    "min": lambda x, intvars: IsZero(x - minimum(intvars)),
    "absolute": lambda x, y: IsZero(x - absolute(y)),
    "distance": lambda x, y, op, z: compare(absolute(x - y), op, z),
    "element": element_,
    "table": table_,
    "member": member_,
    "not_member": lambda *given, **named: negation(member_(*given, **named)),
    "count": count,
    "all_different": lambda intvars, algo="": all_different(intvars),
    "times": lambda x, y, z: compare(multiplied(x, _term(y)), "=", z),
    "square": lambda x, y: IsZero(x - multiplied(y, y)),
    "pow": pow_,
    "div": lambda dividend, divisor, result: _divides(dividend, divisor, "=", result),
    "mod": mod,
    "and_": lambda bools_or_constraints: AllOf(list(map(_holds, bools_or_constraints))),
    "or_": lambda bools_or_constraints: AnyOf(list(map(_holds, bools_or_constraints))),
    "not_": lambda constraint: negation(constraint),
    **GLOBALS,
}

# These methods of a model post what they say at once.
STATEMENTS: dict[str, Callable[..., Formula]] = {
    "if_then": lambda if_constraint_or_boolvar, then_constraint: implication(
        _holds(if_constraint_or_boolvar), then_constraint
    ),
    "if_then_else": if_then_else,
    "add_constructive_disjunction": lambda constraints: AnyOf(constraints),
    "if_only_if": if_only_if,
    **{f"reify_x_{name}_y": _reified(relation) for name, relation in _RELATIONS.items()},
    **{f"reify_x_{x}_yc": _reified_with_offset(_RELATIONS[x]) for x in ("eq", "ne", "lt", "gt")},
    "reify_x_in_s": lambda x, s, b: equivalence(b, member(x, s)),
    "reify_x_not_in_s": lambda x, s, b: equivalence(b, negation(member(x, s))),
    **CLAUSES,
}

# These methods of a constraint tie it to a Boolean.
TIES: dict[str, Callable[..., Formula]] = {
    "reify_with": lambda formula, boolvar: equivalence(boolvar, formula),
    "implies": lambda formula, boolvar: implication(formula, _holds(boolvar)),
    "implied_by": lambda formula, boolvar: implication(_holds(boolvar), formula),
}

# These methods of a model return a view.
VIEWS: dict[str, Callable[..., Sum]] = {
    "bool_not_view": lambda boolvar: -boolvar + 1,
    "int_offset_view": lambda intvar, offset: intvar + offset,
    "int_minus_view": lambda intvar: -intvar,
    "int_scale_view": lambda intvar, scale: intvar * scale,
    "int_affine_view": lambda a, intvar, b: intvar * a + b,
    "int_abs_view": lambda intvar: absolute(intvar),
    "int_eq_view": lambda intvar, value: truth(compare(intvar, "=", value)),
    "int_ne_view": lambda intvar, value: truth(compare(intvar, "!=", value)),
    "int_le_view": lambda intvar, value: truth(compare(intvar, "<=", value)),
    "int_ge_view": lambda intvar, value: truth(compare(intvar, ">=", value)),
}
