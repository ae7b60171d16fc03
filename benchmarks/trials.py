"""Which solvers get an instance, and for how long. Only runs that can change a figure are made."""

from collections.abc import Iterator

from benchmarks.families import (
    CALENDARS,
    CHANGES,
    DECISIONS,
    OWN_RULES,
    PROOFS,
    RULES,
    SHOP_FLOOR,
    SPLIT,
    TIGHT,
    WHOLE_MODELS,
)
from benchmarks.instance import Instance
from benchmarks.worker import Workers

OURS, ALL_CORES, BY_HAND = "softcum", "softcum, 2 workers", "softcum, by hand"
BY_TRADE, WITH_RULES = "softcum, by trade", "softcum, shop floor"
DECIDING, DECIDING_PYTHON = "softcum, own variables", "softcum, own variables in python-constraint"
TIMES_ALONE = "softcum, times alone"
HOSTS = ("softcum, python-constraint", "softcum, callbacks", "softcum, portable")
INTERVALS = ("CP-SAT intervals 1", "CP-SAT intervals 8")
INDEXED = ("CP-SAT indexed 8", "CP-SAT indexed 1")
CPSAT = (*INTERVALS, *INDEXED)
PEERS = (*CPSAT, "HiGHS")


def run(workers: Workers, instance: Instance, seconds: float, known: dict) -> Iterator[dict]:
    """Every solver runs alone, unless its row is `known`.

    Raises if one contradicts another, or a published answer.
    """
    rows: list[dict] = []
    for solver, limit in _trials(instance, rows, seconds):
        rows.append(known.get(solver) or workers.run(solver, instance, limit))
        check(instance, rows)
        yield rows[-1]


def main_model(instance: Instance) -> str:
    """Name the model with which we first solve an instance."""
    family = instance.family
    if family in (*OWN_RULES, "changeovers", *RULES):
        return BY_HAND
    if family in SHOP_FLOOR and family != "flexible":
        return WITH_RULES
    return DECIDING if family in (*DECISIONS, *SPLIT) else OURS


def _trials(instance: Instance, rows: list[dict], seconds: float) -> Iterator[tuple[str, float]]:
    family = instance.family
    if family in (*OWN_RULES, "changeovers"):
        yield BY_HAND, seconds
        if len(instance.jobs) == 120:
            yield HOSTS[0], seconds
        yield INTERVALS[1] if family in ("apart", "changeovers") else INDEXED[0], seconds
        return
    if family in (*DECISIONS, *SPLIT):
        yield DECIDING, seconds
        if family in ("battery", "shifts", "heads") and "_40_" in instance.name:
            yield DECIDING_PYTHON, seconds
        yield "LP", 6 * seconds
        cpsat = INTERVALS[1] if family == "berths" else INDEXED[0]
        yield from _race(["HiGHS", cpsat], rows, seconds, timed=False)
        return
    if family in SHOP_FLOOR:
        yield main_model(instance), seconds
        if family == "states":
            yield "LP", 6 * seconds
            yield from _race(["HiGHS", INDEXED[0]], rows, seconds, timed=False)
        elif "," not in family:  # The other families are the same files, written another way.
            yield INTERVALS[1], seconds
        return
    if family not in RULES:
        yield OURS, seconds
    if family == "plant":
        yield TIMES_ALONE, seconds
    if family in ("capacity", "mmlib", *CHANGES):
        yield INTERVALS[1], seconds
    elif family in ("panels", "tariff"):
        yield from _race(["HiGHS", INDEXED[0]], rows, seconds, timed=False)
    elif family in TIGHT:
        if rows[0]["proved"] and rows[0]["seconds"] > 0.5:
            yield ALL_CORES, seconds
        peers = [INTERVALS[1], INDEXED[0]] if family == "overtime" else [INTERVALS[1]]
        yield from _race(peers, rows, seconds, timed=False)
    elif family in CALENDARS:
        if family == "trades":
            yield BY_TRADE, seconds
        yield "LP", 6 * seconds
        yield from _race(["HiGHS", INDEXED[0]], rows, seconds, timed=False)
    elif family in PROOFS:
        yield ALL_CORES, seconds
        if family in ("j30", "windows") and rows[0]["proved"]:
            yield from ((host, seconds) for host in HOSTS)
        likely = (*INDEXED, *INTERVALS) if rows[0]["cost"] else CPSAT
        yield from _race([*likely, "HiGHS"], rows, seconds)
    elif family in ("fit", "racp", "wet"):
        if family == "wet":
            yield BY_HAND, seconds
        yield from _race(INTERVALS, rows, seconds)
    elif family in WHOLE_MODELS or family in RULES:
        yield BY_HAND, seconds
        if family not in RULES:
            yield "LP", 6 * seconds
        # No peer can beat an optimum that we have proved, and found by hand too.
        if not (rows[0]["proved"] and rows[0]["cost"] == rows[family not in RULES]["cost"]):
            yield from _race(["HiGHS", INDEXED[0], INTERVALS[1]], rows, seconds, timed=False)


def _race(
    peers: list[str] | tuple[str, ...], rows: list[dict], seconds: float, timed: bool = True
) -> Iterator[tuple[str, float]]:
    """Only the fastest proof counts, so a peer need not run longer than that took."""
    for peer in peers:
        proofs = [row["seconds"] for row in rows if row["solver"] in PEERS and row["proved"]]
        if timed or not proofs:
            yield peer, min([seconds, *proofs])


def check(instance: Instance, rows: list[dict]) -> None:
    costs = [row["cost"] for row in rows if row["cost"] is not None]
    if instance.is_optimum and min(costs, default=instance.published) < instance.published:
        raise ValueError(f"{instance.name}: {min(costs)} is below the published optimum")
    costs += [] if instance.published is None else [instance.published]
    for row in rows if costs else ():
        false_proof = row["proved"] and (row["cost"] is None or row["cost"] > min(costs))
        if false_proof or (row["bound"] is not None and row["bound"] > min(costs) + 0.01):
            raise ValueError(f"{instance.name}: {min(costs)} is possible, against {row}")
