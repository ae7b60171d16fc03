"""Read jobs from a CSV file, as spreadsheets save it."""

import codecs
import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

COLUMNS = ("job", "days", "people", "earliest", "due", "after")
DATE_FORMATS = ("%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y", "%d %b %Y")


@dataclass
class Job:
    name: str
    days: int
    people: int
    earliest: date
    due: date
    after: list[str]  # in the file, joined by "+"


def read_jobs(path: Path, encoding: str = "utf-8-sig", date_format: str | None = None) -> list[Job]:
    """Raise ValueError, with a message for the user, if a row cannot be read."""
    jobs = []
    for line, cells in _rows(_text(path, encoding), path):
        try:
            jobs.append(_job(cells, [date_format] if date_format else DATE_FORMATS))
        except ValueError as error:
            raise ValueError(f"{path}, line {line}: {error}") from None
    if not jobs:
        raise ValueError(f"{path} has no jobs")
    return jobs


def _text(path: Path, encoding: str) -> str:
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        return unicodedata.normalize("NFC", data.decode(encoding)).replace("\xa0", " ")
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not {encoding}: pass --encoding, such as cp1252") from None


def _rows(text: str, path: Path) -> list[tuple[int, dict[str, str]]]:
    """The header shows the delimiter. What stands above it, and empty rows, are skipped."""
    for delimiter in ",;\t|":
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            header = [cell.strip().lower() for cell in row]
            if set(COLUMNS) <= set(header):
                rows = [(reader.line_num, [cell.strip() for cell in x]) for x in reader]
                for line, cells in rows:
                    if any(cells[len(header) :]):
                        raise ValueError(f"{path}, line {line}: more cells than the header has")
                return [(k, dict(zip(header, x, strict=False))) for k, x in rows if any(x)]
    raise ValueError(f"{path} needs a header with the columns {', '.join(COLUMNS)}")


def _job(cells: dict[str, str], formats: list[str] | tuple[str, ...]) -> Job:
    name, days, people, earliest, due, after = (cells.get(column, "") for column in COLUMNS)
    if not name:
        raise ValueError("the job has no name")
    return Job(
        name,
        _whole(days, "days"),
        _whole(people, "people"),
        _date(earliest, "earliest", formats),
        _date(due, "due", formats),
        [other.strip() for other in after.split("+") if other.strip()],
    )


def _whole(cell: str, column: str) -> int:
    match = re.fullmatch(r"(\d+)([.,]0{1,2})?", cell)
    if match is None:
        raise ValueError(f"{column} must be a whole number, not {cell!r}")
    return int(match[1])


def _date(cell: str, column: str, formats: list[str] | tuple[str, ...]) -> date:
    for layout in formats:
        try:
            return datetime.strptime(cell, layout).date()
        except ValueError:
            continue
    raise ValueError(
        f"{column} must be a date such as 2030-03-31, not {cell!r}; "
        "for others pass --date-format, such as %d/%m/%Y"
    )
