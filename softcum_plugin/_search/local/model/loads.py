"""Collect what each option of the local search loads, one resource at a time."""

from collections import defaultdict
from collections.abc import Iterator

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

    def uses(self, options: int) -> Uses:
        """Lay out the loads of all options."""
        pieces = [piece for part in self._runs for piece in self._pieces(part)]

        def column(k: int) -> Ints:
            return np.concatenate([ints(0), *(piece[k] for piece in pieces)])

        columns = np.array([column(k) for k in range(5)])
        owner, resource, offset, length, height = columns[:, np.lexsort(columns[2::-1])]
        # Loads of one height that follow each other, as in a chain, become one.
        goes_on = np.zeros(len(owner), bool)
        goes_on[1:] = (np.diff(owner) == 0) & (np.diff(resource) == 0) & (np.diff(height) == 0)
        goes_on[1:] &= (np.diff(offset) == length[:-1]) & (np.minimum(length[1:], length[:-1]) > 0)
        firsts = np.flatnonzero(~goes_on)
        return Uses(
            first=np.append(0, np.bincount(owner[firsts], minlength=options).cumsum()),
            resource=resource[firsts],
            offset=offset[firsts],
            length=np.add.reduceat(length, firsts),
            height=height[firsts].astype(float),
        )

    def _pieces(self, part: PartView) -> Iterator[tuple[Ints, ...]]:
        """For each resource: the option, resource, offset, length and height of each load."""
        option, task, row, offset, length, sign = np.array(self._runs[part]).reshape(-1, 6).T
        for r, resource in enumerate(part.spec.resources):
            if resource.is_implied:
                continue
            by_mode = resource.heights[row]
            height = np.where(by_mode >= 0, by_mode, part.values[resource.first_height + task])
            for k, value in self._chosen.get((part, r), ()):
                height[k] = value
            used = slice(None) if height.min() > 0 else height > 0
            index = np.broadcast_to(part.first_resource + r, len(option))
            yield option[used], index[used], offset[used], length[used], (sign * height)[used]
