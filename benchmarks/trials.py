"""Which solvers get an instance, and for how long. Only runs that can change a figure are made."""

from collections.abc import Iterator

from benchmarks.families import FAMILIES
from benchmarks.instance import Instance
from benchmarks.worker import Workers

LP_TIME = 6  # The LP only gives a bound to compare with, so it gets this many times as long.


def run(workers: Workers, instance: Instance, seconds: float, known: dict) -> Iterator[dict]:
    """Every solver runs alone, unless its row is `known`.

    Raises if one contradicts another, or a published answer.
    """
    family, rows = FAMILIES[instance.family], []
    for solver in (*family.ours, *family.peers):
        limit = LP_TIME * seconds if solver == "LP" else seconds
        if is_peer(solver):  # Only the fastest proof counts, so no peer runs longer than that took.
            limit = min(
                [limit, *(x["seconds"] for x in rows if is_peer(x["solver"]) and x["proved"])]
            )
        rows.append(known.get(solver) or workers.run(solver, instance, limit))
        check(instance, rows)
        yield rows[-1]


def is_peer(solver: str) -> bool:
    return solver != "LP" and not solver.startswith("softcum")


def main_model(instance: Instance) -> str:
    return FAMILIES[instance.family].ours[0]


def check(instance: Instance, rows: list[dict]) -> None:
    costs = [row["cost"] for row in rows if row["cost"] is not None]
    if instance.is_optimum and min(costs, default=instance.published) < instance.published:
        raise ValueError(f"{instance.name}: {min(costs)} is below the published optimum")
    costs += [] if instance.published is None else [instance.published]
    for row in rows if costs else ():
        false_proof = row["proved"] and (row["cost"] is None or row["cost"] > min(costs))
        if false_proof or (row["bound"] is not None and row["bound"] > min(costs) + 0.01):
            raise ValueError(f"{instance.name}: {min(costs)} is possible, against {row}")
