"""Turn a host's model into relaxations in one normal form, one for each independent piece."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from softcum_plugin._model.features import WITH_CHANGEOVERS
from softcum_plugin._model.spec import END, MODE, PRESENT, START, Domains
from softcum_plugin._search.host.protocol import Host
from softcum_plugin._search.presolve.alternatives import merge_alternatives
from softcum_plugin._search.presolve.choices import state_choices
from softcum_plugin._search.presolve.conditions import merge_cases
from softcum_plugin._search.presolve.copies import separate_roles
from softcum_plugin._search.presolve.covers import with_cover_bounds
from softcum_plugin._search.presolve.editable import Editable
from softcum_plugin._search.presolve.ends import name_ends, narrow_times
from softcum_plugin._search.presolve.joining import join_constraints
from softcum_plugin._search.presolve.lifting import (
    lift_budgets,
    lift_cumulative,
    lift_modes,
    lift_precedences,
)
from softcum_plugin._search.presolve.machines import pool_machines
from softcum_plugin._search.presolve.objective_lifting import (
    define_maxima,
    drop_idle_costs,
    lift_makespans,
    lift_objective,
)
from softcum_plugin._search.presolve.one_hot import replace_one_hot
from softcum_plugin._search.presolve.optional_starts import share_starts
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._search.presolve.reductions import (
    add_pooled_resources,
    drop_idle_resources,
    drop_idle_weights,
    drop_implied_precedences,
)
from softcum_plugin._search.presolve.scaling import coarsen
from softcum_plugin._search.presolve.sizes import tie_sizes
from softcum_plugin._search.presolve.split_tasks import lower_split_tasks
from softcum_plugin._search.presolve.splitting import split_model
from softcum_plugin._search.presolve.teams import merge_members, merge_places
from softcum_plugin._search.relaxation import Relaxation, relax
from softcum_plugin._search.run import Run, log
from softcum_plugin._side.flat import (
    CLAUSE,
    EQUATION,
    LOCAL_KINDS,
    MOST_GAPS,
    Side,
    drop_needless,
    drop_unconnected,
)
from softcum_plugin._side.flatten import Flattener
from softcum_plugin._side.form import Reading, Sum, variable
from softcum_plugin._side.unary import Tabulator


class Presolve:
    """Makes the relaxations of one model.

    With `simplifies`, it takes the steps that may hide a limit from them, such as the domain of a
    cost. Bounds hold either way, but the host may then refuse their schedules. Unless it
    `is_for_proofs`, split tasks may get a short form that only local search knows.
    """

    def __init__(
        self,
        host: Host,
        reading: Reading,
        root: Domains,
        objective: int,
        run: Run,
        simplifies: bool,
        is_for_proofs: bool,
    ) -> None:
        self._is_for_proofs = is_for_proofs
        self._host, self._root, self._objective, self._run = host, root, objective, run
        sure = [posted for posted in host.constraints if posted.sure]
        self._given, self._proves = sure or host.constraints, bool(sure or not host.constraints)
        self._ours = {v for posted in self._given for v in posted.variables.tolist()}
        self._flattener = Flattener(root, self._ours, run.check)
        first = host.first_domains() if reading.constraints else None
        self._flattener.add_all(reading.constraints, objective, first)
        self._unread = reading.unread + self._flattener.unread
        self._notes: Counter[str] = Counter()
        self.is_simplified = False
        self.relaxations = self._relax_all(reading, simplifies and self._proves)
        _log(len(reading.constraints) + len(reading.cumulatives), self._unread, self._notes)

    def _relax_all(self, reading: Reading, simplifies: bool) -> list[Relaxation]:
        side, objective = self._flattener.side, self._objective
        has_unread = self._unread or len(self._given) < len(self._host.constraints)
        value = side.objective or Sum()
        loose = _undetermined(side, self._ours) if has_unread else set()
        self._seen = Sum({v: a for v, a in value.terms.items() if v not in loose})
        if loose or not self._proves:
            side.objective = None
        whole = Piece(
            parts=[Editable(x.spec, x.spec.slot_variables(x.variables), side) for x in self._given],
            side=side,
            listed=dict(self._root.listed),
            cumulatives=reading.cumulatives,
            share=None if side.objective is None else variable(objective),
            limits=(side.lo[objective], side.hi[objective]),
            notes=self._notes,
            check_time=self._run.check,
            in_host=len(self._root.lo),
            values_with_gaps=self._host.values,
            is_for_proofs=self._is_for_proofs,
            limited=reading.limited & {x.cost for x in self._given} - {objective},
        )
        if not simplifies or side.objective is None:
            self._lift(_lowered(whole, simplifies))
            return [self._finish(whole)]
        self._run.check()
        pieces = split_model(whole)
        self._notes["pieces solved apart"] += len(pieces) if len(pieces) > 1 else 0
        relaxations = [self._coarsened(self._finish(self._simplify(piece))) for piece in pieces]
        self.is_simplified = any(count for step, count in self._notes.items() if step not in _EXACT)
        return relaxations

    def _simplify(self, piece: Piece) -> Piece:
        _lowered(piece, simplifies=True)
        for step in (
            state_choices,
            share_starts,
            merge_cases,
            drop_idle_costs,
            join_constraints,
            merge_alternatives,
            replace_one_hot,
            name_ends,
            narrow_times,
            define_maxima,
            lift_makespans,
        ):
            self._run.check()
            step(piece)
        lift_objective(piece, self._lift(piece))
        self._run.check()
        drop_needless(piece.side, self._needed(piece))
        self._run.check()
        piece.parts = [merge_members(piece, x) for x in piece.parts]
        piece.parts = [merge_places(piece, x) for x in piece.parts]
        for part in piece.parts:
            self._run.check()
            pool_machines(piece, part)
        return piece

    def _lift(self, piece: Piece) -> Tabulator:
        """Move into our constraints the rules that they can hold themselves."""
        side, parts = piece.side, piece.parts_with_only(WITH_CHANGEOVERS)
        for given in piece.cumulatives:
            is_lifted = any(lift_cumulative(part, side, given) for part in parts)
            if given.is_implied:
                continue
            if not is_lifted or side.lo[given.capacity] < side.hi[given.capacity]:
                self._unread["cumulative"] += 1
        for part in parts:
            tie_sizes(piece, part)
        is_told, roots = piece.told(), piece.task_variables(START, END, MODE, PRESENT)
        tabulator, rules = Tabulator(side, roots), len(side.rules)
        is_for_local_search = any(rule.kind in LOCAL_KINDS for rule in side.rules)
        for part in parts:
            self._run.check()
            # Local search gains nothing by modes of tasks that have no start to choose.
            skips = (part.index[part.spec.slots(START)] < 0) & is_for_local_search
            self._notes[_MODES] += lift_modes(part, side, tabulator, is_told, skips)
            lift_precedences(part, side)
            if side.rules:
                lift_budgets(part, side, tabulator)
        self._notes[_RULES] += rules - len(side.rules)
        return tabulator

    def _needed(self, piece: Piece) -> set[int]:
        objective = piece.side.objective
        needed = {v for part in piece.parts for v in part.variables()}
        return needed | (objective or self._seen).terms.keys()

    def _finish(self, piece: Piece) -> Relaxation:
        side, needed = piece.side, self._needed(piece)
        drop_needless(side, needed)
        self._run.check()
        self._add_gaps(piece)
        drop_unconnected(side, needed)
        for part in piece.parts_with_only(WITH_CHANGEOVERS):
            self._run.check()
            self._notes[_RESOURCES] += drop_idle_resources(part)
            self._notes[_PRECEDENCES] += drop_implied_precedences(part, self._run.check)
            self._notes[_POOLS] += add_pooled_resources(part)
        self._run.check()
        originals = separate_roles(piece)
        parts = [part.finished() for part in piece.parts]
        relaxation = relax(parts, side, piece.listed, piece.limits, piece.in_host, self._run.check)
        number, known = relaxation.indices.searchsorted, set(relaxation.indices.tolist())
        return replace(
            relaxation,
            seen=Sum({int(number(v)): a for v, a in self._seen.terms.items() if v in known}),
            splits=[x.renumbered(number) for x in piece.splits if known.issuperset(x.variables)],
            domains=with_cover_bounds(relaxation.parts, relaxation.domains),
            proves=self._proves,
            share=piece.share if side.objective is not None else None,
            originals=originals,
            pools=piece.pools,
            substitutions=[x for x in piece.substitutions if x.new[0] in known],
        )

    def _add_gaps(self, piece: Piece) -> None:
        """Read the gaps of cost variables, and of the variables that are not ours.

        A computed variable's gaps mostly follow from its definition, and the rules know the others.
        """
        side, root = piece.side, self._root
        used = {v for rule in side.rules for v in rule.variables()} - {x.result for x in side.rules}
        decisions = piece.task_variables(START, MODE)
        groups = {int(x.index[j]) for x in piece.parts for r in x.spec.resources for j in r.groups}
        unknown = (used | decisions) - self._ours - {x.mode for x in piece.pools}
        for v in sorted(unknown | groups - {-1}):
            self._run.check()
            is_wide = v < len(root.lo) and root.hi[v] - root.lo[v] > 1
            values: Sequence[int] | None = self._host.values(v) if is_wide else None
            if values is not None and v in decisions:
                piece.listed[v] = values
            elif values is not None and np.count_nonzero(np.diff(values) > 1) > MOST_GAPS:
                piece.listed[v] = values  # Local search keeps these, which would be too many rules.
            elif values is not None:
                side.add_gaps(v, values)
        for part in piece.parts:
            self._add_gaps_of_ends(part)

    def _add_gaps_of_ends(self, part: Editable) -> None:
        """Read the gaps of each end, unless they only repeat those of its start."""
        root, (starts, ends) = self._root, (part.index[part.spec.slots(x)] for x in (START, END))
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            self._run.check()
            if 0 <= end < len(root.lo) and (values := self._host.values(end)) is not None:
                own = np.diff(root.listed.get(start, []))
                if not np.array_equal(np.diff(values), own):
                    part.side.add_gaps(end, values)

    def _coarsened(self, relaxation: Relaxation) -> Relaxation:
        """Divide time and cost by their common steps, if one constraint's cost is all there is."""
        if relaxation.side is not None or relaxation.costs != [relaxation.subject]:
            return relaxation
        spec, variables = relaxation.parts[0]
        spec, own, steps = coarsen(spec, relaxation.domains.take(variables))
        if len(variables) < len(relaxation.indices) or (steps == 1).all():
            return relaxation
        self._notes["variables counted in larger steps"] += int(np.count_nonzero(steps > 1))
        order = np.argsort(variables)
        return replace(
            relaxation, parts=[(spec, variables)], domains=own.take(order), units=steps[order]
        )


