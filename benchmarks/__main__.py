"""Run every family against the peers, one solver at a time, and write the data and a summary."""

import argparse
from pathlib import Path

from benchmarks import summary, trials
from benchmarks.families import FAMILIES, UNTUNED_SEED
from benchmarks.worker import Workers


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="holds the published instances: see docs/benchmarks.md"
    )
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--first-seed", type=int, default=UNTUNED_SEED)
    parser.add_argument("--families", nargs="+", choices=list(FAMILIES))
    parser.add_argument("--peers", type=Path, help="take the peers' rows from this data file")
    arguments = parser.parse_args()
    stored = summary.by_instance(arguments.peers) if arguments.peers else {}

    arguments.out.mkdir(parents=True, exist_ok=True)
    rows: list[dict] = []
    workers = Workers()
    try:
        for family in arguments.families or FAMILIES:
            for instance in FAMILIES[family].untuned(arguments.folder, arguments.first_seed):
                runs = stored.get((family, instance.name), {})
                known = {x: row for x, row in runs.items() if not x.startswith("softcum")}
                for row in trials.run(workers, instance, arguments.seconds, known):
                    rows.append(row)
                    print(instance.name, row["solver"], summary.cell(row), flush=True)
                summary.save(rows, arguments.out / "results.csv")
    finally:
        workers.close()
    summary.write(arguments.out / "results.csv")


if __name__ == "__main__":
    main()
