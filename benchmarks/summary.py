"""Tables and a plot from the data file of a run: `python -m benchmarks.summary results.csv`."""

import csv
import json
import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean, mean

from matplotlib.figure import Figure

from benchmarks.families import (
    CALENDARS,
    DECISIONS,
    OWN_RULES,
    PROOFS,
    REQUESTED,
    RULES,
    SHOP_FLOOR,
    TIGHT,
    WHOLE_MODELS,
    WIDE,
)
from benchmarks.trials import (
    ALL_CORES,
    BY_HAND,
    BY_TRADE,
    CPSAT,
    DECIDING,
    DECIDING_PYTHON,
    HOSTS,
    OURS,
    PEERS,
)

Runs = dict[str, dict]  # one instance's rows, by solver
TEXT = ("family", "instance", "solver")


def save(rows: list[dict], file: Path) -> None:
    with file.open("w", newline="") as out:
        writer = csv.DictWriter(out, list(max(rows, key=len)), lineterminator="\n")
        writer.writeheader()
        writer.writerows(row | {"proved": int(row["proved"])} for row in rows)


def by_instance(file: Path) -> dict[tuple[str, str], Runs]:
    instances: dict[tuple[str, str], Runs] = {}
    with file.open(newline="") as source:
        for row in csv.DictReader(source):
            row |= {key: json.loads(row[key] or "null") for key in row if key not in TEXT}
            instances.setdefault((row["family"], row["instance"]), {})[row["solver"]] = row
    return instances


def cell(row: dict) -> str:
    if row["proved"]:
        return f"{'infeasible' if row['cost'] is None else row['cost']} in {row['seconds']:.3g} s"
    return f"{row['cost']}, bound {row['bound']}"


def cost(runs: Runs, *solvers: str) -> float:
    costs = [runs[x]["cost"] for x in solvers if x in runs]
    return min((x for x in costs if x is not None), default=math.inf)


def proof_time(runs: Runs, *solvers: str) -> float:
    proofs = [runs[x]["seconds"] for x in solvers if x in runs and runs[x]["proved"]]
    return min(proofs, default=math.inf)


def proofs(instances: list[Runs], *solvers: str) -> int:
    return sum(proof_time(runs, *solvers) < math.inf for runs in instances)


def ratio(instances: list[Runs], slow: Sequence[str], fast: str) -> str:
    """The geometric mean, over the instances that both prove."""
    pairs = [(proof_time(runs, *slow), proof_time(runs, fast)) for runs in instances]
    ratios = [a / b for a, b in pairs if max(a, b) < math.inf]
    return f"{geometric_mean(ratios):.3g} on {len(ratios)}" if ratios else ""


def count(instances: list[Runs], test: Callable[[Runs], bool]) -> str:
    return f"{sum(map(test, instances))} of {len(instances)}" if instances else ""


def no_dearer(instances: list[Runs], solver: str) -> str:
    ran = [runs for runs in instances if solver in runs]
    return count(ran, lambda runs: cost(runs, solver) <= cost(runs, *PEERS))


def first(runs: Runs) -> dict:
    return next(iter(runs.values()))


def of(instances: list[Runs], *families: str) -> list[Runs]:
    return [runs for runs in instances if first(runs)["family"] in families]


def markdown(head: list[str], body: list[list]) -> str:
    return "\n".join(f"| {' | '.join(map(str, x))} |" for x in [head, ["---"] * len(head), *body])


def proof_table(instances: list[Runs]) -> str:
    every = of(instances, *PROOFS)
    paid = [runs for runs in every if cost(runs, *runs) > 0]
    groups = {family: of(paid, family) for family in PROOFS} | {"all of those": paid}
    groups |= {"optimum 0": [x for x in every if cost(x, *x) == 0], "all": every}
    body = []
    for name, some in groups.items():
        sides = [OURS], [ALL_CORES], CPSAT, PEERS
        counts = " / ".join(str(proofs(some, *side)) for side in sides)
        ratios = ratio(some, CPSAT, OURS), ratio(some, CPSAT, ALL_CORES), ratio(some, PEERS, OURS)
        body.append([name, no_dearer(some, OURS), counts, *ratios])
    head = ["family", "no dearer than any peer", "proved: 1 worker / 2 / CP-SAT / any peer"]
    return markdown([*head, "times as fast as CP-SAT", "with 2 workers", "as any peer"], body)


