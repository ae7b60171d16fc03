"""The examples' readers give ordinary files their plain meaning, or name what is wrong."""

import sys
from datetime import date
from pathlib import Path

import openpyxl
import pytest

sys.path.insert(0, str(Path(__file__).parent.parent / "examples"))
from job_file import COLUMNS, read_jobs
from project_file import read_project

HEADER = ",".join(COLUMNS)


@pytest.fixture
def jobs(tmp_path):
    def read(*lines, encoding="utf-8"):
        (tmp_path / "jobs").write_bytes("\n".join(lines).encode(encoding))
        return read_jobs(tmp_path / "jobs")

    return read


@pytest.mark.parametrize(
    "cell", ["2031-07-19 06:30", "19/7/2031", "7/19/31", "19.07.2031", "19-Jul-31", "July 19 2031"]
)
def test_a_date_with_one_reading(cell, jobs):
    assert jobs(HEADER, f"paint,1,1,,{cell},")[0].due == date(2031, 7, 19)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("paint,1,1,7/8/2031,,", "two readings.*2031-07-08 or 2031-08-07"),
        ("paint,1,1,July 2031,,", "a whole date"),
        ("paint,1,1,19 July,,", "a whole date"),
        ("paint,1,1,5,,", "a whole date"),
        ('"paint,1,1,,,\nsand,1,1,,,', "quote is not closed"),
        ("Sand,1,1,,,\nSAND,1,1,,,\npaint,1,1,,,sand", "could mean"),
    ],
)
def test_what_has_no_single_meaning_is_refused(row, words, jobs):
    with pytest.raises(ValueError, match=words):
        jobs(HEADER, row)


def test_a_repeated_column_is_refused(jobs):
    with pytest.raises(ValueError, match="a column twice"):
        jobs(HEADER + ",Due", "paint,1,1,,,,")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
def test_names_keep_their_accents_and_match_in_any_case(encoding, jobs):
    found = jobs(HEADER, "Tür,1,1,,,", "façade €,1,1,,,tür", encoding=encoding)
    assert [(job.name, job.after) for job in found] == [("Tür", []), ("façade €", ["Tür"])]


def test_a_total_is_skipped_but_not_a_job_that_sounds_like_one(jobs):
    found = jobs(HEADER, "sand,2,1,,,", "total refit,4,1,,,", "Sum of all,6,2,,,")
    assert [job.name for job in found] == ["sand", "total refit"]


def test_a_workbook_is_read_on_its_active_sheet_and_needs_the_values_of_formulas(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "jobs.xlsx"
    for sheet, name in ((book.active, "last year"), (book.create_sheet(), "this year")):
        sheet.append(COLUMNS)
        sheet.append([name, 1, 1])
    book.active = 1
    book.save(path)
    assert [job.name for job in read_jobs(path)] == ["this year"]
    book.active["E2"] = "=TODAY()"
    book.save(path)
    with pytest.raises(ValueError, match="line 2: due is a formula"):
        read_jobs(path)


def test_a_resource_that_is_not_renewed_in_a_file_with_lags_is_a_budget(tmp_path):
    arcs = "1 2 1 0\n0 1 1 1 [0]\n1 1 1 2 [3]\n2 1 0\n"
    (tmp_path / "a").write_text(arcs + "0 1 0 0 0 0\n1 1 3 2 2 6\n2 1 0 0 0 0\n4 4 9")
    project = read_project(tmp_path / "a")
    assert (len(project.resources), [x.limit for x in project.budgets]) == (2, [9])
