"""Write one model both for pychoco with our constraints, and for CP-SAT."""

import operator
from abc import ABC, abstractmethod
from typing import Any

from ortools.sat.python import cp_model
from pychoco import Model

from softcum_plugin import Resource, Task
from softcum_pychoco import minimize, soft_cumulative, soft_resources

Variable = Any
Terms = list[tuple[int, Variable]]
Row = tuple[Terms, str, int]  # It has a sum, a relation and a constant.
RELATIONS = {"=": operator.eq, "<=": operator.le, ">=": operator.ge}
MOST_OVERLOAD = 10


class Builder(ABC):
    """A variable that a method returns lies between 0 and its `most`."""

    @abstractmethod
    def variable(self, least: int, most: int) -> Variable: ...

    @abstractmethod
    def post(self, *rows: Row) -> None:
        """Require that one of the rows holds."""

    def sum(self, terms: Terms, most: int) -> Variable:
        result = self.variable(0, most)
        self.post(([*terms, (-1, result)], "=", 0))
        return result

    @abstractmethod
    def maximum(self, variables: list[Variable], most: int) -> Variable: ...

    @abstractmethod
    def element(self, items: list[Any], index: Variable, most: int) -> Variable: ...

    @abstractmethod
    def all_different(self, variables: list[Variable]) -> None: ...

    @abstractmethod
    def task(self, start: Variable, duration: Any, end: Variable = None) -> Any: ...

    @abstractmethod
    def optional_task(
        self, start: Variable, duration: int, end: Variable, flag: Variable
    ) -> Any: ...

    @abstractmethod
    def cumulative(self, tasks: list[Any], heights: list[Any], capacity: int) -> None: ...

    @abstractmethod
    def overloads(self, tasks: list[Any], heights: list[Any], ideal: int, points: int) -> list[Any]:
        """Return a variable for each time point, which is at least its overload."""

    @abstractmethod
    def minimize(self, cost: Variable, seconds: float) -> int | None: ...


class ChocoBuilder(Builder):
    def __init__(self) -> None:
        self.model = Model()

    def variable(self, least: int, most: int) -> Variable:
        return self.model.intvar(least, most)

    def post(self, *rows: Row) -> None:
        options = [
            self.model.scalar([x for _, x in terms], [a for a, _ in terms], relation, limit)
            for terms, relation, limit in rows
        ]
        (self.model.or_(options) if len(options) > 1 else options[0]).post()

    def maximum(self, variables: list[Variable], most: int) -> Variable:
        self.model.max(result := self.variable(0, most), variables).post()
        return result

    def element(self, items: list[Any], index: Variable, most: int) -> Variable:
        self.model.element(result := self.variable(0, most), items, index).post()
        return result

    def all_different(self, variables: list[Variable]) -> None:
        self.model.all_different(variables).post()

    def task(self, start: Variable, duration: Any, end: Variable = None) -> Any:
        return Task(start, duration, end)

    def optional_task(self, start: Variable, duration: int, end: Variable, flag: Variable) -> Any:
        return Task(start, duration, end, present=flag)

    def cumulative(self, tasks: list[Any], heights: list[Any], capacity: int) -> None:
        soft_resources(self.model, tasks, [Resource(heights, max_capa=capacity)]).post()

    def overloads(self, tasks: list[Any], heights: list[Any], ideal: int, points: int) -> list[Any]:
        over = [self.variable(0, MOST_OVERLOAD) for _ in range(points)]
        soft_cumulative(self.model, tasks, heights, over, ideal_capa=ideal).post()
        return over

    def minimize(self, cost: Variable, seconds: float) -> int | None:
        return minimize(self.model, cost, time_limit=seconds, progress=False).cost


class SatBuilder(Builder):
    def __init__(self) -> None:
        self.model = cp_model.CpModel()

    def variable(self, least: int, most: int) -> Variable:
        return self.model.new_int_var(least, most, "")

    def post(self, *rows: Row) -> None:
        options = [
            self.model.add(RELATIONS[relation](sum(a * x for a, x in terms), limit))
            for terms, relation, limit in rows
        ]
        if len(options) > 1:
            flags = [self.model.new_bool_var("") for _ in options]
            self.model.add_bool_or(flags)
            for option, flag in zip(options, flags, strict=True):
                option.only_enforce_if(flag)

    def maximum(self, variables: list[Variable], most: int) -> Variable:
        self.model.add_max_equality(result := self.variable(0, most), variables)
        return result

    def element(self, items: list[Any], index: Variable, most: int) -> Variable:
        self.model.add_element(index, items, result := self.variable(0, most))
        return result

    def all_different(self, variables: list[Variable]) -> None:
        self.model.add_all_different(variables)

    def task(self, start: Variable, duration: Any, end: Variable = None) -> Any:
        end = start + duration if end is None else end
        return self.model.new_interval_var(start, duration, end, "")

    def optional_task(self, start: Variable, duration: int, end: Variable, flag: Variable) -> Any:
        return self.model.new_optional_interval_var(start, duration, end, flag, "")

    def cumulative(self, tasks: list[Any], heights: list[Any], capacity: int) -> None:
        self.model.add_cumulative(tasks, heights, capacity)

    def overloads(self, tasks: list[Any], heights: list[Any], ideal: int, points: int) -> list[Any]:
        over = [self.variable(0, MOST_OVERLOAD) for _ in range(points)]
        fillers, unused = (
            [self.task(t, 1) for t in range(points)],
            [MOST_OVERLOAD - x for x in over],
        )
        self.cumulative(tasks + fillers, heights + unused, ideal + MOST_OVERLOAD)
        return over

    def minimize(self, cost: Variable, seconds: float) -> int | None:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
        self.model.minimize(cost)
        is_solved = solver.solve(self.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return round(solver.objective_value) if is_solved else None