def host_table(instances: list[Runs]) -> str:
    some = [runs for runs in of(instances, "j30", "windows") if runs[OURS]["proved"]]
    body = [[x, f"{proofs(some, x)} of {len(some)}", ratio(some, [x], OURS)] for x in HOSTS]
    long = [runs for runs in of(instances, *PROOFS) if 0.5 < proof_time(runs, OURS) < math.inf]
    counted = f"{proofs(long, ALL_CORES)} of {len(long)}"
    body.append([f"{ALL_CORES}, on proofs over 0.5 s", counted, ratio(long, [ALL_CORES], OURS)])
    return markdown(["way", "of pychoco's proofs", "time over pychoco's with 1 worker"], body)


def whole_table(instances: list[Runs]) -> str:
    def near_lp(runs: Runs) -> bool:
        return bool(runs[OURS]["proved"] or runs[OURS]["bound"] >= 0.98 * runs["LP"]["bound"])

    names, body = (*WHOLE_MODELS, "wet", *RULES), []
    for name, some in [*((x, of(instances, x)) for x in names), ("all", of(instances, *names))]:
        bounded = [runs for runs in some if runs.get("LP", {}).get("bound") is not None]
        theirs = [runs for runs in some if proof_time(runs, *PEERS) < math.inf]
        alone = len(theirs) - proofs(theirs, OURS, BY_HAND if name in RULES else OURS)
        shares = no_dearer(some, OURS), no_dearer(some, BY_HAND), count(bounded, near_lp)
        body.append([name, *shares, proofs(some, BY_HAND if name in RULES else OURS), alone])
    head = ["family", "declared: no dearer than any peer", "by hand", "bound 98% of the LP"]
    return markdown([*head, "proved", "proved by a peer only"], body)


def published_table(instances: list[Runs]) -> str:
    def reached(family: str, *solvers: str) -> str:
        return count(of(instances, family), lambda x: cost(x, *solvers) <= first(x)["published"])

    body = [[x, reached(x, OURS), reached(x, *CPSAT)] for x in ("fit", "racp", "wet", "overtime")]
    body.append(["j120", reached("j120", OURS), ""])
    return markdown(["family", "we reach the best known cost", "CP-SAT does"], body)


def duel_table(instances: list[Runs]) -> str:
    """Our one model of each family, against the best peer that ran."""
    body = []
    for name in (*OWN_RULES, "changeovers", *TIGHT, *CALENDARS):
        some, ours = of(instances, name), BY_HAND if name in (*OWN_RULES, "changeovers") else OURS
        costs = [(cost(runs, ours), cost(runs, *PEERS)) for runs in some]
        cheaper, dearer = sum(a < b for a, b in costs), sum(a > b for a, b in costs)
        solved = " / ".join(str(sum(pair[k] < math.inf for pair in costs)) for k in (0, 1))
        proved = f"{proofs(some, ours)} / {proofs(some, *PEERS)}"
        if some:
            body.append(
                [name, len(some), solved, cheaper, dearer, proved, ratio(some, PEERS, ours)]
            )
    head = ["family", "instances", "with a schedule: we / peers", "we are cheaper", "dearer"]
    return markdown([*head, "proved: we / peers", "times as fast"], body)


def wide_table(instances: list[Runs]) -> str:
    """Gaps are to the published value. On panels they are shares of the bill."""
    body = []
    for name in (*WIDE, *SHOP_FLOOR):
        some, gaps = of(instances, name), []
        for row in (first(runs) for runs in some if first(runs)["cost"] is not None):
            gaps.append((row["cost"] - row["published"]) / (row["published"] - row["sales"]))
        if gaps:
            raced, ours = [runs for runs in some if len(runs) > 1], first(some[0])["solver"]
            cells = f"{len(gaps)} of {len(some)}", f"{mean(gaps):+.2%}", f"{max(gaps):+.2%}"
            proved = f"{proofs(some, ours)} / {proofs(raced, *PEERS) if raced else ''}"
            body.append([name, *cells, no_dearer(raced, ours), proved])
    head = ["family", "with a schedule", "mean gap", "worst gap", "no dearer than any peer"]
    return markdown([*head, "proved: we / peers"], body)


