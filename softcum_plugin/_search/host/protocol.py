"""The host protocol: all that `minimize` asks of a solver. It is private, and may change."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from softcum_plugin._compile.struct import Ints
from softcum_plugin._engine.link import Link
from softcum_plugin._engine.named import NamedPropagator
from softcum_plugin._engine.store import Store
from softcum_plugin._model.resolved import Resolved
from softcum_plugin._model.spec import DURATION, MODE, PRESENT, START, Domains, Spec
from softcum_plugin._output.schedule import Evaluation
from softcum_plugin._output.scoring import Fixed
from softcum_plugin._side.form import Reading


@dataclass(eq=False)
class Posted:
    """One of our constraints in a host."""

    spec: Spec
    variables: Ints  # the host's index for each of `spec.variables`
    first: Domains  # of those, as first given
    sure: bool = False  # it holds in every solution: it is neither reified, negated nor unused
    others: Sequence[Spec] = ()  # These have the other parts of its cost, and the same variables.

    @property
    def cost(self) -> int | None:
        """The host's index of the constraint's `cost`, if that is a variable."""
        v = self.spec.source[self.spec.cost_slot]
        return None if v < 0 else int(self.variables[v])

    @property
    def resolved(self) -> Resolved:
        """The constraint with the domains that its variables had when it was posted."""
        return Resolved(self.spec, self.first)

    def holds(self, values: Ints) -> bool:
        fixed = [range(x, x + 1) for x in values[self.variables].tolist()]
        specs = self.spec, *self.others
        return self.sure or all(NamedPropagator(spec, fixed).run(fixed) for spec in specs)

    def schedule(self, values: Ints) -> Evaluation:
        return self._evaluation(self.spec.shown or self.spec, values)

    def cost_at(self, values: Ints) -> int:
        """Return what its own cost is, where the tasks have these values."""
        return self._evaluation(self.spec, values).cost

    def _evaluation(self, spec: Spec, values: Ints) -> Evaluation:
        return Fixed(spec, values[self.variables]).evaluation(self.resolved.horizon, spec.has_cost)

    def task_keys(self) -> Iterator[Hashable]:
        """Yield for each task what it shares with the same task in another constraint."""
        spec, index = self.spec, [*self.variables.tolist(), -1]
        source, constants = (x[: spec.cost_slot].tolist() for x in (spec.source, spec.least))
        for i, name in enumerate(spec.names[: spec.listed_tasks]):
            slots = [which * spec.tasks + i for which in (START, DURATION, MODE, PRESENT)]
            terms = [(index[source[slot]], constants[slot]) for slot in slots]
            durations = spec.modes.duration[spec.modes.rows_of(i)]
            is_anonymous = name is None and source[slots[0]] < 0
            if (split := spec.split_of(i)) is not None:
                amounts = [index[source[MODE * spec.tasks + k]] for k in split.slices]
                terms += [(v, split.first) for v in amounts]
                is_anonymous &= max(amounts) < 0
            identity = id(spec.given_tasks[i]) if is_anonymous else name
            yield identity, *terms, tuple(durations[durations >= 0].tolist())


def posted_for(specs: Sequence[Spec], variables: Ints, first: Domains, sure: bool) -> list[Posted]:
    """Return a `Posted` for each cost of one of the user's constraints."""
    return [Posted(x, variables, first, sure, [y for y in specs if y is not x]) for x in specs]


def task_places(constraints: Sequence[Posted]) -> list[list[int]]:
    """Number the tasks of several constraints, so that a task that they share has one number."""
    numbers: dict[Hashable, int] = {}
    places: list[list[int]] = []
    for posted in constraints:
        repeats: Counter[Hashable] = Counter()  # Within one constraint, no two tasks are the same.
        places.append([])
        for key in posted.task_keys():
            repeats[key] += 1
            places[-1].append(numbers.setdefault((key, repeats[key]), len(numbers)))
    return places


class Reader(Protocol):
    """Reads a host's variables from a solution. It outlives the search."""

    def value(self, variable: Any, values: Ints) -> Any:
        """The variable's value in a solution, which has one for each index."""

    def portable(self) -> "Reader":
        """A copy that can be pickled."""


class Host(Protocol):
    """A model whose variables have the indices 0, 1, 2 and so on."""

    store: Store  # reads and narrows bounds, pushes, pops and propagates
    handles: Ints  # by index, for the store
    known_conflict: str | None  # why there is no solution, if the adapter knows before the search

    @property
    def constraints(self) -> Sequence[Posted]: ...

    @property
    def links(self) -> Sequence[Link]:
        """The propagators of our constraints in the store."""

    @property
    def reader(self) -> Reader: ...

    def pins(self, variable: Any, value: Any) -> list[tuple[int, int]]:
        """Translate a user's variable and value to pairs of an index and a value, if it has any."""

    def recall(self, solution: "Assignment") -> list[tuple[int, int]] | None:
        """Return the indices and values of a solution, or None if it is of another model."""

    def read_side(self, domains: Domains) -> Reading:
        """Translate the model's other constraints. They need only be right within `domains`."""

    def first_domains(self) -> Domains:
        """Return the bounds of all variables, as they were before any propagation of ours."""

    def name_of(self, v: int) -> str:
        """Return a variable's name, for a reason."""

    def propagate_root(self) -> bool:
        """Propagate with our cheap rules. Returns False if there is no solution."""

    def values(self, v: int) -> Sequence[int] | None:
        """Return a variable's sorted domain at the root, if it is known to have gaps."""

    def keep_values(self, allowed: Mapping[int, Sequence[int]]) -> None:
        """Remove the values in the gaps of these sorted domains, as far as the host can.

        It may keep them out until the next call of this method, but no longer.
        """

    def is_satisfied(self) -> bool:
        """Tell whether the host's checkers accept the current leaf."""

    def accept(self, values: Ints) -> bool:
        """Tell whether these values are a solution. The store must be back at its root."""

    def check(self) -> None:
        """Raise what went wrong inside a call of the store."""


class Detached:
    """The reader of a solution that has left its process."""

    def value(self, variable: Any, values: Ints) -> Any:
        raise ValueError(
            "var belongs to no model that this unpickled result knows: read result.schedule"
        )

    def portable(self) -> Reader:
        return self


@dataclass(frozen=True, eq=False)
class Assignment:
    """A solution, as a value for each of the host's variables."""

    values: Ints
    reader: Reader

    def value(self, variable: Any) -> Any:
        return self.reader.value(variable, self.values)
