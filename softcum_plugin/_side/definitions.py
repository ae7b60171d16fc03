"""Find the linear equations that only name a sum, so that the sum can take the name's place.

With `late = end - 8` and `total = 2 * late + fee`, `total` stands for `2 * end + fee - 16`. The
work is linear in the model: in a long chain, such as a running level, some names stay.
"""

from collections import Counter
from collections.abc import Sequence

from softcum_plugin._model.graph import topological_order
from softcum_plugin._model.spec import Domains
from softcum_plugin._side.form import LARGEST, Formula, IsZero, Sum, total, variable, variables_in

LONG_SUM = 64  # A longer sum is written out only where that makes few copies of it.
FEW_USES = 3  # These are its definition, and two more.
LARGEST_FACTOR = 2**31  # Writing a sum out stops before its coefficients could overflow.


class Definitions:
    """Chooses the variables to replace. `first` has the domains as the user gave them."""

    def __init__(
        self, formulas: Sequence[Formula], objective: int, kept: set[int], first: Domains
    ) -> None:
        self.replaced: dict[int, Sum] = {}  # Each value is a sum of variables that stay.
        self.limited: list[int] = []  # The domains of these say more than their definitions.
        self.taken: set[int] = set()  # The places of the formulas that are no longer needed.
        self._lo, self._hi, self._objective = first.lo.tolist(), first.hi.tolist(), objective
        self._values, self._places = dict[int, Sum](), dict[int, int]()
        self._guess(formulas, kept)
        self._sort()
        uses = Counter(variables_in(*formulas))
        feeding = {x for v, value in self._values.items() if v != objective for x in value.terms}
        for v in self._values:
            self._try_to_replace(v, uses[v], v in feeding)

    def _guess(self, formulas: Sequence[Formula], kept: set[int]) -> None:
        equations = {k: x.sum for k, x in enumerate(formulas) if isinstance(x, IsZero)}
        barred = kept | {v for row in equations.values() if not _is_linear(row) for v in row.terms}
        for k, row in equations.items():
            v = _defined_variable(row, self._objective, barred) if _is_linear(row) else None
            if v is not None:
                self._values[v], self._places[v] = row.solved_for(v), k
                barred.add(v)

    def _sort(self) -> None:
        """Put each definition after those that it uses, and drop one of each cycle."""
        names = list(self._values)
        number = {v: k for k, v in enumerate(names)}
        arcs = [(number[v], number[x]) for v in names for x in self._values[v].terms if x in number]
        done: dict[int, Sum] = {}
        for k in reversed(topological_order(len(names), arcs)):
            value = self._values[names[k]]
            if any(x in self._values and x not in done for x in value.terms):
                del self._values[names[k]]
            else:
                done[names[k]] = value
        self._values = done

    def _try_to_replace(self, v: int, uses: int, is_feeding: bool) -> None:
        """`is_feeding` says that another definition uses v."""
        value, is_limited = self._values[v], self._is_limited(v)
        size = sum(len(self.replaced[x].terms) if x in self.replaced else 1 for x in value.terms)
        if v != self._objective:
            if size > LONG_SUM and (uses > FEW_USES or is_feeding):
                return
            if size > len(value.terms) and is_limited and is_feeding:
                return  # It is a running level, whose limits would become ever longer rows.
        written = total(self.replaced.get(x, variable(x)) * a for x, a in value.terms.items())
        if (
            v == self._objective
            or max(map(abs, written.terms.values()), default=0) < LARGEST_FACTOR
        ):
            self.replaced[v] = written + value.constant
            self.taken.add(self._places[v])
            if is_limited and v != self._objective:
                self.limited.append(v)

    def _is_limited(self, v: int) -> bool:
        least = most = self._values[v].constant
        for x, a in self._values[v].terms.items():
            least += a * (self._lo[x] if a > 0 else self._hi[x])
            most += a * (self._hi[x] if a > 0 else self._lo[x])
        return bool(least < self._lo[v] or most > self._hi[v])

    def written_out(self, v: int) -> Sum:
        """Return what v equals through all definitions, even those whose names stay."""
        if v not in self.replaced:
            return variable(v)
        factors, offset = Counter({v: 1}), 0
        for name in reversed(self._values):
            a, value = factors[name], self._values[name]
            largest = abs(a) * max(map(abs, value.terms.values()), default=0)
            if name == v or (largest < LARGEST_FACTOR and abs(a * value.constant) < LARGEST):
                del factors[name]
                offset += a * value.constant
                factors.update({x: a * b for x, b in value.terms.items()})
        return Sum({x: a for x, a in sorted(factors.items()) if a}, offset)


def _is_linear(row: Sum) -> bool:
    return all(isinstance(term, int) for term in row.terms)


def _defined_variable(row: Sum, objective: int, barred: set[int]) -> int | None:
    """Guess which variable an equation was written to define.

    That is the objective, or the only variable of its sign, or the one that was made last.
    """
    signs = Counter(a > 0 for a in row.terms.values())
    alone = sorted((v for v, a in row.terms.items() if signs[a > 0] == 1), reverse=True)
    guesses = [objective] if objective in row.terms else []
    guesses += [*alone, *sorted(row.terms)[-1:]]
    return next((v for v in guesses if abs(row.terms[v]) == 1 and v not in barred), None)
