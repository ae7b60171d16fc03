"""Many random problems through the core and both hosts: python tests/soak.py [COUNT [SEED]]."""

import multiprocessing
import random
import sys
from collections import Counter

from tqdm import tqdm

import hosts
import small_models
from corpus import within
from side_rules import choco_mix, python_mix, tied_groups, with_rows
from softcum_plugin import SplitTask
from softcum_plugin._propagation.profile import timeline
from softcum_plugin.testing import solutions
from softcum_plugin.testing._check import JUDGES
from softcum_plugin.testing._generate import without_negatives
from softcum_plugin.testing._generate_whole import ADDED, BY_NAME, WholeGenerator

POINTS = timeline.POINTS


def soak_one(seed):
    """Every other seed is a model of several constraints."""
    if seed % 2:
        return soak_constraint(seed // 2)
    try:
        complaint = small_models.complaint(seed // 2)
    except Exception as error:
        complaint = repr(error)
    if complaint:
        print(f"seed {seed}: {complaint}", flush=True)
    return Counter(problems=1, wrong=bool(complaint))


def soak_constraint(seed):
    rng = random.Random(seed)
    features = [(), ADDED, rng.sample(ADDED, 2), ADDED][seed // 2 % 4]
    generator = WholeGenerator(rng.randint, (), [*features, *rng.sample(BY_NAME, seed // 8 % 3)])
    generator.keeps_negatives = True
    wide = generator.problem(max_tasks=4, max_horizon=rng.randint(4, 7))
    expected = solutions(wide)
    problem = generator.narrowed(wide, expected) if len(expected) > 10 or seed % 5 else wide
    problem, expected = within(problem, expected)
    if (sound := without_negatives(problem)).domains != problem.domains:
        if complaint := JUDGES["domains"](problem, expected, hosts.core_domains(problem)):
            print(f"seed {seed}, with slips: {complaint}\n{problem!r}", flush=True)
            return Counter(problems=1, wrong=1)
        problem, expected = sound, solutions(sound)
    # Every third problem takes the code for long horizons, some with coarse stretches.
    timeline.POINTS, timeline.POINTS_A_TASK = (POINTS, 8) if seed % 3 else (-1, -1)
    timeline.STRETCHES, timeline.STRETCHES_A_TASK = rng.randint(1, 9), 0
    search = rng.choice(hosts.SEARCHES)
    runs = [
        ("domains", hosts.core_domains),
    ]
    if len(expected) <= 200:
        runs.append(("solutions", lambda problem: hosts.choco_solutions(problem, search)))
    if len(expected) <= 30 and problem.domains:  # python-constraint needs a variable
        runs.append(("solutions", hosts.python_solutions))
    if problem.cost is not None:
        runs.append(("optimum", hosts.choco_optimum if seed % 2 else hosts.python_optimum))
    if problem.cost is not None and 0 < len(expected) <= 300 and seed % 3 == 0:
        least, found = (choco_mix if seed % 2 else python_mix)(problem, expected, seed)
        if least != found:
            print(f"seed {seed}, with side rules: {found}, not {least}\n{problem!r}", flush=True)
            return Counter(problems=1, wrong=1)
    if seed % 4 == 0 and len(set(costs := with_rows(*tied_groups(seed), seed % 8 == 0))) > 1:
        print(f"seed {seed}, with tied groups: {costs[1]}, not {costs[0]}", flush=True)
        return Counter(problems=1, wrong=1)
    has_splits = any(isinstance(x, SplitTask) for x in problem.tasks)  # Presolve lowers those.
    if problem.cost is not None and expected and not has_splits:
        bound, least = hosts.learning_optimum(problem)[0], min(x[problem.cost] for x in expected)
        if bound is None or bound > least:
            print(f"seed {seed}, learning: {bound}, above {least}\n{problem!r}", flush=True)
            return Counter(problems=1, wrong=1)
    for returns, solver in runs:
        try:
            complaint = JUDGES[returns](problem, expected, solver(problem))
        except Exception as error:
            complaint = repr(error)
        if complaint:
            print(f"seed {seed}, {solver.__name__}, {search}: {complaint}\n{problem!r}", flush=True)
            return Counter(problems=1, wrong=1)
    return Counter(problems=1, feasible=bool(expected), solutions=len(expected))


def main(count=100_000, first=0):
    with multiprocessing.get_context("spawn").Pool() as pool:
        results = pool.imap_unordered(soak_one, range(first, first + count), chunksize=50)
        total = sum(tqdm(results, total=count, disable=None), Counter())
    print(*(f"{total[k]:,} {k}" for k in ("problems", "feasible", "solutions", "wrong")), sep=", ")
    return bool(total["wrong"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
