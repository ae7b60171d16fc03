"""A guessed rule means in the relaxation what it does in the host."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

from softcum_plugin._model.spec import Domains
from softcum_plugin._search.host.distances import Distance
from softcum_plugin._search.local.guessed_rules import _as_clauses
from softcum_plugin._side.values import value_of


@pytest.mark.parametrize("unit", [1, 3])
@pytest.mark.parametrize(("below", "above"), [(-4, 5), (-6, 3), (-math.inf, -2), (7, math.inf)])
def test_its_clause_allows_just_the_distances_that_it_does(unit, below, above):
    relaxation = SimpleNamespace(
        indices=np.array([4, 9]),
        units=np.full(2, unit),
        domains=Domains.of([range(12)] * 2),
        pools=(),
    )
    (clause,) = _as_clauses(relaxation, [Distance(4, 9, below, above)]).rules
    for a, b in itertools.product(range(12), repeat=2):
        holds = any(value_of(row, np.array([a, b])) <= 0 for row in clause.rows)
        assert holds == (unit * (b - a) <= below or unit * (b - a) >= above)
