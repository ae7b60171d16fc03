"""What pychoco does not let us ask a model: its variables, its hints, and what is set on it.

A record is kept for every model from its birth, since our constraint may come much later.
"""

import gc
from collections.abc import Callable, Sequence
from typing import Any

from pychoco import Model, backend
from pychoco.constraints.constraint import Constraint
from pychoco.variables.graphvar import GraphVar
from pychoco.variables.intvar import IntVar
from pychoco.variables.setvar import SetVar
from pychoco.variables.variable import Variable

from softcum_plugin._adapter import Detached, Ints, check


class Record:
    """The variables and constraints of one model, and what has been set on its solver."""

    def __init__(self, model: Model, whole: bool) -> None:
        self.model = model
        self.whole = whole  # False if variables may have been made and dropped before it began
        self.variables: list[IntVar] = []  # by index
        self.others: list[Variable] = []  # sets and graphs
        self._members: dict[int, dict[Any, int]] = {}  # by their ids: an index for each member
        self.constraints: list[tuple[Constraint, Any]] = []  # each with its Boolean, if reified
        self.own_truths: list[tuple[Constraint, Any]] = []  # the same for ours that were reified
        self.statements: list[Any] = []  # the calls that impose a constraint in another way
        self.nested: list[Constraint] = []  # those whose truth another constraint depends on
        self.first_bounds: list[tuple[int, int]] = []  # by index, from before `minimize` saw them
        self.hints: list[tuple[IntVar, int]] = []
        self.objective: tuple[IntVar, bool] | None = None  # held back until Choco solves
        self.strategy: str | None = None  # "default" or "overload", held back too; or "set"
        self.set_strategy: Callable[[], object] = bool  # It sets the strategy of the user again.
        self.tested: list[tuple[IntVar, int]] = []  # by a view `x == c` that cannot remove c
        self.in_portfolio = False
        self.lcg: bool | None = None  # unknown for a model that is older than the record
        self.may_be_searched = not whole

    def add(self, variable: Any) -> None:
        if isinstance(variable, IntVar):
            variable._softcum_index = len(self.variables)
            self.variables.append(variable)
        else:
            self.others.append(variable)

    @property
    def is_unsearched(self) -> bool:
        """Whether Choco's own search has not begun.

        The state is asked for last, since each string that Choco returns pins a part of its heap
        for good.
        """
        if not self.may_be_searched:
            return True
        solver = self.model.get_solver()
        if backend.get_node_count(solver._handle) or solver.get_fail_count():
            return False
        return bool(solver.get_search_state() == "NEW")

    @property
    def size(self) -> tuple[int, int]:
        return len(self.variables), len(self.others)

    def has_open_variables(self, since: tuple[int, int]) -> bool:
        """Tell whether a variable made after that `size` needs a search of its own."""
        younger = self.variables[since[0] :] + self.others[since[1] :]
        free = (x for x in younger if not hasattr(x, "_softcum_follows"))
        return not all(x.is_view() or x.is_instantiated() for x in free)

    def expose_members(self) -> None:
        """Give each possible member of a set or a graph a Boolean, to branch on."""
        for variable in [x for x in self.others if id(x) not in self._members]:
            if isinstance(variable, SetVar):
                flags = {
                    x: self.model.set_bool_view(variable, x) for x in sorted(variable.get_ub())
                }
                self._members[id(variable)] = {x: flag._softcum_index for x, flag in flags.items()}
            elif isinstance(variable, GraphVar):
                self._members[id(variable)] = {}
                if not variable.is_view():
                    self._expose_graph(variable)

    def _expose_graph(self, graph: GraphVar) -> None:
        model, most = self.model, graph.get_ub()
        for node in most.get_nodes():
            model.graph_node_channeling(graph, model.boolvar(), node).post()
            directed = graph.is_directed()
            for other in most.get_successors_of(node) if directed else most.get_neighbors_of(node):
                if directed or node <= other:
                    model.graph_edge_channeling(graph, model.boolvar(), node, other).post()

    def check_variable(self, variable: Any, name: str) -> None:
        if not isinstance(variable, IntVar | SetVar):
            raise TypeError(f"{name} must be an IntVar or a SetVar, not {check.describe(variable)}")
        if variable.model is not self.model:
            raise ValueError(f"{name} is a variable of another model")

    def pins(self, variable: Any, value: Any) -> list[tuple[int, int]]:
        if isinstance(variable, IntVar):
            return [(variable._softcum_index, int(value))]
        return [(v, int(x in value)) for x, v in self._members[id(variable)].items()]

    def allowed(self, variable: Any, values: Sequence[int]) -> list[tuple[int, Sequence[int]]]:
        """List the domains that give an integer one of these values, or a set all of them."""
        if isinstance(variable, IntVar):
            return [(variable._softcum_index, values)]
        return [(v, [x]) for v, x in self.pins(variable, values)]

    def value(self, variable: Any, values: Ints) -> Any:
        self.check_variable(variable, "var")
        if isinstance(variable, IntVar) and variable._softcum_index < len(values):
            return int(values[variable._softcum_index])
        members = self._members.get(id(variable))
        if members is not None and all(v < len(values) for v in members.values()):
            return {x for x, v in members.items() if values[v]}
        raise ValueError("var was made after this solution was found")

    def portable(self) -> Detached:
        return Detached()


def record_if_any(model: Any) -> Record | None:
    return getattr(model, "_softcum_record", None)


def record_of(model: Any) -> Record:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a pychoco Model, not {check.describe(model)}")
    record = record_if_any(model)
    if record is None:  # the model is older than our import
        record = model._softcum_record = Record(model, whole=False)
        for one in gc.get_objects():
            if issubclass(type(one), Variable) and vars(one).get("_model") is model:
                record.add(one)
    return record