# These steps lose no limit of the host.
_EXACT = _MODES, _RULES, _RESOURCES, _PRECEDENCES, _POOLS = (
    "tasks given modes",
    "rules made precedences or budgets",
    "idle resources dropped",
    "implied precedences dropped",
    "pooled resources added",
)


def _lowered(piece: Piece, simplifies: bool) -> Piece:
    """Write split tasks as plain ones, and drop the weights that can never count.

    The piece's share of the objective must not name the variables that are added here.
    """
    lower_split_tasks(piece, simplifies)
    for part in piece.parts_with_only(WITH_CHANGEOVERS):
        drop_idle_weights(part)
    return piece


def _log(read: int, unread: Counter[str], notes: Counter[str]) -> None:
    steps = ", ".join(f"{count} {step}" for step, count in notes.items() if count)
    log.info("presolve: %d side constraints and views read; %s", read, steps or "nothing to change")
    if unread:
        kinds = ", ".join(f"{count} {kind}" for kind, count in unread.most_common())
        log.info(
            "not read, which slows the search: %s. Write them with constraints that are read", kinds
        )


def _undetermined(side: Side, ours: set[int]) -> set[int]:
    """Return the terms of the objective that depend on a variable which no rule ties down."""
    definitions = {rule.result: rule for rule in side.rules}
    scopes = (rule.variables() for rule in side.rules if rule.kind in (CLAUSE, EQUATION))
    bounded = {v for scope in scopes if len(scope) > 1 for v in scope}
    terms, users = side.objective.terms if side.objective else {}, defaultdict(list)
    pending, seen, loose = list(terms), set(ours), []
    while pending:
        v = pending.pop()
        if v not in seen:
            seen.add(v)
            inputs = definitions[v].variables() - {v} if v in definitions else set()
            pending += inputs
            if v not in definitions and v not in bounded:
                loose.append(v)
            for x in inputs:
                users[x].append(v)
    for v in loose:
        loose += users.pop(v, ())
    return terms.keys() & loose
