"""Give each term of a constraint a slot, whatever host its variables come from."""

import array
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Protocol

from softcum_plugin._model import checks as check
from softcum_plugin._model.spec import UNBOUNDED
from softcum_plugin._model.terms import ByMode, Task


class Within(NamedTuple):
    """A term that has no variable, and that the rules work out within this range."""

    least: int
    most: int


class Dialect(Protocol):
    """How one host writes tasks and variables."""

    def task(self, task: Any, name: str, breaks: bool) -> Task:
        """Convert a host's own task. `breaks` says whether it may have to pause."""

    def variable(self, value: Any, name: str) -> tuple[Hashable, Any]:
        """Return a key that is equal for the same variable, and the variable."""

    @property
    def numbers_are_names(self) -> bool:
        """Whether a number as a start, an end or a cost names a variable."""


class Slots:
    """The slots of a constraint that is being checked, and the variables that they hold."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.index: dict[Hashable, int] = {}
        self.variables: list[Any] = []
        self.labels: list[str] = []
        # By slot: the variable or -1, and the range.
        self.source, self.least, self.most = (array.array("q") for _ in range(3))

    def __len__(self) -> int:
        return len(self.source)

    def add(self, value: Any, name: str) -> None:
        if type(value) is Within:
            self.add_range(*value)
            return
        if not self.dialect.numbers_are_names and check.is_number(value):
            self.add_amount(value, name)
            return
        if isinstance(value, ByMode):
            raise TypeError(f"{name} must be a variable: it cannot be a ByMode")
        self._append(self.declare(value, name), 0, 0)

    def declare(self, value: Any, name: str) -> int:
        """Return the index of a variable. It keeps the name of the argument that first gave it."""
        key, variable = self.dialect.variable(value, name)
        if key not in self.index:
            self.index[key] = len(self.variables)
            self.variables.append(variable)
            self.labels.append(name)
        return self.index[key]

    def add_amount(self, value: Any, name: str, most: int = check.MAX_VALUE) -> None:
        """Add a duration, height, mode or presence, where a number is always a constant."""
        if check.is_number(value) or check.is_missing(value):
            value = check.integer(value, name, most=most)
            self._append(-1, value, value)
        else:
            self.add(value, name)

    def add_by_mode(self, value: Any, name: str) -> None:
        if isinstance(value, ByMode):
            self.add_range(min(value.values), max(value.values))
        else:
            self.add_amount(value, name)

    def add_range(self, least: int = 0, most: int = UNBOUNDED) -> None:
        self._append(-1, least, most)

    def add_constants(self, values: Sequence[Any]) -> bool:
        """Add many slots at once. Returns False, and adds none, unless all are plain amounts."""
        if (
            set(map(type, values)) != {int}
            or not 0 <= min(values) <= max(values) <= check.MAX_VALUE
        ):
            return False
        constants = array.array("q", values)
        self.source += array.array("q", [-1]) * len(values)
        self.least += constants
        self.most += constants
        return True

    def _append(self, variable: int, least: int, most: int) -> None:
        self.source.append(variable)
        self.least.append(least)
        self.most.append(most)
