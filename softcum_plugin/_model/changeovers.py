"""Times and costs between neighbours on a machine."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from softcum_plugin._compile.struct import Ints
from softcum_plugin._model import checks as check
from softcum_plugin._model.text import source_of

MAX_KINDS = 2000  # A table of so many takes 32 MB.
Table = dict[tuple[Hashable, Hashable], int] | Ints | Any


@dataclass(frozen=True, eq=False)
class Changeovers:
    """What it takes to go from one task to the next on a resource whose max_capa is 1.

    The resource's users are the present tasks that have height 1 and last more than 0. Only
    neighbours among them count, so no triangle inequality is assumed.

    Attributes:
        kinds: Each task's kind, in order or as a mapping by task. A task that can never use the
            resource needs none: leave it out, or give None.
        times: The least time from the end of one user to the start of the next. It is a mapping
            from pairs of kinds (from, to), in which a missing pair is 0, or a square table whose
            rows are "from". Kinds index a nested list by position, and a DataFrame by label.
        costs: What each change adds to the cost, in the same form.
        first: The kind for which the resource is set up at time 0. Without it, the first user
            needs no change-over.
    """

    kinds: Sequence[Hashable] | Mapping[Any, Hashable] | Any
    _: KW_ONLY
    times: Table | None = None
    costs: Table | None = None
    first: Hashable = None

    def __post_init__(self) -> None:
        kinds = check.by_task(self.kinds, "kinds", _kind)
        used = dict.fromkeys(kinds.values() if isinstance(kinds, dict) else kinds)
        labels, first = [x for x in used if x is not None], _kind(self.first, "first")
        if len(labels) > MAX_KINDS:
            raise ValueError(f"kinds must have at most {MAX_KINDS:,} different values")
        tables = {name: _checked(getattr(self, name), name) for name in ("times", "costs")}
        _check_matches({name: x for name, x in tables.items() if x is not None}, labels, first)
        by_place = [_by_place(x, name, labels, first) for name, x in tables.items()]
        vars(self).update(tables, kinds=kinds, first=first, _tables=(labels, *by_place))

    def __repr__(self) -> str:
        return source_of(self, positional=1)


def _kind(value: Any, name: str) -> Hashable:
    try:
        hash(value)
    except TypeError:
        raise TypeError(f"{name} must be hashable, not {check.describe(value)}") from None
    plain: Hashable = value.item() if isinstance(value, np.generic) else value
    if isinstance(plain, float) and plain.is_integer():  # A column with empty cells holds floats.
        return int(plain)
    return None if check.is_missing(value) else plain


def _checked(table: Any, name: str) -> Table | None:
    """Return a copy of a mapping, a nested list or a DataFrame, whose entries are all integers."""
    if table is None:
        return None
    if isinstance(table, Mapping):
        for key in (x for x in table if not (isinstance(x, tuple) and len(x) == 2)):
            raise TypeError(f"a key of {name} must be a pair of kinds, not {check.describe(key)}")
        return {key: check.integer(x, f"{name}[{key!r}]") for key, x in table.items()}
    rows = np.asarray(table) if getattr(table, "ndim", 1) == 2 else check.sequence(table, name)
    checked = np.zeros((len(rows), len(rows) * (len(rows) <= 2 * MAX_KINDS)), np.int64)
    for k, row in enumerate(rows):
        if not np.iterable(row) or isinstance(row, str):
            raise TypeError(f"{name}[{k}] must be a row of integers, not {check.describe(row)}")
        entries = np.atleast_1d(check.calendar(row, f"{name}[{k}]"))
        if len(entries) != checked.shape[1]:
            raise ValueError(
                f"{name} must be square, with at most {2 * MAX_KINDS:,} rows, but it has "
                f"{len(rows):,}, and row {k} has {len(entries):,} items"
            )
        checked[k] = entries
    if not hasattr(table, "columns"):
        return checked
    if len({*table.index}) < len(rows) or {*table.index} != {*table.columns}:
        raise ValueError(f"{name} must be square, with each kind once as a row and as a column")
    return table.copy()


def _check_matches(tables: dict[str, Table], labels: list[Hashable], first: Hashable) -> None:
    """Refuse a mapping or a `first` that matches no kind, since a missing pair counts as 0."""
    used, known = {*labels, first} - {None}, set(labels)
    for name, table in tables.items():
        if not (isinstance(table, dict) and table and labels):
            known.add(first)
            continue
        named = dict.fromkeys(kind for pair in table for kind in pair)
        known.update(named)
        if named.keys().isdisjoint(labels):
            raise ValueError(
                f"{name} names no kind of a task: it has {next(iter(named))!r}, and kinds has "
                f"{labels[0]!r}. Write them alike, or leave {name} out"
            )
        unmatched = {_spelling(kind): kind for kind in named if kind not in used}
        for kind in (x for x in used - named.keys() if _spelling(x) in unmatched):
            other = unmatched[_spelling(kind)]
            raise ValueError(f"{name} has the kind {other!r}, but not {kind!r}: write them alike")
    if first is not None and tables and first not in known:
        raise ValueError(
            f"first is {first!r}, which is neither a kind of a task nor in a table: write it as "
            "they do, or leave it out"
        )


def _spelling(kind: Hashable) -> str:
    return str(kind).strip().casefold()


def _by_place(table: Table | None, name: str, labels: list[Hashable], first: Hashable) -> Ints:
    """Return a row and a column for each kind in use, and a last row for time 0."""
    found = np.zeros((len(labels) + 1, len(labels)), np.int64)
    origins = labels if first is None else [*labels, first]
    if isinstance(table, dict):
        places = {kind: k for k, kind in enumerate(labels)}
        for (before, after), value in table.items():
            if before in places and after in places:
                found[places[before], places[after]] = value
            if first is not None and before == first and after in places:
                found[-1, places[after]] = value
    elif table is not None:
        axes = getattr(table, "axes", [range(len(table))] * 2)
        rows, columns = ({x: k for k, x in enumerate(axis)} for axis in axes)
        for kind in (x for x in origins if x not in rows):
            raise ValueError(f"{name} has no row and no column for the kind {kind!r}")
        chosen = np.ix_([rows[x] for x in origins], [columns[x] for x in labels])
        found[: len(origins)] = np.asarray(table)[chosen]
    return found


@dataclass(frozen=True, eq=False)
class ChangeoverSpec:
    """The change-overs of one resource. Kinds are numbered, and the tables' last row is time 0."""

    kind: Ints  # by task, or -1 if it never uses the resource
    labels: list[Hashable]
    times: Ints
    costs: Ints
    has_costs: bool  # The user has given costs, even if all are 0.

    @cached_property
    def users(self) -> Ints:
        """The tasks that may use the resource."""
        return np.flatnonzero(self.kind >= 0)

    def least_by_kind(self, table: Ints) -> Ints:
        """Return each kind's least entry to another of the users' kinds, or 0 if there is none."""
        kinds, least = np.unique(self.kind[self.users]), np.zeros(len(self.labels), np.int64)
        if len(kinds) > 1:
            between = table[np.ix_(kinds, kinds)]
            np.fill_diagonal(between, check.MAX_VALUE)
            least[kinds] = between.min(axis=1)
        return least


def changeover_spec(given: Changeovers, may_use: Sequence[bool], name: str) -> ChangeoverSpec:
    """`may_use` marks the tasks that can be users, and `name` is that of the argument."""
    labels, times, costs = vars(given)["_tables"]
    places, kind = {x: k for k, x in enumerate(labels)}, np.full(len(may_use), -1)
    for i in np.flatnonzero(may_use).tolist():
        if given.kinds[i] is None:
            raise ValueError(f"{name}.kinds has no kind for tasks[{i}], which may use the resource")
        kind[i] = places[given.kinds[i]]
    return ChangeoverSpec(kind, labels, times, costs, given.costs is not None)
