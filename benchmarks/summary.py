"""Tables from the data file of a run: `python -m benchmarks.summary results.csv`."""

import csv
import json
import math
import sys
from pathlib import Path
from statistics import geometric_mean, mean

from benchmarks.families import FAMILIES
from benchmarks.trials import is_peer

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


def markdown(head: list[str], body: list[list]) -> str:
    return "\n".join(f"| {' | '.join(map(str, x))} |" for x in [head, ["---"] * len(head), *body])


def cost(rows: list[dict]) -> float:
    return min((x["cost"] for x in rows if x["cost"] is not None), default=math.inf)


def proof_time(rows: list[dict]) -> float:
    return min((x["seconds"] for x in rows if x["proved"]), default=math.inf)


def excess(row: dict, other: float) -> float:
    """Return by what share a row's cost is above another. On panels it is a share of the bill."""
    return (row["cost"] - other) / max(1, abs(other - row["sales"]))


def compare(pairs: list[tuple[dict, list[dict]]]) -> list[str]:
    """Hold one row of each instance against the best of some others, as `COMPARED` names it."""
    costs = [(cost([row]), cost(others)) for row, others in pairs]
    times = [(proof_time([row]), proof_time(others)) for row, others in pairs]
    shares = [excess(row, cost(x)) for row, x in pairs if max(cost([row]), cost(x)) < math.inf]
    ratios = [b / a for a, b in times if max(a, b) < math.inf]
    return [
        f"{sum(a < b for a, b in costs)} / {sum(a > b for a, b in costs)}",
        f"{mean(shares):+.1%}" if shares else "",
        " / ".join(str(sum(pair[k] < math.inf for pair in costs)) for k in range(2)),
        " / ".join(str(sum(pair[k] < math.inf for pair in times)) for k in range(2)),
        f"{geometric_mean(ratios):.2g} on {len(ratios)}" if ratios else "",
    ]


COMPARED = ["cheaper / dearer", "mean cost", "schedules", "proved", "times as fast"]


def family_row(name: str, instances: list[Runs]) -> list:
    """Hold our main model against the best peer, the published values and the LP's bound."""
    ours = [runs[FAMILIES[name].ours[0]] for runs in instances]
    peers = [[row for solver, row in runs.items() if is_peer(solver)] for runs in instances]
    gaps = [excess(x, x["published"]) for x in ours if None not in (x["cost"], x["published"])]
    bounds = [
        row["bound"] / runs["LP"]["bound"]
        for row, runs in zip(ours, instances, strict=True)
        if (runs.get("LP", {}).get("bound") or 0) > 0
    ]
    return [
        name,
        len(instances),
        *compare(list(zip(ours, peers, strict=True))),
        f"{mean(gaps):+.1%}; {max(gaps):+.1%}" if gaps else "",
        f"{min(bounds):.0%}" if bounds else "",
        max(x["first"] or 0 for x in ours),
    ]


def variant_rows(name: str, instances: list[Runs]) -> list[list]:
    """Hold each of our other models against our main one."""
    main, *others = FAMILIES[name].ours
    return [[name, x, *compare([(runs[x], [runs[main]]) for runs in instances])] for x in others]


def write(file: Path) -> None:
    families: dict[str, list[Runs]] = {}
    for (name, _), runs in by_instance(file).items():
        families.setdefault(name, []).append(runs)
    more = ["over published: mean; worst", "least bound over the LP's", "latest first schedule, s"]
    tables = (
        markdown(
            ["family", "instances", *COMPARED, *more], [family_row(*x) for x in families.items()]
        ),
        markdown(
            ["family", "our other model", *COMPARED],
            [row for x in families.items() for row in variant_rows(*x)],
        ),
    )
    file.with_suffix(".md").write_text("\n\n".join(tables) + "\n")
    print(*tables, sep="\n\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
