"""Run every family against the peers, one solver at a time, and write the data and a summary."""

import argparse
from pathlib import Path

from benchmarks import families, summary, trials
from benchmarks.worker import Workers

UNTUNED_SEED = 100  # settings are tuned on seeds below 10


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="holds the published instances: see docs/benchmarks.md"
    )
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--first-seed", type=int, default=UNTUNED_SEED)
    parser.add_argument("--families", nargs="+", choices=list(families.families(Path(), 0)))
    arguments = parser.parse_args()

    every = families.families(arguments.folder, arguments.first_seed)
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows: list[dict] = []
    workers = Workers()
    try:
        for family in arguments.families or every:
            for k, instance in enumerate(every[family]()):
                if family in families.TIGHT and k % 3 == 0:
                    continue  # These files were tuned on.
                for row in trials.run(workers, instance, arguments.seconds):
                    rows.append(row)
                    print(instance.name, row["solver"], summary.cell(row), flush=True)
                summary.save(rows, arguments.out / "results.csv")
    finally:
        workers.close()
    summary.write(arguments.out / "results.csv")


if __name__ == "__main__":
    main()
