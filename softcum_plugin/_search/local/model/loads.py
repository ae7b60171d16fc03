"""Collect what each option of the local search loads, one resource at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from softcum_plugin._compile.struct import Ints, ints
from softcum_plugin._search.local.model.members import STEP_DOWN, WHOLE, Member
from softcum_plugin._search.local.model.part_view import PartView
from softcum_plugin._search.local.model.plan import STEP, Uses


class LoadTable:
    """Notes where each option runs a constraint's task, and then looks up all heights at once."""

    def __init__(self) -> None:
        self._runs: dict[PartView, list[tuple[int, ...]]] = defaultdict(list)
        # By constraint and resource: the runs whose height the option chooses, with that height.
        self._chosen: dict[tuple[PartView, int], list[tuple[int, int]]] = defaultdict(list)

    def add(
        self,
        option: int,
        member: Member,
        row: int,
        offset: int,
        duration: int,
        chosen: dict[int, int],
    ) -> None:
        """Note that an option runs a member, in that row of its modes."""
        part, i, role = member[:3]
        if role == WHOLE and duration == 0:
            return
        for r, v in part.open_heights.get(i, ()):
            if v in chosen:
                self._chosen[part, r].append((len(self._runs[part]), chosen[v]))
        length, sign = duration if role == WHOLE else STEP, -1 if role == STEP_DOWN else 1
        self._runs[part].append((option, i, row, offset, length, sign))

    def uses(self, options: int, check_time: Callable[[], object]) -> Uses:
        """Lay out the loads of all options."""
        pieces = [ints(0).reshape(6, 0)]
        for part in self._runs:
            for piece in self._pieces(part):
                check_time()
                pieces.append(np.array(piece))
        columns = np.hstack(pieces)
        order = np.argsort(columns[0], kind="stable")  # Each piece is sorted by offset already.
        check_time()
        owner, resource, offset, length, height, kind = columns.take(order, axis=1)
        check_time()
        # Loads of one height that follow each other, as in a chain, become one.
        goes_on = np.zeros(len(owner), bool)
        goes_on[1:] = (np.diff(owner) == 0) & (np.diff(resource) == 0) & (np.diff(height) == 0)
        goes_on[1:] &= (np.diff(offset) == length[:-1]) & (np.minimum(length[1:], length[:-1]) > 0)
        check_time()
        firsts = np.flatnonzero(~goes_on | (kind >= 0))
        return Uses(
            first=np.append(0, np.bincount(owner[firsts], minlength=options).cumsum()),
            resource=resource[firsts],
            offset=offset[firsts],
            length=np.add.reduceat(length, firsts),
            height=height[firsts].astype(float),
            kind=kind[firsts],
        )

    def _pieces(self, part: PartView) -> Iterator[tuple[Ints, ...]]:
        """For each resource: the option, resource, offset, length, height and kind of each load."""
        option, task, row, offset, length, sign = np.array(self._runs[part]).reshape(-1, 6).T
        by_offset = np.argsort(offset, kind="stable")
        for r, resource in enumerate(part.spec.resources):
            if resource.is_implied:
                continue
            by_mode = resource.heights[row]
            height = np.where(by_mode >= 0, by_mode, part.given[resource.first_height + task])
            for k, value in self._chosen.get((part, r), ()):
                height[k] = value
            used = by_offset[height[by_offset] > 0]
            index = np.broadcast_to(part.first_resource + r, len(option))
            kind = resource.changeovers.kind[task] if resource.changeovers else ints(len(task), -1)
            yield tuple(x[used] for x in (option, index, offset, length, sign * height, kind))
