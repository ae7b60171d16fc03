"""The descriptions of arguments that several public functions share, for `help()`."""

import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

Documented = TypeVar("Documented", bound=Callable[..., object])

ARGUMENTS = {
    "model": "The pychoco Model.",
    "problem": "The python-constraint Problem.",
    "tasks": "The tasks, each a Task.",
    "heights": "What each task adds to the load while it runs: an integer, a variable or a ByMode. "
    "Give them in order, or as a mapping by task, name or position.",
    "resources": "The resources, each a Resource.",
    "cost": "The variable that equals the total cost. Give it a wide domain.",
    "cost_parts": 'Maps keys of a schedule\'s breakdown, such as "lateness", to variables. Each '
    "equals that part of the cost, and `cost` equals the rest.",
    "cost_vars": "Variables that equal the overload of each time point, or each group of them.",
    "ideal_capa": "The load above which overload begins: an integer, or one for each time point.",
    "max_capa": "The load that may never be passed, in the same form, or None.",
    "mult": "How many time points share one cost variable.",
    "horizon": "The time by which all tasks end. It defaults to the length of a calendar, else to "
    "what cost_vars cover, else to the latest possible end.",
    "weights": "What a unit of overload costs: an integer, or one for each time point.",
    "penalty": 'How cost grows with the overload: "linear", "quadratic" or a Tiers.',
    "precedences": "Each is a Precedence, or (before, after) or (before, after, lag) for "
    "end-start.",
    "filtering": '"full", or "report" for only the rules of Petit and Poder\'s report.',
    "budgets": "Limits on sums over the present tasks, each a Budget.",
    "breaks": "Pairs (begin, end) of times at which all work pauses. They need a horizon.",
    "grid": "A TimeGrid. With it, rows, plots, printed schedules and reasons give dates.",
    "by": 'A row of the Gantt chart for each "task", or for each "resource".',
    "time_limit": "The most seconds to search, not counting compilation, or None.",
    "seed": "The same model, seed and workers give the same search.",
    "progress": "Whether to show a progress bar. None shows it on a terminal and in a notebook.",
    "on_solution": "A function that is called with a Result at each improvement.",
    "initial": "What to start from: a Result, the rows of `task_rows`, or a mapping or pairs of "
    "variables and values.",
    "workers": "The number of threads.",
    "gap": "Stop once the cost is within this share of the lower bound.",
    "assume": "A mapping or pairs that give variables one value, or a range, list or set of "
    "values, for this call alone.",
    "stall": "Stop once there is a solution, and no better one has come for so many seconds.",
    "stop": "A function that is called often, and ends the search by returning true.",
    "early": "Whether to end by moving tasks earlier while no objective rises.",
    "costs": "The two variables to trade against each other.",
    "points": "The most results to return. It is at least 2.",
    "results": "What `pareto` returns.",
    "schedule": "A Result, or what `evaluate` returns.",
    "labels": "A label for each task. They default to the tasks' names.",
    "ax": "The Matplotlib axes to draw on. By default a new figure is made.",
    "origin": "The date of time point 0, to show dates. It needs `step`, and overrides `grid`.",
    "step": "The length of a time point, as a timedelta.",
}


def with_arguments(ending: str = "", **own: str) -> Callable[[Documented], Documented]:
    """Add each argument's description, and then `ending`, to a docstring."""

    def document(function: Documented) -> Documented:
        names = [name for name in inspect.signature(function).parameters if name[0] != "_"]
        rows = [
            textwrap.fill(
                f"{name}: {(ARGUMENTS | own)[name]}",
                92,
                initial_indent="    ",
                subsequent_indent=" " * 8,
            )
            for name in names
        ]
        parts = [
            inspect.cleandoc(function.__doc__ or ""),
            "\n".join(["Args:", *rows]),
            ending.strip("\n"),
        ]
        function.__doc__ = "\n\n".join(parts).strip()
        return function

    return document
