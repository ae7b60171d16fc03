"""Tables and a plot from the rows of a run."""

import math
import statistics
from pathlib import Path

from matplotlib.figure import Figure

OURS, CPSAT = "softcum", ("CP-SAT 1", "CP-SAT 8")
PEERS = (*CPSAT, "HiGHS", "Choco", "Choco LCG")

Runs = dict[str, dict]  # one instance's rows, by solver


def cost(row: dict, key: str = "cost") -> float:
    return math.inf if row[key] is None else row[key]


def cell(row: dict | None) -> str:
    if row is None:
        return ""
    if row["proved"]:
        value = "infeasible" if row["cost"] is None else row["cost"]
        return f"**{value}** ({row['seconds']:.3g} s)"
    return "none" if row["cost"] is None else str(row["cost"])


def by_family(rows: list[dict]) -> dict[str, dict[str, Runs]]:
    table: dict[str, dict[str, Runs]] = {}
    for row in rows:
        table.setdefault(row["family"], {}).setdefault(row["instance"], {})[row["solver"]] = row
    for name, runs in table.get("plain", {}).items():
        runs |= {s: row for s, row in table.get("j30", {}).get(name, {}).items() if s != OURS}
    return table


def check_proofs(name: str, runs: Runs) -> None:
    least = min(map(cost, runs.values()))
    for solver, row in runs.items():
        if row["proved"] and cost(row) > least:
            raise ValueError(f"{name}: {solver} proved {row['cost']}, but {least} is possible")


def speed_up(instances: list[Runs], ours: str, peers: tuple[str, ...]) -> str:
    """The geometric mean, over the instances that both prove, against the faster peer."""
    ratios = []
    for runs in instances:
        times = [runs[s]["seconds"] for s in peers if s in runs and runs[s]["proved"]]
        if times and ours in runs and runs[ours]["proved"]:
            ratios.append(min(times) / runs[ours]["seconds"])
    return f"{statistics.geometric_mean(ratios):.0f}x on {len(ratios)}" if ratios else ""


def headline(family: str, instances: list[Runs]) -> list[str]:
    def no_worse(peers: tuple[str, ...], key: str = "cost") -> str:
        wins = sum(cost(r[OURS], key) <= min(cost(r[s]) for s in peers) for r in instances)
        return f"{wins} of {len(instances)}"

    proofs = [str(sum(runs[s]["proved"] for runs in instances)) for s in (OURS, *PEERS)]
    versus = [no_worse(PEERS), no_worse(CPSAT), no_worse(CPSAT, "cost_after_1s")]
    return [family, " / ".join(proofs), *versus, speed_up(instances, OURS, CPSAT)]


def markdown(head: list[str], body: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *body])


def write(rows: list[dict], folder: Path) -> None:
    table, sections, headlines, compared = by_family(rows), [], [], {}
    for family, instances in table.items():
        for name, runs in instances.items():
            check_proofs(name, runs)
        solvers = sorted(
            {s for runs in instances.values() for s in runs}, key=lambda s: (s != OURS, s)
        )
        body = [[name, *(cell(runs.get(s)) for s in solvers)] for name, runs in instances.items()]
        sections.append(f"## {family}\n\n{markdown(['instance', *solvers], body)}")
        if all({OURS, *PEERS} <= set(runs) for runs in instances.values()):
            compared[family] = list(instances.values())
            headlines.append(headline(family, compared[family]))
    small = list(table.get("report9", {}).values())
    if gain := speed_up(small, "softcum (python-constraint)", ("python-constraint",)):
        sections.append(f"In python-constraint, against function constraints: {gain}.")
    head = ["family", f"proved: {' / '.join((OURS, *PEERS))}", "no worse than the best peer"]
    head += ["than CP-SAT", "than CP-SAT, given 1 s", "proofs faster than CP-SAT's"]
    text = markdown(head, headlines)
    (folder / "results.md").write_text("\n\n".join([text, *sections]) + "\n")
    print(text)
    draw([runs for family in compared if family != "plain" for runs in compared[family]], folder)


def draw(instances: list[Runs], folder: Path) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    proofs, costs = figure.subplots(1, 2)
    for solver in (OURS, *PEERS):
        style = {"label": solver, "linewidth": 2.5 if solver == OURS else 1.2, "where": "post"}
        times = sorted(runs[solver]["seconds"] for runs in instances if runs[solver]["proved"])
        proofs.step(times, range(1, len(times) + 1), **style)
        pairs = [(cost(runs[solver]), min(map(cost, runs.values()))) for runs in instances]
        gaps = [0 if own == best else 100 * (own - best) / max(best, 1) for own, best in pairs]
        costs.step(range(51), [sum(gap <= x for gap in gaps) for x in range(51)], **style)
    proofs.set(xscale="log", xlabel="seconds", ylabel=f"instances proved, of {len(instances)}")
    costs.set(xlabel="% above the best cost of any solver", ylabel="instances within that")
    proofs.legend(frameon=False, loc="upper left")
    figure.savefig(folder / "results.png", dpi=110)
