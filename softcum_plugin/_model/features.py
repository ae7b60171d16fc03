"""The features that a constraint may use.

A step that simplifies, or that claims to be exact, lists those that it supports. So a new feature
switches it off, until someone has thought about the two together.
"""

from enum import StrEnum


class Feature(StrEnum):
    """Something beyond tasks that are placed in time and overload a resource."""

    BREAKS = "breaks"
    BUDGETS = "budgets"
    CHANGEOVERS = "change-overs"
    COST_VARS = "cost variables"
    FEES = "fees and time costs"
    LOAD_WEIGHTS = "load weights"
    MIN_LOAD = "least loads"
    MODES = "modes"
    PEAKS = "peaks"
    PRECEDENCES = "precedences"
    SPLIT_TASKS = "split tasks"
    TASK_BREAKS = "breaks of single tasks"


Features = frozenset[str]

# These sets name their members, and must not grow when a feature is added.
ON_THE_CLOCK: Features = frozenset(
    {
        Feature.BUDGETS,
        Feature.COST_VARS,
        Feature.FEES,
        Feature.LOAD_WEIGHTS,
        Feature.MIN_LOAD,
        Feature.MODES,
        Feature.PEAKS,
        Feature.PRECEDENCES,
    }
)
WITH_BREAKS: Features = ON_THE_CLOCK | {Feature.BREAKS, Feature.TASK_BREAKS}
WITH_CHANGEOVERS: Features = WITH_BREAKS | {Feature.CHANGEOVERS}
