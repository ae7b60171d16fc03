"""Variables by name, with collections as their domains."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from softcum_plugin._model import checks as check
from softcum_plugin._model.spec import Spec
from softcum_plugin._model.terms import Task, Var


class Names:
    """The dialect of `Snapshot` and python-constraint."""

    numbers_are_names = True

    def task(self, task: Any, name: str, breaks: bool) -> Task:
        raise TypeError(f"{name} must be a Task, not {check.describe(task)}")

    def variable(self, value: Any, name: str) -> tuple[Hashable, Any]:
        key = value.name if isinstance(value, Var) else value
        try:
            hash(key)
        except TypeError:
            value = None
        if value is None:
            raise TypeError(f"{name} must name a variable, not be {check.describe(key)}")
        return key, key


def check_known(spec: Spec, domains: Mapping[Any, Any]) -> None:
    for name, label in zip(spec.variables, spec.labels, strict=True):
        if name not in domains:
            numeral = isinstance(name, str) and name.strip().replace(".", "", 1).isdigit()
            advice = check.cure(name) if numeral else ""
            raise ValueError(
                f"{label} names {name!r}, which is not a variable of the problem{advice}"
            )


def sorted_domain(values: Any, name: str) -> Sequence[int]:
    """Check a domain, and return it sorted: as a range, if it has no gap."""
    if check.is_number(values):
        values = [values]
    if isinstance(values, list) and values and type(values[0]) is int and abs(values[0]) < 2**30:
        run = range(values[0], values[0] + len(values))
        values = run if set(map(type, values)) == {int} and values == list(run) else values
    if isinstance(values, range) and values.step == 1:
        for end in (*values[:1], *values[-1:]):
            check.integer(end, name, least=-check.MAX_VALUE)
        return values
    items = check.sequence(list(values) if isinstance(values, set | frozenset) else values, name)
    return compact(sorted(set(check.integers(items, name, least=-check.MAX_VALUE))))


def compact(values: Sequence[int]) -> Sequence[int]:
    gapless = len(values) > 0 and values[-1] - values[0] + 1 == len(values)
    return range(values[0], values[-1] + 1) if gapless else tuple(values)
