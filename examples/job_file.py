"""Read jobs from a CSV or an .xlsx file, as spreadsheets save it."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

COLUMNS = ("job", "days", "people", "earliest", "due", "after")
DATE_FORMATS = ("%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y", "%d %b %Y")
DAY_ZERO = date(1899, 12, 30)  # Spreadsheets count their serial dates from this day.
Rows = list[tuple[int, list[str]]]  # each with its line


@dataclass
class Job:
    name: str
    days: int
    people: int
    earliest: date | None
    due: date | None
    after: list[str]  # In the file they are joined by "+", "," or ";".


def read_jobs(path: Path, encoding: str = "utf-8-sig", date_format: str | None = None) -> list[Job]:
    """Raise ValueError, with a message for the user, if a row cannot be read."""
    tables = _sheets(path) if zipfile.is_zipfile(path) else _splittings(_text(path, encoding))
    rows = [(line, cells) for line, cells in _records(tables, path) if not _is_total(cells)]
    names, jobs = {cells.get("job", "") for _, cells in rows}, {}
    for line, cells in rows:
        try:
            job = _job(cells, names, [date_format] if date_format else DATE_FORMATS)
            if jobs.setdefault(job.name, job) is not job:
                raise ValueError(f"there is already a job called {job.name!r}")
        except ValueError as error:
            raise ValueError(f"{path}, line {line}: {error}") from None
    if not jobs:
        raise ValueError(f"{path} has no jobs")
    return list(jobs.values())


def _text(path: Path, encoding: str) -> str:
    data = path.read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old .xls file: save it as .xlsx or as CSV")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not {encoding}: pass --encoding, such as cp1252") from None


def _splittings(text: str) -> Iterator[Rows]:
    """Split the text by each delimiter in turn. The header will show which one is right."""
    for delimiter in ",;\t|":
        lines = io.StringIO(text, newline=None)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        yield [(reader.line_num, list(map(_cell, row))) for row in reader]


def _sheets(path: Path) -> Iterator[Rows]:
    try:
        import openpyxl

        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=True)
    except ImportError:
        raise ValueError(f"{path} is a workbook: pip install openpyxl, or save it as CSV") from None
    except (KeyError, OSError, zipfile.BadZipFile):
        raise ValueError(f"{path} is not an .xlsx workbook: save it as one, or as CSV") from None
    for sheet in book.worksheets:
        yield [(line, list(map(_cell, row))) for line, row in enumerate(sheet.values, 1)]


def _cell(value: object) -> str:
    if isinstance(value, date):  # As a serial number it is read under any --date-format.
        value = value.toordinal() - DAY_ZERO.toordinal()
    text = "" if value is None else str(value)
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def _records(tables: Iterator[Rows], path: Path) -> list[tuple[int, dict[str, str]]]:
    """Read the first table with our header. What stands above that, and empty rows, are skipped."""
    for rows in tables:
        for k, (_, row) in enumerate(rows):
            header = [cell.lower() for cell in row]
            if set(COLUMNS) <= set(header):
                body = [(line, cells) for line, cells in rows[k + 1 :] if any(cells)]
                for line, cells in body:
                    if header[-1] == "after" and len(cells) > len(header):  # It is not in quotes.
                        cells[len(header) - 1 :] = [
                            ", ".join(filter(None, cells[len(header) - 1 :]))
                        ]
                    if any(cells[len(header) :]):
                        raise ValueError(
                            f"{path}, line {line}: more cells than the header has. Put a cell "
                            "with commas in quotes"
                        )
                return [(line, dict(zip(header, cells, strict=False))) for line, cells in body]
    raise ValueError(f"{path} needs a header with the columns {', '.join(COLUMNS)}")


def _is_total(cells: dict[str, str]) -> bool:
    is_named_so = re.fullmatch(r"(grand |sub-?)?(totals?|sum):?", cells.get("job", ""), re.I)
    return bool(is_named_so) and not cells.get("earliest")


def _predecessors(cell: str, names: set[str]) -> list[str]:
    """A name may hold a "+" or a ",", so the cell is split in the one way that gives names."""

    def readings(text: str) -> Iterator[list[str]]:
        if text.strip() in names:
            yield [text.strip()]
        for sign in re.finditer("[+,]", text):
            if (first := text[: sign.start()].strip()) in names:
                yield from ([first, *rest] for rest in readings(text[sign.end() :]))

    parts = [part.strip() for part in cell.split(";") if part.strip()]
    if cell in names:
        parts = [cell]
    elif ";" in cell and names.issuperset(parts):
        return parts
    found = []
    for part in parts:
        ways = list(itertools.islice(readings(part), 2)) or list(readings(part.strip("+,")))
        if not ways:
            raise ValueError(f"after must name jobs of this file, not {part!r}")
        if len(ways) > 1:
            raise ValueError(f'after could mean {ways[0]} or {ways[1]}: end each name with ";"')
        found += ways[0]
    return found


def _job(cells: dict[str, str], names: set[str], formats: list[str] | tuple[str, ...]) -> Job:
    name, days, people, earliest, due, after = (cells.get(column, "") for column in COLUMNS)
    if not name:
        raise ValueError("the job has no name")
    return Job(
        name,
        _whole(days, "days"),
        _whole(people, "people"),
        _date(earliest, "earliest", formats) if earliest else None,
        _date(due, "due", formats) if due else None,
        _predecessors(after, names - {""}),
    )


def _whole(cell: str, column: str) -> int:
    match = re.fullmatch(r"(\d+)([.,]0{1,2})?", cell)
    if match is None:
        raise ValueError(f"{column} must be a whole number, not {cell!r}")
    return int(match[1])


def _date(cell: str, column: str, formats: list[str] | tuple[str, ...]) -> date:
    if serial := re.fullmatch(r"([2-7]\d{4})([.,]\d+)?", cell):
        return DAY_ZERO + timedelta(days=int(serial[1]))
    for layout in formats:
        try:
            return datetime.strptime(cell, layout).date()
        except ValueError:
            continue
    raise ValueError(
        f"{column} must be a date such as 2030-03-31, not {cell!r}; "
        "for others pass --date-format, such as %d/%m/%Y"
    )