def decision_table(instances: list[Runs]) -> str:
    def starred(runs: Runs, *solvers: str) -> str:
        found, star = cost(runs, *solvers), "*" if proofs([runs], *solvers) else ""
        return f"{found:,}{star}" if found < math.inf else "none"

    def near_lp(runs: Runs) -> bool:
        return bool(runs[DECIDING]["bound"] >= 0.98 * (runs["LP"]["bound"] or 0))

    every = of(instances, *DECISIONS)
    costs = [
        [name, *(f"{starred(x, DECIDING)} / {starred(x, *PEERS)}" for x in of(every, name))]
        for name in DECISIONS
    ]
    measures = [
        ["no dearer than any peer", no_dearer(every, DECIDING)],
        ["a schedule within 1 s", count(every, lambda x: (x[DECIDING]["first"] or 9) <= 1)],
        ["a bound of 98% of the LP's", count(every, near_lp)],
        [
            "python-constraint within 5% of pychoco",
            count(
                [runs for runs in every if DECIDING_PYTHON in runs],
                lambda x: cost(x, DECIDING_PYTHON) <= 1.05 * cost(x, DECIDING),
            ),
        ],
    ]
    tables = (["we / peers", "n = 40", "120", "400"], costs), (["decisions", "result"], measures)
    return "\n\n".join(markdown(*table) for table in tables)


def measure_table(instances: list[Runs]) -> str:
    def near(share: float, ours: str, *others: str) -> Callable[[Runs], bool]:
        def test(runs: Runs) -> bool:
            best = max(runs[x]["bound"] or 0 for x in others if x in runs)
            return runs[ours]["bound"] >= best - (1 - share) * abs(best)

        return test

    rules, overtime, calendars = (
        of(instances, *OWN_RULES),
        of(instances, "overtime"),
        of(instances, *CALENDARS),
    )
    by_rule = of(instances, *REQUESTED, "changeovers")
    tight = [runs for runs in of(instances, *TIGHT) if ALL_CORES in runs]
    by_hand = of(instances, *WHOLE_MODELS)
    body = {
        "by hand: a cost within 2% of the declared": count(
            by_hand, lambda x: cost(x, BY_HAND) <= 1.02 * cost(x, OURS)
        ),
        "by hand: a bound of 90% of the declared": count(by_hand, near(0.9, BY_HAND, OURS)),
        "own rules: python-constraint within 5% of pychoco": count(
            [runs for runs in rules if HOSTS[0] in runs],
            lambda x: cost(x, HOSTS[0]) <= 1.05 * cost(x, BY_HAND),
        ),
        "own rules: a schedule within 1 s": count(rules, lambda x: (x[BY_HAND]["first"] or 9) <= 1),
        "own rules: a bound of 90% of CP-SAT's": count(rules, near(0.9, BY_HAND, *CPSAT)),
        "overtime: a bound of a third of the cost": count(
            overtime, lambda x: 3 * x[OURS]["bound"] >= x[OURS]["cost"]
        ),
        "trades, solar: a bound within 2% of the LP's": count(calendars, near(0.98, OURS, "LP")),
        "trades: no dearer than one constraint a trade": count(
            of(instances, "trades"), lambda x: cost(x, OURS) <= cost(x, BY_TRADE)
        ),
        "spans, stock, changeovers: no dearer than a simple rule": count(
            by_rule, lambda x: cost(x, OURS, BY_HAND) <= first(x)["published"]
        ),
        "tight limits: times as fast with 2 workers": ratio(tight, [OURS], ALL_CORES),
    }
    return markdown(["measure", "result"], [list(row) for row in body.items()])


def single_table(instances: list[Runs]) -> str:
    rows = [runs[OURS] for runs in of(instances, "minutes", "scale", "one power")]
    return markdown(
        ["instance", "cost", "MB"], [[x["instance"], cell(x), x["megabytes"]] for x in rows]
    )


def draw(instances: list[Runs], file: Path) -> None:
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    lines = {OURS: [OURS], ALL_CORES: [ALL_CORES], "CP-SAT, best of 4": CPSAT, "any peer": PEERS}
    for label, solvers in lines.items():
        times = sorted(t for runs in instances if (t := proof_time(runs, *solvers)) < math.inf)
        axes.step(times, range(1, len(times) + 1), label=label, where="post")
    axes.set(xscale="log", xlabel="seconds", ylabel=f"instances proved, of {len(instances)}")
    axes.legend(frameon=False, loc="upper left")
    figure.savefig(file, dpi=110)


def write(file: Path) -> None:
    instances = list(by_instance(file).values())
    tables = (
        proof_table,
        host_table,
        whole_table,
        published_table,
        duel_table,
        wide_table,
        decision_table,
        measure_table,
        single_table,
    )
    text = "\n\n".join(table(instances) for table in tables)
    file.with_suffix(".md").write_text(text + "\n")
    print(text)
    if of(instances, *PROOFS):
        draw(of(instances, *PROOFS), file.with_suffix(".png"))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
