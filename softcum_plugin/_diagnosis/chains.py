"""Chains of precedences that pass a deadline, and cycles, by longest paths between starts."""

from collections.abc import Iterator

from softcum_plugin._diagnosis.causes import MOST_WORK, Outline
from softcum_plugin._model.graph import topological_order
from softcum_plugin._model.text import count

_SHOWN = 8

Arc = tuple[int, int, int]  # the second task starts at least that long after the first


def precedence_causes(outline: Outline) -> Iterator[str]:
    before, after, lag, from_end, to_end = outline.spec.arcs.T
    gaps = lag + from_end * outline.shortest[before] - to_end * outline.widest[after]
    binds, n = outline.sure[before] & outline.sure[after], outline.spec.tasks
    arcs: list[Arc] = list(zip(*(x[binds].tolist() for x in (before, after, gaps)), strict=True))
    rank = {i: k for k, i in enumerate(topological_order(n, (arc[:2] for arc in arcs)))}
    arcs.sort(key=lambda arc: rank[arc[0]])
    start, pushed_by = outline.release.tolist(), dict[int, Arc]()
    for _ in range(min(n + 1, 1 + MOST_WORK // (10 * len(arcs) + 1))):
        last = None
        for arc in arcs:
            if start[arc[0]] + arc[2] > start[arc[1]]:
                start[arc[1]], pushed_by[arc[1]], last = start[arc[0]] + arc[2], arc, arc[1]
        if last is None:
            break
        path, is_cycle = _path_to(last, pushed_by)
        if is_cycle:
            yield _cycle(outline, path)
            return
    late = [i for i in pushed_by if start[i] > _latest_start(outline, i)]
    paths = (_path_to(i, pushed_by) for i in sorted(late, key=lambda i: rank[i])[:20])
    for path, is_cycle in sorted(paths, key=lambda found: len(found[0]))[:1]:
        yield _cycle(outline, path) if is_cycle else _chain(outline, path)


def _latest_start(outline: Outline, i: int) -> int:
    return int(min(outline.last_start[i], outline.last_end[i] - outline.shortest[i]))


def _path_to(i: int, pushed_by: dict[int, Arc]) -> tuple[list[Arc], bool]:
    """Return the arcs that push task i, or the cycle that they come from, and which it is."""
    path, place = list[Arc](), dict[int, int]()
    while i in pushed_by and i not in place:
        place[i] = len(path)
        path.append(pushed_by[i])
        i = path[-1][0]
    return path[place.get(i, 0) :][::-1], i in place


def _in_order(outline: Outline, path: list[Arc]) -> str:
    names = [outline.name(path[0][0]), *(outline.name(arc[1]) for arc in path)]
    if len(names) > _SHOWN:
        names[3:-3] = [f"{len(names) - 6} more"]
    return " then ".join(names)


def _cycle(outline: Outline, path: list[Arc]) -> str:
    first = path.index(min(path))
    path = path[first:] + path[:first]
    length = count(sum(arc[2] for arc in path), outline.points)
    return (
        f"the precedences form a cycle: {_in_order(outline, path)}, which would start {length} "
        "after itself: remove one of them, or loosen a lag or max_lag"
    )


def _chain(outline: Outline, path: list[Arc]) -> str:
    first, last = path[0][0], path[-1][1]
    needed = sum(arc[2] for arc in path) + outline.shortest[last]
    begin, name = outline.begin(outline.release[first]), outline.name(last)
    since = f" from {outline.when(begin)} on" if begin else ""
    if outline.release[first] + needed <= outline.deadline[last]:  # a longer mode could end later
        latest = outline.when(outline.begin(outline.last_start[last]))
        limit = f"{name}, which lasts at least {outline.shortest[last]}, must start by {latest}"
    else:
        limit = outline.too_late(f"{name} ", outline.release[first], outline.deadline[last])
    return (
        f"{_in_order(outline, path)} need {count(needed, outline.points)}{since}, but {limit}: "
        "allow more time, or drop one of these precedences"
    )
