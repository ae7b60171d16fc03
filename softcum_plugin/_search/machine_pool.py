"""Interchangeable machines that presolve has made one resource, and the way back to them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from softcum_plugin._compile.struct import Ints


@dataclass(frozen=True)
class PooledMode:
    """A mode variable whose values on interchangeable machines have become one.

    Variables are by the host's indices.
    """

    mode: int
    merged: list[int]  # This is the new value for each value of the host.
    pool: list[int]  # By new value: the pool that it uses, or -1.
    choices: list[list[int]]  # By new value: the host's value for each machine of that pool.
    tasks: list[tuple[int, int, list[int]]]  # Each has its start, its presence, and its durations.


def choose_machines(modes: Sequence[PooledMode], values: Ints) -> None:
    """Turn the new values of the modes into the host's, with a free machine for each job.

    Jobs that go by their starts to the machine that is free first never need more than the pool.
    """
    jobs = []
    for one in modes:
        k = int(values[one.mode])
        runs = [
            (values[s], values[s] + d[k]) for s, p, d in one.tasks if d[k] and (p < 0 or values[p])
        ]
        values[one.mode] = one.choices[k][0]
        if runs and one.pool[k] >= 0:
            jobs.append((min(x for x, _ in runs), max(x for _, x in runs), one.mode, k, one))
    free_from: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for _, end, _, k, one in sorted(jobs, key=lambda job: job[:3]):
        times = free_from[one.pool[k]]
        machine = min(range(len(one.choices[k])), key=lambda m: times[m])
        values[one.mode], times[machine] = one.choices[k][machine], end
