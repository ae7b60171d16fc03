"""Make interchangeable machines one resource, and their modes one mode.

Three machines that each run one job at a time, and that every job may use alike, are a resource of
capacity 3. That removes the choice among them, which only multiplies equal schedules.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model.features import ON_THE_CLOCK
from softcum_plugin._model.resolved import settled
from softcum_plugin._model.spec import MODE, PRESENT, ResourceSpec
from softcum_plugin._search.machine_pool import PooledMode
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.piece import Piece


def pool_machines(piece: Piece, part: Editable) -> None:
    """Pool the machines of one constraint."""
    spec = part.spec
    if len(spec.resources) < 2 or not spec.modes.count.any() or not part.has_only(ON_THE_CLOCK):
        return
    model = part.resolved()
    heights = np.array([settled(model.heights(x)) for x in spec.resources])
    is_machine = np.array(
        [_is_machine(*pair) for pair in zip(spec.resources, heights, strict=True)]
    )
    if is_machine.sum() < 2:
        return
    durations = settled(model.durations)
    jobs = [_Job(part, *x, heights, is_machine, durations) for x in _jobs(piece, part).items()]
    pools = _pools(part, [job for job in jobs if job.is_plain], heights, is_machine)
    jobs = [job for job in jobs if any(m in pools for m in job.machine)]
    if not jobs:
        return
    count, rows = (
        spec.modes.count.copy(),
        [np.arange(*spec.modes.first[i : i + 2]) for i in range(spec.tasks)],
    )
    for job in jobs:
        pooled = job.pooled(pools)
        for i in job.tasks:
            count[i], rows[i] = len(pooled.choices), rows[i][[x[0] for x in pooled.choices]]
        piece.pools.append(pooled)
        part.side.lo[job.mode], part.side.hi[job.mode] = 0, len(pooled.choices) - 1
        piece.listed.pop(job.mode, None)
    part.take_rows(np.concatenate(rows), count)
    kept = [(r, x) for r, x in enumerate(part.placed()) if pools.get(r, [r])[0] == r]
    part.set_resources([(_times(x, len(pools.get(r, [r]))), slots) for r, (x, slots) in kept])
    piece.notes["machines pooled"] += len(pools)


def _is_machine(resource: ResourceSpec, heights: Ints) -> bool:
    """Tell whether a resource runs one task at a time, at a cost that is linear in its load."""
    height = heights.max(initial=0)
    if resource.hard is None or resource.mult is not None or resource.has_floor or height == 0:
        return False
    is_linear = np.all(resource.ideal >= resource.hard) or (
        resource.penalty == "linear" and not resource.peak_weight and not np.any(resource.ideal)
    )
    return bool(
        is_linear
        and np.isin(heights, (0, height)).all()
        and np.isin(resource.hard, (0, height)).all()
    )


def _times(resource: ResourceSpec, count: int) -> ResourceSpec:
    hard = None if resource.hard is None else resource.hard * count
    return replace(resource, ideal=resource.ideal * count, hard=hard)


def _jobs(piece: Piece, part: Editable) -> dict[int, list[int]]:
    """Map each mode variable that nothing else names to its tasks."""
    tasks, uses, spec = defaultdict(list), piece.uses(), part.spec
    for i, v in enumerate(part.index[spec.slots(MODE)].tolist()):
        tasks[v].append(i)
    uses.update(piece.side.objective.terms.keys() if piece.side.objective else ())
    is_told = piece.told()
    return {
        v: own
        for v, own in tasks.items()
        if is_told(v) and uses[v] == len(own) and v not in piece.listed
    }


class _Job:
    """The tasks of one mode variable, with the machine and the other data of each of its values."""

    def __init__(
        self,
        part: Editable,
        mode: int,
        tasks: list[int],
        heights: Ints,
        is_machine: Ints,
        durations: Ints,
    ) -> None:
        spec, n = part.spec, part.spec.tasks
        self.mode, self.tasks, count = mode, tasks, int(spec.modes.count[tasks[0]])
        self.values = range(max(0, part.side.lo[mode]), min(count - 1, part.side.hi[mode]) + 1)
        self.machine: list[int] = []
        self.is_plain = count > 0 and bool(
            (spec.modes.count[tasks] == count).all() and (part.index[tasks] >= 0).all()
        )
        if not self.is_plain:
            return
        self.rows = spec.modes.first[tasks][:, None] + np.arange(count)  # by task, then by value
        loads = heights[is_machine][:, self.rows] > 0
        used = loads.any(axis=1)
        self.is_plain = bool(used.sum(axis=0).max() <= 1 and (durations[self.rows] >= 0).all())
        self.machine = np.where(
            used.any(axis=0), np.flatnonzero(is_machine)[used.argmax(axis=0)], -1
        ).tolist()
        columns = [
            durations,
            spec.modes.fee,
            *heights[~is_machine],
            *(x.amounts for x in spec.budgets),
        ]
        is_loading = np.asarray(loads.any(axis=0))
        data = np.vstack([is_loading, *(column[self.rows] for column in columns)])
        self.data = [column.tobytes() for column in data.T]
        self._runs = [
            (int(part.index[i]), int(part.index[PRESENT * n + i]), durations[own] * flags)
            for i, own, flags in zip(tasks, self.rows, is_loading, strict=True)
        ]

    def pooled(self, pools: dict[int, list[int]]) -> PooledMode:
        by_key: dict[Hashable, dict[int, int]] = defaultdict(dict)
        keys = {
            k: (self.data[k], pools.get(self.machine[k], [self.machine[k]])[0]) for k in self.values
        }
        for k, key in keys.items():
            by_key[key].setdefault(self.machine[k], k)
        choices = [[values[m] for m in sorted(values)] for values in by_key.values()]
        number, firsts = {key: k for k, key in enumerate(by_key)}, [x[0] for x in choices]
        return PooledMode(
            self.mode,
            [number[keys[k]] if k in keys else 0 for k in range(len(self.machine))],
            [self.machine[k] if self.machine[k] in pools else -1 for k in firsts],
            choices,
            [
                (start, present, durations[firsts].tolist())
                for start, present, durations in self._runs
            ],
        )


def _pools(
    part: Editable, jobs: list[_Job], heights: Ints, is_machine: Ints
) -> dict[int, list[int]]:
    """Map each machine that has a twin to all of its kind. Only these jobs may use them."""
    offers: dict[int, set[Hashable]] = defaultdict(set)
    is_other = np.ones(heights.shape[1], bool)
    for job in jobs:
        is_other[job.rows] = False
        for k in job.values:
            offers[job.machine[k]].add((job.mode, job.data[k]))
    kinds = defaultdict(list)
    for r in np.flatnonzero(is_machine & ~heights[:, is_other].any(axis=1)).tolist():
        x = part.spec.resources[r]
        terms = (np.asarray(y).tobytes() for y in (x.ideal, x.hard, x.weights, x.load_weights))
        kinds[frozenset(offers[r]), heights[r].max(), *terms].append(r)
    return {r: kind for kind in kinds.values() if len(kind) > 1 for r in kind}
