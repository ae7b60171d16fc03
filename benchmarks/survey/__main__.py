"""Solve models that are composed at random, and report the tail of the results."""

import argparse
import json
import math
import multiprocessing
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

import softcum_plugin
from benchmarks.survey.models import drawn
from benchmarks.survey.trials import (
    ALONE,
    AS_DRAWN,
    FROM_HIDDEN,
    RESPELLED,
    RESTRICTED,
    Outcome,
    Trial,
    solve,
)

REFERENCES = Path(__file__).with_name("references.json")
QUICK = "0:30"
SAME, NEAR, FAR = 0.02, 0.03, 0.15
OVERRUN = 0.3  # A solve may pass its time limit by so many seconds.
Outcomes = dict[int, dict[str, Outcome]]


def excess(cost: int | None, reference: int | None) -> float:
    """Return by what share a cost is above another. A reference near 0 counts as 100."""
    if cost is None or reference is None:
        return math.inf if cost is None and reference is not None else 0
    return (cost - reference) / max(100, abs(reference))


def least(costs: list[int | None]) -> int | None:
    return min((x for x in costs if x is not None), default=None)


def updated_references(outcomes: Outcomes) -> dict[int, int | None]:
    """Keep the least cost that a host has ever accepted for each seed."""
    known = {int(seed): cost for seed, cost in json.loads(REFERENCES.read_text()).items()}
    for seed, ways in outcomes.items():
        known[seed] = least([known.get(seed), *(x.cost for x in ways.values())])
    REFERENCES.write_text(json.dumps(dict(sorted(known.items())), indent=0) + "\n")
    return known


def report_tail(outcomes: Outcomes, references: dict[int, int | None], shows_logs: bool) -> None:
    own = {seed: ways[AS_DRAWN] for seed, ways in outcomes.items()}
    gaps = {
        k: math.inf if x.cost is None else excess(x.cost, references[k]) for k, x in own.items()
    }
    proved = sum(
        any(x.lower_bound == references[k] for way, x in outcomes[k].items() if way != RESTRICTED)
        for k in own
    )
    print(f"{len(own)} models. {proved} references are proved, and the others are only our own.")
    print(f"no schedule: {sum(x.cost is None for x in own.values())}")
    for limit in (NEAR, FAR):
        print(f"over by {limit:.0%}: {sum(limit < x < math.inf for x in gaps.values())}")
    print(f"first schedule after 2 s: {sum((x.first or 0) > 2 for x in own.values())}")
    for seed in sorted(gaps, key=gaps.__getitem__, reverse=True)[:10]:
        draft, found = drawn(seed), own[seed]
        print(f"\nseed {seed}: {found.cost} against {references[seed]} ({gaps[seed]:+.1%})")
        print(f"  {draft.size}: {', '.join(sorted(draft.features))}")
        if shows_logs:
            print("\n".join(f"    {line}" for line in found.log.splitlines()[-20:]))


def report_relations(outcomes: Outcomes, references: dict[int, int | None], seconds: float) -> None:
    def is_worse(ways: dict[str, Outcome], *others: str) -> bool:
        return (
            excess(ways[AS_DRAWN].cost, least([ways[x].cost for x in others if x in ways])) > SAME
        )

    relations: dict[str, Callable[[int, dict[str, Outcome]], bool]] = {
        "a bound is above a cost": lambda k, x: excess(x[AS_DRAWN].lower_bound, references[k]) > 0,
        "the time limit is passed": lambda _, x: x[AS_DRAWN].seconds > seconds + OVERRUN,
    }
    if any(RESPELLED in ways for ways in outcomes.values()):
        relations |= {
            "another spelling costs more": lambda _, x: (
                excess(x[RESPELLED].cost, x[AS_DRAWN].cost) > SAME
            ),
            "another spelling costs less": lambda _, x: is_worse(x, RESPELLED),
            "a restriction costs less": lambda _, x: is_worse(x, RESTRICTED),
            "one search with half the time costs less": lambda _, x: is_worse(x, *ALONE),
        }
    print()
    for name, is_broken in relations.items():
        print(f"{name}: {[k for k, ways in outcomes.items() if is_broken(k, ways)] or 'never'}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.survey", description=__doc__)
    parser.add_argument("--seeds", default=QUICK, help="A:B. From 100000 on, limits are tight")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--relations", action="store_true", help="also solve in other ways")
    parser.add_argument(
        "--references", type=float, metavar="SECONDS", help="run from the hidden plan"
    )
    parser.add_argument("--no-logs", action="store_true")
    parser.add_argument("--jobs", type=int, default=1, help="solves that run side by side")
    options = parser.parse_args()
    seeds, ways = range(*map(int, options.seeds.split(":"))), {AS_DRAWN: options.seconds}
    if options.relations:
        ways |= dict.fromkeys((RESPELLED, RESTRICTED), options.seconds)
        ways |= dict.fromkeys(ALONE, options.seconds / 2)
    if options.references:
        ways[FROM_HIDDEN] = options.references
    trials = [Trial(seed, way, seconds) for seed in seeds for way, seconds in ways.items()]
    outcomes: Outcomes = {seed: {} for seed in seeds}
    softcum_plugin.precompile()
    with multiprocessing.get_context("spawn").Pool(options.jobs, softcum_plugin.precompile) as pool:
        results = tqdm(pool.imap(solve, trials), total=len(trials), disable=None)
        for outcome, trial in zip(results, trials, strict=True):
            outcomes[trial.seed][trial.way] = outcome
    references = updated_references(outcomes)
    report_tail(outcomes, references, not options.no_logs)
    report_relations(outcomes, references, options.seconds)


if __name__ == "__main__":
    main()
