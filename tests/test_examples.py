"""Every example runs, and every code block of the README and the docs does what it says."""

import contextlib
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
PROJECTS = sorted((EXAMPLES / "data").glob("workshop.*"))
JOBS = EXAMPLES / "data" / "site.csv"
NOT_HERE = ("project_file", "job_file", "dask_scenarios")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXPECTED = {
    "check_cpsat_model": "but the optimum is",
    "crew_overtime": "optimal: cost",
    "demo": "Planned: optimal: cost",
    "grouped_hours": "optimal: cost",
    "levelling": "optimal: cost",
    "plan_from_csv": "optimal: cost",
    "project_overtime": "optimal: cost",
    "solar_factory": "'load':",
    "third_solver": "the same solutions",
    "vehicle_charging": "optimal: cost",
    "within_budget": "overtime=2 bake=0 ice=3",
}


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return untimed(capsys.readouterr().out)

    return run


def untimed(text):
    return re.sub(r" \([\d,]+ nodes, [\d.]+ s\)", "", text)


@pytest.mark.parametrize(
    "name", sorted(path.stem for path in EXAMPLES.glob("*.py") if path.stem not in NOT_HERE)
)
def test_example(name, run):
    assert EXPECTED[name] in run(name, *(PROJECTS[:1] if name == "project_overtime" else ()))


VARIANTS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("project", PROJECTS, ids=lambda path: path.suffix)
def test_files_as_people_save_them(project, variant, run):
    Path("saved.txt").write_bytes(VARIANTS[variant](project.read_text()))
    assert run("project_overtime", "saved.txt") == run("project_overtime", PROJECTS[0])


@pytest.mark.parametrize("project", PROJECTS, ids=lambda path: path.suffix)
def test_a_file_cut_off_anywhere_gets_a_plain_message(project, run):
    text = project.read_text().rstrip("*\n")
    for length in range(0, len(text), 1 + len(text) // 150):
        Path("cut").write_text(text[:length])
        with pytest.raises(SystemExit, match=r"^error: cut is cut off"):
            run("project_overtime", "cut")


@pytest.mark.parametrize(("file", "cost"), [("kiln.sch", 6), ("repair.mm", 3)])
def test_projects_with_lags_or_modes(file, cost, run):
    assert run("project_overtime", EXAMPLES / "data" / file).startswith(f"optimal: cost {cost}\n")
    Path("cut").write_text((EXAMPLES / "data" / file).read_text().rstrip("*\n")[:-2])
    with pytest.raises(SystemExit, match="cut off"):
        run("project_overtime", "cut")


def test_a_missing_file_gets_a_plain_message(run):
    with pytest.raises(SystemExit, match="No such file"):
        run("project_overtime", "missing.rcp")


def with_dates(layout):
    return lambda text: re.sub(r"(\d{4})-(\d\d)-(\d\d)", layout, text).encode()


TABLES = VARIANTS | {
    "semicolons": lambda text: text.replace(",", ";").encode("utf-8-sig"),
    "empty rows": lambda text: text.replace("\n", "\n,,,,,\n").encode(),
    "a title": lambda text: ("Site plan; spring\n" + text.replace("job,", " Job ,")).encode(),
    "dotted dates": with_dates(r"\3.\2.\1"),
}


def test_jobs_as_people_save_them(run):
    expected = run("plan_from_csv")
    assert Path("plan.png").exists() and "café fit-out" in Path("plan.csv").read_text("utf-8")
    from job_file import read_jobs

    for save in TABLES.values():
        Path("saved.csv").write_bytes(save(JOBS.read_text("utf-8")))
        assert read_jobs(Path("saved.csv")) == read_jobs(JOBS)
    Path("saved.csv").write_bytes(with_dates(r"\3/\2/\1")(JOBS.read_text("utf-8")))
    with pytest.raises(SystemExit, match=r"line 2: earliest .* '04/03/2030'.* --date-format"):
        run("plan_from_csv", "saved.csv")
    assert run("plan_from_csv", "saved.csv", "--date-format", "%d/%m/%Y") == expected


AWKWARD = """job,days,people,earliest,due,after
=SUM(A1),20,1,2030-03-04,2030-03-05,
M+E,2,1,47546,,
@home,0,0,2030-03-04,2030-03-05,M+E + =SUM(A1)
Total,22,2,,,
"""


def test_awkward_jobs_are_planned_and_written_as_text(run):
    Path("jobs.csv").write_text(AWKWARD)
    assert "optimal" in run("plan_from_csv", "jobs.csv")
    assert Path("plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert [row.split(",")[:3] for row in Path("plan.csv").read_text().splitlines()[1:]] == [
        ["'=SUM(A1)", "2030-03-04", "2030-03-29"],
        ["M+E", "2030-03-04", "2030-03-05"],
        ["'@home", "2030-03-30", "2030-03-30"],
    ]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("x,1,1,2030-03-04,,nobody", "line 6: after must name jobs"),
        ("M+E,1,1,2030-03-04,,", "line 6: there is already a job"),
        ("M,1,1,47546,,\nE,1,1,47546,,", "line 4: after could mean"),
    ],
)
def test_a_bad_job_is_named_by_its_line(rows, words, run):
    Path("jobs.csv").write_text(AWKWARD + rows)
    with pytest.raises(SystemExit, match=words):
        run("plan_from_csv", "jobs.csv")


@pytest.mark.parametrize("after", ['"a, b"', "a, b", "a + b", "a; b"])
def test_predecessors_may_have_commas_and_earliest_may_be_empty(after, run):
    rows = f"a,1,1,2030-03-04,,\nb,2,1,,,\nc,1,1,,,{after}"
    Path("jobs.csv").write_text("job,days,people,earliest,due,after\n" + rows)
    run("plan_from_csv", "jobs.csv")
    starts = [row.split(",")[1] for row in Path("plan.csv").read_text().splitlines()[1:]]
    assert starts == ["2030-03-04", "2030-03-04", "2030-03-06"]


def test_a_workbook_gives_the_same_jobs(run):
    import pandas as pd

    from job_file import read_jobs

    pd.read_csv(JOBS, parse_dates=["earliest", "due"]).to_excel("jobs.xlsx", index=False)
    assert read_jobs(Path("jobs.xlsx"), date_format="%d/%m/%Y") == read_jobs(JOBS)


@pytest.mark.parametrize("own_scheduler", [False, True])
def test_dask_spreads_scenarios_and_seeds(own_scheduler):
    from dask.distributed import LocalCluster

    command = [sys.executable, EXAMPLES / "dask_scenarios.py", "--seconds", "0.2", "--seeds", "2"]
    with contextlib.ExitStack() as stack:
        if own_scheduler:
            cluster = LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None)
            command += ["--scheduler", stack.enter_context(cluster).scheduler_address]
        out = subprocess.check_output(command, text=True, timeout=300)
    crew, overtime = map(int, re.search(r"best: a crew of (\d+), with (\d+)", out).groups())
    assert overtime <= int(re.search(rf"a crew of {crew}: \w+: cost (\d+)", out)[1])
    assert "round 1: cost" in out


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_page(page, capsys, monkeypatch, tmp_path):
    """Python blocks share a namespace. A text block is the output of the block before it."""
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(), {}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            capsys.readouterr()
            exec(code, namespace)
        elif language == "text":
            assert untimed(capsys.readouterr().out) == untimed(code)
        elif language != "mermaid":  # shell commands, which CI runs
            assert language == "sh"
            for line in code.splitlines():
                assert line.partition("#")[0].strip() in (ROOT / ".ci" / "run").read_text()
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists()
