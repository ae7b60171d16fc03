"""Replace Booleans of which only one may be true by one variable, where they decide a task.

With `duration = 2 * fast + 5 * slow` and `fast + slow = 1`, the duration becomes a table of a new
mode. With a Boolean for each possible start, the start itself says which one is true.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from softcum_plugin._model.checking import checking
from softcum_plugin._model.features import WITH_CHANGEOVERS
from softcum_plugin._model.spec import MODE, START
from softcum_plugin._search.presolve.piece import Piece
from softcum_plugin._search.substitutions import OneHot
from softcum_plugin._side.flat import CLAUSE, EQUATION, FlatRule, Side, at_most_one
from softcum_plugin._side.form import ELEMENT, Sum, constant, total, variable

NO_BOOLEAN = -1  # This is the option that none of a group's Booleans is true.
MOST_TABLES = 20  # A group's tables may have so many entries for each term that they replace.

Options = tuple[int, ...]  # These are a group's Booleans, and perhaps `NO_BOOLEAN`.
Definitions = dict[int, tuple[int, Sum]]  # Each rule's number has a variable, and what that equals.


class Choice(NamedTuple):
    """A group's options, and the row that gives the place of the true one among them."""

    options: Options
    place: Sum

    def table(self, row: Sum) -> list[Sum]:
        """Return the rows of the element that equals a sum of the group's Booleans."""
        return [self.place, *(constant(row.constant + row.terms.get(x, 0)) for x in self.options)]


def replace_one_hot(piece: Piece) -> None:
    """Give each such group one variable, and write each sum of its Booleans as a table of that."""
    side, groups = piece.side, _groups(piece) if piece.side.rules else {}
    group_of = {v: g for g, options in groups.items() for v in options if v != NO_BOOLEAN}
    definitions = _definitions(piece, group_of) if groups else {}
    if not definitions:
        return
    starts_and_modes = piece.task_variables(START, MODE)
    choices, rules = dict[int, Choice](), dict(enumerate(side.rules))
    for g in checking(_with_small_tables(side, groups, group_of, definitions), piece.check_time):
        found = definitions[g]
        k = next((k for k, (v, _) in found.items() if v in starts_and_modes), -1)
        choice = _given_choice(piece, groups[g], *found[k]) if k >= 0 else None
        if choice is not None:
            del rules[k], found[k]
        choices[g] = choice = choice or _new_choice(piece, groups[g])
        rules |= {k: FlatRule(ELEMENT, choice.table(value), v) for k, (v, value) in found.items()}
        del rules[g]
    piece.notes["groups of Booleans made one variable"] += len(choices)
    choice_of, side.rules = {v: choices[g] for v, g in group_of.items() if g in choices}, []
    for rule in checking(rules.values(), piece.check_time):
        rows = [_with_tables(side, row, choice_of) for row in rule.rows]
        side.rules.append(rule._replace(rows=rows))
    side.objective = _with_tables(side, side.objective or Sum(), choice_of)


def _groups(piece: Piece) -> dict[int, Options]:
    """Find disjoint groups of Booleans that only rules read, each by the number of its rule."""
    side, groups = piece.side, dict[int, Options]()
    taken = {v for part in piece.parts for v in part.variables()}
    taken |= {rule.result for rule in side.rules} | piece.held()
    for k, rule in enumerate(side.rules):
        members = at_most_one(rule)
        are_booleans = all(
            v < piece.in_host and (side.lo[v], side.hi[v]) == (0, 1) for v in members
        )
        if members and are_booleans and taken.isdisjoint(members):
            groups[k] = (*members, NO_BOOLEAN) if rule.kind == CLAUSE else tuple(members)
            taken.update(members)
    return groups


def _definitions(piece: Piece, group_of: Mapping[int, int]) -> dict[int, Definitions]:
    """Find for each group the equations that make a time or a size of a task a sum of it."""
    amounts, found = set[int](), defaultdict[int, Definitions](dict)
    for part in piece.parts_with_only(WITH_CHANGEOVERS):
        for slots in (
            slice(part.spec.cost_slot),
            *map(part.spec.height_slots, part.spec.resources),
        ):
            amounts.update(part.index[slots].tolist())
    for k, (kind, rows, _) in enumerate(piece.side.rules):
        others = [v for v in rows[0].terms if v not in group_of] if kind == EQUATION else []
        if len(others) == 1 and others[0] in amounts and abs(rows[0].terms[others[0]]) == 1:
            value = rows[0].solved_for(others[0])
            if len(own := {group_of[v] for v in value.terms}) == 1:
                found[min(own)][k] = others[0], value
    return found


def _with_small_tables(
    side: Side, groups: Mapping[int, Options], group_of: Mapping[int, int], wanted: Iterable[int]
) -> list[int]:
    """List the wanted groups whose tables would not make the model much larger."""
    tables, terms = Counter[int](), Counter[int]()
    for row in (side.objective or Sum(), *(row for rule in side.rules for row in rule.rows)):
        named = [group_of[v] for v in row.terms if v in group_of]
        tables.update(set(named))
        terms.update(named)
    return [g for g in wanted if tables[g] * len(groups[g]) <= MOST_TABLES * terms[g]]


def _given_choice(piece: Piece, options: Options, v: int, row: Sum) -> Choice | None:
    """Let a variable that equals a row tell the options apart, if each value has just one."""
    side, values = piece.side, {x: row.constant + row.terms.get(x, 0) for x in options}
    possible = sorted((y, x) for x, y in values.items() if side.lo[v] <= y <= side.hi[v])
    first = possible[0][0] if possible else 0
    is_consecutive = all(y == first + k for k, (y, _) in enumerate(possible))
    if len(possible) < 2 or not is_consecutive or v in piece.listed:
        return None
    side.lo[v], side.hi[v] = first, possible[-1][0]
    _note_substitution(piece, v, values)
    return Choice(tuple(x for _, x in possible), variable(v) - first)


def _new_choice(piece: Piece, options: Options) -> Choice:
    mode = piece.side.new_variable(0, len(options) - 1)
    _note_substitution(piece, mode, {x: k for k, x in enumerate(options)})
    return Choice(options, variable(mode))


def _note_substitution(piece: Piece, v: int, values: Mapping[int, int]) -> None:
    """Record that each option is the true one where variable v has its value."""
    booleans = [x for x in values if x != NO_BOOLEAN]
    otherwise = values.get(NO_BOOLEAN, values[booleans[0]])
    piece.substitutions.append(OneHot([v], booleans, [values[x] for x in booleans], otherwise))


def _with_tables(side: Side, row: Sum, choice_of: Mapping[int, Choice]) -> Sum:
    """Return a row with a table in the place of each group's Booleans."""
    named = {id(choice_of[v]): choice_of[v] for v in row.terms if v in choice_of}
    if not named:
        return row
    rest = Sum({v: a for v, a in row.terms.items() if v not in choice_of}, row.constant)
    tables = (side.define(ELEMENT, x.table(Sum(row.terms))) for x in named.values())
    return total((rest, *tables))
