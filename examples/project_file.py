"""Read a PSPLIB or Patterson file, and turn it into an overtime problem.

The deadline is 1.1 times the critical path, and 80% of each capacity is comfortable.
"""

import codecs
import tempfile
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import psplib


@dataclass
class Project:
    durations: list[int]
    heights: list[list[int]]  # one row a resource
    ideal: list[int]
    precedences: list[tuple[int, int]]
    windows: list[tuple[int, int]]  # each job's earliest and latest start
    horizon: int


def read_project(path: str | Path) -> Project:
    """Raise ValueError, with a message for the user, if the file is not a whole project."""
    instance = _parse(Path(path))
    jobs = instance.activities
    if any(len(job.modes) != 1 for job in jobs):
        raise ValueError(f"{path}: every job must have exactly one mode")
    if any(not 0 <= j < len(jobs) for job in jobs for j in job.successors):
        raise ValueError(f"{path}: a successor is not a job of this file")
    modes = [job.modes[0] for job in jobs]
    if any(min(mode.duration, *mode.demands, 0) < 0 for mode in modes):
        raise ValueError(f"{path}: a duration or a demand is negative")

    dummies = {i for i in (0, len(jobs) - 1) if jobs and modes[i].duration == 0}
    place = {i: k for k, i in enumerate(i for i in range(len(jobs)) if i not in dummies)}
    arcs = [(place[i], place[j]) for i in place for j in jobs[i].successors if j in place]
    durations = [modes[i].duration for i in place]
    try:
        heads = longest_paths(durations, arcs)
        tails = longest_paths(durations, [(j, i) for i, j in arcs])
    except CycleError:
        raise ValueError(f"{path}: the precedences form a cycle") from None
    critical_path = max((h + d for h, d in zip(heads, durations, strict=True)), default=0)
    horizon = (11 * critical_path + 9) // 10
    renewable = [r for r, resource in enumerate(instance.resources) if resource.renewable]
    return Project(
        durations=durations,
        heights=[[modes[i].demands[r] for i in place] for r in renewable],
        ideal=[instance.resources[r].capacity * 8 // 10 for r in renewable],
        precedences=arcs,
        windows=[(h, horizon - t - d) for h, t, d in zip(heads, tails, durations, strict=True)],
        horizon=horizon,
    )


def _parse(path: Path) -> psplib.ProjectInstance:
    raw = path.read_bytes()
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")
    text = text.replace("\xa0", " ").rstrip("\x1a")
    sectioned = "*****" in text or "PRECEDENCE RELATIONS" in text
    # A PSPLIB file cut inside its last number would parse, so ask for its closing rule.
    if sectioned and not text.rstrip().endswith("*"):
        raise ValueError(f"{path} is cut off: a PSPLIB file ends with a line of asterisks")
    with tempfile.TemporaryDirectory() as folder:
        # psplib opens files itself, in the platform's encoding.
        plain = Path(folder, "project")
        plain.write_bytes(text.encode("ascii", errors="replace"))
        try:
            return psplib.parse(plain, "psplib" if sectioned else "patterson")
        except (StopIteration, IndexError, RuntimeError, ValueError):
            raise ValueError(f"{path} is cut off, or is not a PSPLIB or Patterson file") from None


def longest_paths(durations: list[int], arcs: list[tuple[int, int]]) -> list[int]:
    before: dict[int, list[int]] = {j: [] for j in range(len(durations))}
    for i, j in arcs:
        before[j].append(i)
    length = [0] * len(durations)
    for j in TopologicalSorter(before).static_order():
        length[j] = max((length[i] + durations[i] for i in before[j]), default=0)
    return length
