"""Our solver alone on a spread of every family, against the stored rows.

`python -m benchmarks.quick FOLDER` takes about 10 minutes. It fails if a proof is lost, or a cost
is over 1% dearer.
"""

import argparse
import sys
from pathlib import Path

from benchmarks import summary, trials
from benchmarks.families import FAMILIES
from benchmarks.worker import Workers

STORED = Path(__file__).parent.parent / "docs" / "data" / "benchmarks.csv"


def change(old: dict | None, new: dict) -> str:
    """Name what has got worse since the stored row, if anything has."""
    if old is None or (old["cost"] is None and not old["proved"]):
        return ""
    if old["proved"] and not new["proved"]:
        return "proof lost"
    if new["cost"] is None:
        return "" if new["proved"] else "schedule lost"
    return "dearer" if new["cost"] > old["cost"] + 0.01 * abs(old["cost"]) else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    given = parser.parse_args()
    stored, workers, worse = summary.by_instance(STORED), Workers(), 0
    try:
        for family in FAMILIES:
            instances = FAMILIES[family].untuned(given.folder)
            instance = instances[len(instances) // 2]
            solver, runs = trials.main_model(instance), stored.get((family, instance.name), {})
            old, new = runs.get(solver), workers.run(solver, instance, given.seconds)
            trials.check(instance, [*runs.values(), new])
            worse += bool(change(old, new))
            cells = summary.cell(new), summary.cell(old) if old else "none", change(old, new)
            print(
                "{:16}{:22}{:30}stored: {:30}{}".format(family, instance.name, *cells), flush=True
            )
    finally:
        workers.close()
    sys.exit(f"{worse} got worse" if worse else 0)


if __name__ == "__main__":
    main()
