"""What priced rows add to the bound, against the Lagrangian written out term by term."""

import random

import pytest
from pychoco import Model

from corpus import EXAMPLES
from hosts import presolving
from softcum_plugin._propagation.lagrangian.row_prices import charge_rows, move_row_prices
from softcum_plugin._propagation.lagrangian.rows_memory import (
    END_COLUMN,
    OTHER_COLUMN,
    OVERLOAD_COLUMN,
)
from softcum_pychoco import minimize, rel_soft_cumulative_sum


def random_model(rng):
    """Rows and an objective over starts, ends, cost variables and two other variables."""
    model, mult = Model(), rng.randint(1, 2)
    tasks = [model.task(model.intvar(0, 2), model.intvar(3, 4)) for _ in range(2)]
    over = [model.intvar(rng.randint(0, 1), 9) for _ in range(6 // mult)]
    cost, total = model.intvar(0, 999), model.intvar(-9999, 9999)
    options = {"ideal_capa": 1, "mult": mult, "weights": rng.randint(1, 3), "cost_vars": over}
    rel_soft_cumulative_sum(model, tasks, [2, 1], cost, horizon=6, **options).post()
    others = model.intvars(2, -3, 7)
    every = [*over, *others, *(x.start for x in tasks), *(x.end for x in tasks)]
    for _ in range(3):
        factors = [rng.choice([-2, -1, 1, 3]) for _ in range(3)]
        model.scalar(rng.sample(every, 3), factors, "<=", rng.randint(4, 9)).post()
    terms, factors = [cost, *others, total], [2, 3, rng.randint(-2, 2), -1]
    model.scalar(terms, factors, "=", rng.randint(-5, 5)).post()
    return model, total


@pytest.fixture
def states():
    """The states that price rows, each at the root of a random model."""
    found = []
    with presolving(simplifies=False) as solves:
        for seed in range(max(20, EXAMPLES // 2)):
            minimize(*random_model(random.Random(seed)))
    for (subproblem,) in solves:
        space = subproblem.relaxation.new_space(subproblem.run, subproblem.rngs[0])
        if space.store.propagate(space.store.solver):
            found.extend(link.state for link in space.links if link.state.pricing.has_rows)
    assert len(found) > 5
    return found


def net_costs(priced):
    """The Lagrangian's constant, and its coefficient of each variable."""
    rows, constant = priced.rows, priced.offset
    net = dict(zip(priced.variable, priced.cost, strict=True))
    for r in range(rows.count):
        constant += priced.price[r] * rows.constant[r]
        for q in range(rows.first[r], rows.first[r + 1]):
            net[rows.variable[q]] += priced.price[r] * rows.coefficient[q]
    return constant, net


def least_overload_term(profile, j, net):
    """The least of what the surcharge leaves of a cost variable's term."""
    groups, surcharge = profile.groups, profile.prices.side[j]
    assert surcharge == pytest.approx(max(net, -groups.min_weight[j] - profile.prices.group[j]))
    paid = groups.overload.lo[j] if groups.points[j] == 1 else groups.forced[j]
    return min(net * x - surcharge * (x - paid) for x in range(paid, groups.overload.hi[j] + 1))


def test_the_constant_is_the_least_of_what_the_tasks_are_not_charged(states):
    rng, kinds = random.Random(0), set()
    for state in states:
        priced, options, profile = state.pricing.rows, state.pricing.options, state.profiles[0]
        for r in range(priced.rows.count):
            priced.price[r] = rng.choice([0, 0.25, rng.uniform(0, 4)])
        for j in range(profile.groups.count):
            profile.prices.group[j] = rng.uniform(-1, 1) * (profile.groups.points[j] > 1)
        state.pricing.scale = 0
        added = charge_rows(state)
        constant, net = net_costs(priced)
        terms = [constant]
        for v, kind, place in zip(priced.variable, priced.kind, priced.place, strict=True):
            if kind == OTHER_COLUMN:
                terms.append(min(net[v] * priced.lo[v], net[v] * priced.hi[v]))
            elif kind == OVERLOAD_COLUMN:
                terms.append(least_overload_term(profile, place, net[v]))
            else:
                slopes = options.side_end_slope if kind == END_COLUMN else options.side_start_slope
                assert slopes[place] == pytest.approx(net[v])
            kinds.add(kind)
        assert added == pytest.approx(sum(terms))
        # The margin for rounding grows with the scale, which must cover every term.
        assert state.pricing.scale >= sum(map(abs, terms)) - 1e-9
    assert len(kinds) == 4


def test_a_step_of_any_length_keeps_prices_at_0_or_more_and_within_their_simplex(states):
    rng, full = random.Random(0), 0
    for state in states:
        priced = state.pricing.rows
        count, step = priced.rows.count, rng.choice([0.5, 30])
        priced.move[:count] = [rng.uniform(-3, 3) for _ in range(count)]
        expected = (priced.price + step * priced.move * priced.weight).clip(min=0)
        move_row_prices(state, step)
        for s in range(priced.simplexes):
            places = slice(priced.first_member[s], priced.first_member[s + 1])
            rows, sizes, limit = (
                priced.member[places],
                priced.member_size[places],
                priced.simplex_limit[s],
            )
            wanted = expected[rows] @ sizes
            assert priced.price[rows] @ sizes == pytest.approx(min(wanted, limit))
            expected[rows], full = priced.price[rows].clip(min=0), full + (wanted > limit)
        assert priced.price == pytest.approx(expected)
    assert full > 0
