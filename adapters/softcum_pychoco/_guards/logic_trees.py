"""Post a logic tree as linear comparisons, with a Boolean for each inner node.

Choco's own conversion to clauses negates a nested `nand` or `nor` wrongly, rewrites shared subtrees
in place, and ends the process on some valid trees.
"""

from collections.abc import Callable
from typing import Any

from pychoco.constraints.cnf.log_op import LogOp

# By operator: its factors, relation and right side, for a number of operands.
_COMPARISONS: dict[str, Callable[[int], tuple[list[int], str, int]]] = {
    "and_op": lambda n: ([1] * n, ">=", n),
    "or_op": lambda n: ([1] * n, ">=", 1),
    "nand_op": lambda n: ([1] * n, "<", n),
    "nor_op": lambda n: ([1] * n, "<", 1),
    "implies_op": lambda _: ([1, -1], "<=", 0),
    "if_only_if_op": lambda _: ([1, -1], "=", 0),
    "reified_op": lambda _: ([1, -1], "=", 0),
    "xor_op": lambda _: ([1, 1], "=", 1),
}


def post_tree(add: Callable[..., Any], model: Any, tree: Any) -> Any:
    """Stand in for `add_clauses_logop`. A tree that is older than the import goes to Choco."""
    nodes = _operands_first(tree)
    if not nodes or not all(hasattr(node, "_softcum_call") for node in nodes):
        return add(model, tree)
    leaves = [x for node in nodes for x in node._softcum_call[1] if not isinstance(x, LogOp)]
    if any(x.model is not model for x in leaves):
        raise ValueError("tree of add_clauses_logop has a variable of another model")
    truths: dict[int, Any] = {}
    for node in nodes:
        name, operands, _ = node._softcum_call
        constraint = _constraint(model, name, [truths.get(id(x), x) for x in operands])
        if node is tree:
            constraint.post()
        else:
            truths[id(node)] = constraint.reify()
    return True


def _operands_first(tree: Any) -> list[Any]:
    """List each inner node once, after its operands."""
    listed: dict[int, Any] = {}
    pending = [(tree, False)]
    while pending:
        node, is_expanded = pending.pop()
        if is_expanded:
            listed[id(node)] = node
        elif isinstance(node, LogOp) and id(node) not in listed:
            operands = getattr(node, "_softcum_call", ("", ()))[1]
            pending += [(node, True), *((x, False) for x in operands)]
    return list(listed.values())


def _constraint(model: Any, name: str, flags: list[Any]) -> Any:
    if name == "if_then_else_op":
        halves = ("implies_op", flags[:2]), ("or_op", flags[::2])
        name, flags = "and_op", [_constraint(model, *half).reify() for half in halves]
    factors, relation, right = _COMPARISONS[name](len(flags))
    if not flags:
        flags, factors = [model.intvar(0)], [1]
    return model.scalar(flags, factors, relation, right)
