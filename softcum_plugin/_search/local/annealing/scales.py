"""The typical and the steepest costs of a plan, which set penalty weights and temperatures."""

import numpy as np

from softcum_plugin._compile.struct import Floats, Ints, floats
from softcum_plugin._model.units import USUAL_AMOUNT
from softcum_plugin._search.local.model.layout import Layout
from softcum_plugin._search.local.model.plan import AT_MOST, SQUARE, STEP, Plan
from softcum_plugin._search.local.model.sequences import ChangeoverTables

SIDE_SHARE = 0.5  # Only some changes reach the objective through a maximum.
SIDE_MOVE_WORK = 3  # A move takes about this many times the work, with side constraints.


class Scales:
    """Loads count as in violations: each resource's typical height is the plan's largest unit."""

    def __init__(self, plan: Plan, layout: Layout) -> None:
        hinges, uses, present = plan.hinges, plan.uses, max(1, int((~plan.absent).sum()))
        self.duration = max(1.0, plan.duration.sum() / present)
        lengths = np.where(uses.length == STEP, self.duration, uses.length)
        energies = (
            np.bincount(uses.resource, np.abs(uses.height) * lengths, plan.resources) / present
        )
        sizes = plan.unit / plan.largest_unit
        self.energy = max(1.0, (energies / sizes).sum())  # This is what a typical task uses.
        resources = np.repeat(np.arange(plan.resources), np.diff(hinges.first))
        factors = np.where(hinges.kind == SQUARE, plan.unit[resources], 1.0) * (
            hinges.kind < AT_MOST
        )
        factors[[peak.hinge for peak in layout.costs.peaks]] = 0
        rates = np.abs(hinges.rate).reshape(len(hinges.kind), plan.horizon)
        by_load = (rates.sum(axis=1) * factors) @ energies[resources] / max(1, plan.horizon)
        self.load_cost = float(by_load)  # This is what a typical task pays if all of it overloads.
        slopes, by_choice = _slopes(plan), 0.0
        self.slope = max((float(np.median(x)) for x in slopes), default=0.0)
        self.least_slope = min((float(x.min()) for x in slopes), default=np.inf)
        if layout.invariants is not None:
            by_overload, by_time, by_choice = layout.invariants.typical_rates()
            is_watched = layout.invariants.fields["inputs"].is_watched
            by_load += SIDE_SHARE * by_overload * energies[is_watched].sum()
            self.slope += SIDE_SHARE * by_time
            by_choice = max(by_choice, layout.invariants.free_cost())
        firsts, fees = plan.first_option[:-1], plan.fee
        spread = (np.maximum.reduceat(fees, firsts) - np.minimum.reduceat(fees, firsts)).mean()
        tables = plan.changeovers
        self.change_cost, self.change_time = (
            _cheap_change(tables, entries) for entries in (tables.costs, tables.times)
        )
        spread += self.change_cost
        # This is what one typical task costs if it is badly placed.
        self.task_cost = float(max(by_load, 2 * self.slope * self.duration, spread + by_choice))
        by_hinge = 2 * rates.max(axis=1, initial=0) * factors * sizes[resources]
        by_time = self.slope * USUAL_AMOUNT / plan.largest_unit
        # This is the most that a unit of violation is likely to save.
        self.steepest = float(max(*by_hinge, by_time, self.task_cost / self.energy)) or 1.0
        self.peak_size = float(np.mean([sizes[x.resource] for x in layout.costs.peaks] or 1))
        self.move_work = 60 + 3 * lengths.sum() / present
        if layout.invariants is not None:
            self.move_work *= SIDE_MOVE_WORK


def _slopes(plan: Plan) -> list[Floats]:
    """List what the tasks pay for a time point, by tables and by ramps, where they pay anything."""
    steps, rates = np.abs(np.diff(plan.curve_table)), plan.ramps[1::2]
    return [x[x > 0] for x in (steps, rates) if x.any()]


def _cheap_change(tables: ChangeoverTables, entries: Floats | Ints) -> float:
    """Return the mean, over the kinds, of the least entry above 0 that leads into each."""
    least = [floats(0)]
    for origin, kinds in set(zip(tables.origin.tolist(), tables.kinds.tolist(), strict=True)):
        table = entries[origin : origin + (kinds + 1) * kinds].reshape(kinds + 1, kinds)
        least.append(np.where(table > 0, table, np.inf).min(axis=0))
    found = np.concatenate(least)
    return float(found[found < np.inf].mean()) if (found < np.inf).any() else 0.0
