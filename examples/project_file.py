"""Read a PSPLIB, Patterson or RCPSP/max file, and turn it into an overtime problem.

The deadline is 1.1 times the critical path in the slowest modes, and 80% of each capacity is
comfortable. A resource that is not renewed is a budget.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import charset_normalizer
import psplib

from softcum_plugin import Budget, ByMode, Precedence, Resource

NOT_WHOLE = "is cut off, or is not a PSPLIB, Patterson or RCPSP/max file"


@dataclass
class Project:
    durations: list[ByMode]
    resources: list[Resource]
    budgets: list[Budget]
    precedences: list[Precedence]
    horizon: int


def read_project(path: str | Path) -> Project:
    """Raise ValueError, with a message for the user, if the file is not a whole project."""
    instance = _parse(Path(path))
    jobs = instance.activities
    _check(instance, path)
    # The first and the last job only mark the project's ends, but lags may count from them.
    has_lags = any(job.delays for job in jobs)
    marks = {i for i in (0, len(jobs) - 1) if not (has_lags or jobs[i].modes[0].duration)}
    place = {i: k for k, i in enumerate(i for i in range(len(jobs)) if i not in marks)}
    kind = "start-start" if has_lags else "end-start"
    precedences = [
        Precedence(place[i], place[j], jobs[i].delays[k] if has_lags else 0, kind=kind)
        for i in place
        for k, j in enumerate(jobs[i].successors)
        if j in place
    ]
    durations = [ByMode(mode.duration for mode in jobs[i].modes) for i in place]
    resources, budgets = [], []
    for r, resource in enumerate(instance.resources):
        demands = [ByMode(mode.demands[r] for mode in jobs[i].modes) for i in place]
        if resource.renewable:
            resources.append(Resource(demands, resource.capacity * 8 // 10))
        else:
            budgets.append(Budget(demands, resource.capacity))
    length = _critical_path([max(x.values) for x in durations], precedences, path)
    return Project(durations, resources, budgets, precedences, (11 * length + 9) // 10)


def _check(instance: psplib.ProjectInstance, path: str | Path) -> None:
    jobs = instance.activities
    modes = [mode for job in jobs for mode in job.modes]
    is_whole = jobs and all(len(mode.demands) == len(instance.resources) for mode in modes)
    if not is_whole or any(x.delays and len(x.delays) != len(x.successors) for x in jobs):
        raise ValueError(f"{path} {NOT_WHOLE}")
    if not all(job.modes for job in jobs):
        raise ValueError(f"{path}: a job has no mode")
    if any(not 0 <= j < len(jobs) for job in jobs for j in job.successors):
        raise ValueError(f"{path}: a successor is not a job of this file")
    if any(min(mode.duration, *mode.demands, 0) < 0 for mode in modes):
        raise ValueError(f"{path}: a duration or a demand is negative")


def _parse(path: Path) -> psplib.ProjectInstance:
    known = ["utf_8", "utf_16", "cp1252"]  # Editors save these.
    text = str(charset_normalizer.from_bytes(path.read_bytes(), cp_isolation=known).best() or "")
    text = text.replace("\xa0", " ").rstrip("\x1a")
    sectioned = "*****" in text or "PRECEDENCE RELATIONS" in text
    # A PSPLIB file cut inside its last number would parse, so ask for its closing rule.
    if sectioned and not text.rstrip().endswith("*"):
        raise ValueError(f"{path} is cut off: a PSPLIB file ends with a line of asterisks")
    layout = "psplib" if sectioned else "rcpsp_max" if "[" in text else "patterson"
    with tempfile.TemporaryDirectory() as folder:
        # psplib opens files itself, in the platform's encoding.
        plain = Path(folder, "project")
        plain.write_bytes(text.encode("ascii", errors="replace"))
        try:
            instance = psplib.parse(plain, layout)
        except (StopIteration, IndexError, RuntimeError, ValueError):
            raise ValueError(f"{path} {NOT_WHOLE}") from None
    if layout == "rcpsp_max":
        _mark_budgets(instance, text, path)
    return instance


def _mark_budgets(instance: psplib.ProjectInstance, text: str, path: Path) -> None:
    """Read from an RCPSP/max header which resources are not renewed. psplib renews them all."""
    _, renewed, *others = map(int, text.strip().splitlines()[0].split())
    if any(others[1:]):
        raise ValueError(f"{path} has doubly constrained resources, which are not read")
    if len(instance.resources) != renewed + sum(others):
        raise ValueError(f"{path} {NOT_WHOLE}")
    for resource in instance.resources[renewed:]:
        resource.renewable = False


def _critical_path(durations: list[int], precedences: list[Precedence], path: str | Path) -> int:
    """Find the earliest starts by Bellman and Ford's method, as lags may form cycles."""
    starts = [0] * len(durations)
    for _ in range(len(durations) + 1):
        before = starts.copy()
        for arc in precedences:
            gap = arc.lag + (durations[arc.before] if arc.kind == "end-start" else 0)
            starts[arc.after] = max(starts[arc.after], starts[arc.before] + gap)
        if starts == before:
            return max((s + d for s, d in zip(starts, durations, strict=True)), default=0)
    raise ValueError(f"{path}: the precedences form a cycle that no schedule can keep")
