"""The linear bounds that stand for a wide product hold at every value of its factors."""

import itertools
import random

import numpy as np

from corpus import EXAMPLES
from softcum_plugin._model.spec import Domains
from softcum_plugin._side.flat import CLAUSE
from softcum_plugin._side.flatten import Flattener
from softcum_plugin._side.form import variable


def test_they_keep_the_product_and_no_other_value_at_the_corners():
    rng = random.Random(0)
    for _ in range(EXAMPLES):
        lo, is_square = [rng.randint(-12, 6) for _ in range(2)], rng.random() < 0.5
        hi = [least + rng.randint(1, 12) for least in lo]
        flattener = Flattener(Domains(np.array(lo), np.array(hi)), set(), bool)
        a, b = rng.choice([-2, 1, 3]), rng.randint(-3, 3)
        left = variable(0) * a + b
        flattener._wide_product(left, left if is_square else variable(1), is_square)
        side = flattener.side
        clauses = [rule.rows for rule in side.rules if rule.kind == CLAUSE]

        def allows(*values, side=side, clauses=clauses):
            return side.lo[2] <= values[2] <= side.hi[2] and all(
                any(x.constant + sum(k * values[v] for v, k in x.terms.items()) <= 0 for x in rows)
                for rows in clauses
            )

        for x, y in itertools.product(range(lo[0], hi[0] + 1), range(lo[1], hi[1] + 1)):
            product = (a * x + b) * (a * x + b if is_square else y)
            assert allows(x, y, product)
            if x in (lo[0], hi[0]):
                assert not allows(x, y, product - 1) and not allows(x, y, product + 1)
