"""Orders and cycles of a directed graph, without recursion: chains of precedences can be long."""

from collections.abc import Iterable, Sequence


def _neighbours(n: int, arcs: Iterable[Sequence[int]]) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in range(n)]
    for i, j in arcs:
        neighbours[i].append(j)
    return neighbours


def topological_order(n: int, arcs: Iterable[Sequence[int]]) -> list[int]:
    """Order the nodes so that only arcs that close a cycle point backwards."""
    forward, seen = _neighbours(n, arcs), [False] * n
    return [node for root in range(n) for node in _postorder(root, forward, seen)][::-1]


def components(n: int, arcs: Sequence[Sequence[int]]) -> list[int]:
    """Number each node's strongly connected component, by Kosaraju's algorithm."""
    backward, seen = _neighbours(n, ((j, i) for i, j in arcs)), [False] * n
    component = [0] * n
    for number, root in enumerate(topological_order(n, arcs)):
        for node in _postorder(root, backward, seen):
            component[node] = number
    return component


def _postorder(root: int, neighbours: list[list[int]], seen: list[bool]) -> list[int]:
    order = []
    path = [] if seen[root] else [(root, iter(neighbours[root]))]
    seen[root] = True
    while path:
        child = next((j for j in path[-1][1] if not seen[j]), None)
        if child is None:
            order.append(path.pop()[0])
        else:
            seen[child] = True
            path.append((child, iter(neighbours[child])))
    return order
