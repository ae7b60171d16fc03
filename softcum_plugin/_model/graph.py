"""Strongly connected components, without recursion: chains of precedences can be long."""


def components(n: int, arcs: list[tuple[int, int]]) -> list[int]:
    """Each node's component, numbered in topological order (Kosaraju's algorithm)."""
    forward: list[list[int]] = [[] for _ in range(n)]
    backward: list[list[int]] = [[] for _ in range(n)]
    for i, j in arcs:
        forward[i].append(j)
        backward[j].append(i)
    seen = [False] * n
    finished = [node for root in range(n) for node in _postorder(root, forward, seen)]
    seen = [False] * n
    component = [0] * n
    for number, root in enumerate(reversed(finished)):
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
