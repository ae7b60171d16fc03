"""Read jobs from a CSV or an .xlsx file, as spreadsheets save it."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import charset_normalizer
import openpyxl
from dateutil.parser import parse

COLUMNS = ("job", "days", "people", "earliest", "due", "after")
ENCODINGS = ["utf_8", "utf_16", "cp1252"]  # Excel and Notepad save these.
DAY_ZERO = date(1899, 12, 30)  # Spreadsheets count their serial dates from this day.


@dataclass
class Job:
    name: str
    days: int
    people: int
    earliest: date | None
    due: date | None
    after: list[str]  # In the file they are joined by "+", "," or ";".


def read_jobs(path: Path, encoding: str | None = None, date_format: str | None = None) -> list[Job]:
    """Raise ValueError, with a message for the user, if a row cannot be read."""
    rows = _sheet(path) if zipfile.is_zipfile(path) else _csv(path, encoding)
    first = next(k for k, row in enumerate(rows) if _has_header([row]))
    header, jobs = [cell.lower() for cell in rows[first]], {}
    if any(header.count(column) > 1 for column in COLUMNS):
        raise ValueError(f"{path} has a column twice: keep one each of {', '.join(COLUMNS)}")
    body = {line: row for line, row in enumerate(rows[first + 1 :], first + 2) if any(row)}
    names = {name for row in body.values() for name in row[header.index("job") :][:1] if name}
    for line, row in body.items():
        try:
            if header[-1] == "after":  # Its commas may be without quotes.
                row[len(header) - 1 :] = [", ".join(filter(None, row[len(header) - 1 :]))]
            if any(row[len(header) :]):
                raise ValueError("more cells than the header has. Put a cell with commas in quotes")
            cells = dict.fromkeys(COLUMNS, "") | dict(zip(header, row, strict=False))
            if _is_total(cells, jobs.values()):
                continue
            job = _job(cells, names, date_format)
            if jobs.setdefault(job.name, job) is not job:
                raise ValueError(f"there is already a job called {job.name!r}")
        except ValueError as error:
            raise ValueError(f"{path}, line {line}: {error}") from None
    if not jobs:
        raise ValueError(f"{path} has no jobs")
    return list(jobs.values())


def _csv(path: Path, encoding: str | None) -> list[list[str]]:
    known = [encoding] if encoding else ENCODINGS
    text = charset_normalizer.from_bytes(path.read_bytes(), cp_isolation=known, threshold=2).best()
    lines = io.StringIO(str(text or ""), newline=None).readlines()
    for delimiter in (x for x in ",;\t|" if _has_header(csv.reader(lines, delimiter=x))):
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            return [list(map(_cell, row)) for row in reader]
        except csv.Error:
            raise ValueError(f"{path}, by line {reader.line_num}: a quote is not closed") from None
    raise ValueError(f"{path} must be CSV or .xlsx, with the columns {', '.join(COLUMNS)}")


def _sheet(path: Path) -> list[list[str]]:
    """Read the active sheet, or the only one with jobs. A formula without a value stays text."""
    try:
        data = io.BytesIO(path.read_bytes())
        book, typed = (openpyxl.load_workbook(data, data_only=x) for x in (True, False))
    except (KeyError, OSError, zipfile.BadZipFile):
        raise ValueError(f"{path} is not an .xlsx workbook: save it as one, or as CSV") from None
    found = [x for x in book.worksheets if x.sheet_state == "visible" and _has_header(x.values)]
    if book.active not in found and len(found) != 1:
        raise ValueError(f"{path} needs its active sheet to have the columns {', '.join(COLUMNS)}")
    sheet = book.active if book.active in found else found[0]
    for cell in (x for row in sheet for x in row if x.value is None and x.data_type == "n"):
        if formula := typed[sheet.title][cell.coordinate].value:
            cell.value = formula
    return [list(map(_cell, row)) for row in sheet.values]


def _cell(value: object) -> str:
    if isinstance(value, date):  # As a serial number it is read under any --date-format.
        value = value.toordinal() - DAY_ZERO.toordinal()
    text = "" if value is None else str(value)
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def _has_header(rows: Iterable[Iterable[object]]) -> bool:
    return any({_cell(x).strip('"').lower() for x in row} >= set(COLUMNS) for row in rows)


def _is_total(cells: dict[str, str], above: Iterable[Job]) -> bool:
    """A total has no dates. Its name says so, or it says so in part and its days add up."""
    word, name = r"(grand |sub-?)?(totals?|sum)\b:?", cells["job"].lower()
    adds_up = cells["days"] in ("", str(sum(job.days for job in above)))
    is_named = re.fullmatch(word, name) or (adds_up and re.search(rf"\b{word}", name))
    return bool(is_named) and not cells["earliest"]


def _job(cells: dict[str, str], names: set[str], layout: str | None) -> Job:
    if not cells["job"]:
        raise ValueError("the job has no name")
    for column in (x for x in COLUMNS[1:5] if cells[x].startswith("=")):
        raise ValueError(f"{column} is a formula without a value: save the file in a spreadsheet")
    days, people = (_whole(cells[x], x) for x in ("days", "people"))
    earliest, due = (_date(cells[x], x, layout) if cells[x] else None for x in ("earliest", "due"))
    ways = _readings(cells["after"], names)
    if not ways:
        raise ValueError(f"after must name jobs of this file, not {cells['after']!r}")
    if len(ways) > 1:
        raise ValueError(f'after could mean {ways[0]} or {ways[1]}: end each name with ";"')
    return Job(cells["job"], days, people, earliest, due, ways[0])


def _readings(cell: str, names: set[str]) -> list[list[str]]:
    """Split a cell into names in up to two ways, since a name may hold a "+" or a ","."""
    cell, ways = cell.strip(), []
    for sign in re.finditer(";|$" if ";" in cell else "[+,]|$", cell):
        first = cell[: sign.start()].strip()
        for name in [first] if first in names else (x for x in names if x.lower() == first.lower()):
            ways += [[name, *rest] for rest in _readings(cell[sign.end() :], names)]
    return ways[:2] if cell else [[]]


def _whole(cell: str, column: str) -> int:
    if match := re.fullmatch(r"(\d+)([.,]0{1,2})?", cell):
        return int(match[1])
    raise ValueError(f"{column} must be a whole number, not {cell!r}")


def _date(cell: str, column: str, layout: str | None) -> date:
    if serial := re.fullmatch(r"([2-7]\d{4})([.,]\d+)?", cell):
        return DAY_ZERO + timedelta(days=int(serial[1]))
    if layout is not None:
        return datetime.strptime(cell, layout).date()
    # A leading year is followed by the month, and dots by custom put the day first.
    orders = [False] if cell[:4].isdigit() else [True] if "." in cell[:3] else [True, False]
    defaults = datetime(1904, 1, 1), datetime(1908, 3, 3)  # A missing part differs between these.
    try:
        found = {parse(cell, default=x, dayfirst=y).date() for x in defaults for y in orders}
    except (ValueError, OverflowError):
        found = set()
    if len(found) == 1:
        return found.pop()
    if len({(x.year, *sorted([x.month, x.day])) for x in found}) == 1:
        readings = f"two readings: {cell!r} is {min(found)} or {max(found)}"
        raise ValueError(f"{column} has {readings}. Pass --date-format, such as %d/%m/%Y")
    raise ValueError(f"{column} must be a whole date such as 2030-03-31, not {cell!r}")
