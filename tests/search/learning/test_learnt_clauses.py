"""Each learnt clause follows from the reasons on the trail, which `test_reasons.py` checks."""

import random

from hosts import learners_of
from softcum_plugin import Ramp, Resource, Snapshot, Task
from softcum_plugin._search.learning import analysis, conflict_search
from softcum_plugin._search.learning.conflict_search import SOLVED
from softcum_plugin._search.learning.memory import DECISION


def due_on_one_crew(seed):
    """Tasks with due dates on one hard resource, which take many conflicts to refute."""
    rng = random.Random(seed)
    tasks = [
        Task(f"s{i}", rng.randint(1, 4), end_cost=Ramp(rng.randint(2, 6), after=rng.randint(1, 3)))
        for i in range(7)
    ]
    crew = Resource([rng.randint(1, 3) for _ in tasks], 4, 4)
    domains = {task.start: range(16) for task in tasks} | {"cost": range(999)}
    return Snapshot(domains, tasks, [crew], "cost", horizon=20, precedences=[(0, 1), (2, 3)])


def leads_to_a_conflict(engine, supposed):
    """Go forwards along the trail from these bounds, and take each bound whose reason holds."""
    trail = engine.trail
    known, before = trail.root.copy(), trail.root.copy()
    for signed, bound in supposed:
        known[signed] = max(known[signed], bound)
    for e in range(trail.size):
        signed = trail.signed[e]
        for needed in range(trail.new[e], max(known[signed], before[signed]), -1):
            if trail.kind[e] != DECISION and reason_holds(engine, e, needed, known):
                known[signed] = needed
                break
        before[signed] = trail.new[e]
    return (known[::2] + known[1::2] > 0).any()


def reason_holds(engine, e, needed, known):
    analysis.explain(engine, e, needed)
    size = engine.reason_size
    return (known[engine.reason_signed[:size]] >= engine.reason_bound[:size]).all()


def level_of(trail, signed, bound):
    """The level on which a bound first held."""
    held = (trail.signed[: trail.size] == signed) & (trail.new[: trail.size] >= bound)
    return trail.level_of[held.nonzero()[0][0]]


def test_a_clause_is_implied_and_asserts_its_first_literal_after_the_jump(monkeypatch):
    lengths, write_clause = [], analysis.write_clause

    def checked(engine, point):
        level, clauses = write_clause(engine, point), engine.clauses
        places = range(clauses.first[clauses.count], clauses.first[clauses.count + 1])
        negation = [(clauses.signed[q] ^ 1, 1 - clauses.bound[q]) for q in places]
        first, *others = (level_of(engine.trail, *literal) for literal in negation)
        assert first > level == max(others, default=0)
        if others:  # The second literal is watched, so it must be of the level of the jump.
            assert others[0] == level
        assert leads_to_a_conflict(engine, negation)
        lengths.append(len(negation))
        return level

    monkeypatch.setattr(conflict_search, "write_clause", checked)
    for seed in range(3):
        engine = learners_of(due_on_one_crew(seed), 1)[0][0].engine
        engine.cutoff, engine.stop = 998, engine.work + 1_500_000
        while conflict_search.search_with_learning.interpreted(engine) == SOLVED:
            engine.cutoff = engine.trail.bound[2 * engine.objective] - 1
    assert len(lengths) > 50 and max(lengths) > 4


def test_pausing_in_the_analysis_of_a_conflict_changes_nothing():
    def course(batch):
        engine, paused = learners_of(due_on_one_crew(0), 1)[0][0].engine, 0
        engine.cutoff, status = 998, None
        while status != conflict_search.REFUTED:
            engine.stop = engine.work + batch
            status = conflict_search.search_with_learning(engine)
            paused += engine.unresolved > 0
            if status == SOLVED:
                engine.cutoff = engine.trail.bound[2 * engine.objective] - 1
        return (engine.cutoff, engine.conflicts, engine.nodes), paused

    (whole, _), (in_steps, paused) = course(10**12), course(200)
    assert whole == in_steps and paused > 10
