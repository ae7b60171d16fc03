"""Run every family against every peer, one process at a time, and write a table and a plot."""

import argparse
import json
from pathlib import Path

from benchmarks import families, summary, worker

PYTHON_SOLVERS = ("softcum (python-constraint)", "python-constraint")


def solvers_for(family: str) -> list[str]:
    if family == "plain":  # the peers' problem is that of j30, and so are their rows
        return ["softcum"]
    return [s for s in worker.SOLVERS if family == "report9" or s not in PYTHON_SOLVERS]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the PSPLIB instances")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--first-seed", type=int, default=0, help="of the generated instances")
    for name, every in (("families", families.FAMILIES), ("solvers", list(worker.SOLVERS))):
        parser.add_argument(f"--{name}", nargs="+", choices=every, default=every)
    arguments = parser.parse_args()

    arguments.out.mkdir(parents=True, exist_ok=True)
    log = arguments.out / "results.jsonl"
    rows = [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []
    done = {(row["family"], row["instance"], row["solver"]) for row in rows}
    if done:
        print(f"going on from the {len(rows)} results in {log}; delete it to start afresh")
    for family in arguments.families:
        for instance in families.instances(family, arguments.folder, arguments.first_seed):
            for solver in solvers_for(family):
                if solver in arguments.solvers and (family, instance.name, solver) not in done:
                    rows.append(worker.run(solver, instance, arguments.seconds))
                    with log.open("a") as file:
                        print(json.dumps(rows[-1]), file=file)
                    print(family, instance.name, solver, summary.cell(rows[-1]), flush=True)
    summary.write(rows, arguments.out)


if __name__ == "__main__":
    main()
