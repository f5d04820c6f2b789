"""Excel and OpenDocument workbooks."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import PurePosixPath
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from hccscreen.errors import InputError
from hccscreen.reading.cells import STORED
from hccscreen.reading.grid import BATCH_ROWS, TOP_ROWS, Batch, Grid, Header, find_header
from hccscreen.reading.limits import MAX_COLUMNS, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, check_limit
from hccscreen.reading.source import TableSource
from hccscreen.reading.spelling import header_form
from hccscreen.setting_types import nearest_hint

_FILLED_CELL_PAST_Z = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>/]*>')
_FILLED_CELL_ROW = re.compile(rb'.*c r="[A-Z]+(\d+)"[^>/]*>', re.DOTALL)
_ERROR_CELL = re.compile(rb'c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)<')

# The text at each row and column, counted from 1.
ErrorCells = dict[tuple[int, int], str]


def open_workbook(source: TableSource, expected: Collection[str]) -> Grid:
    try:
        errors = _scan_archive(source) if zipfile.is_zipfile(source.path) else None
        with source.path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        sheets = [workbook.get_sheet_by_name(name) for name in _candidate_sheets(workbook, source)]
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, KeyError, ElementTree.ParseError):
        raise InputError(
            f"{source.path.name}: this is not a workbook that can be opened. It may be damaged, too large, protected "
            "by a password, or a zip archive. Save it again as .xlsx or CSV."
        ) from None
    headers = [
        find_header([list(map(_text, row)) for row in islice(_rows(sheet), TOP_ROWS)], source, expected)
        for sheet in sheets
    ]
    merits = [(header.found, bool(header.names)) for header in headers]
    best = [position for position, merit in enumerate(merits) if merit == max(merits)]
    if len(best) > 1 and max(merits)[1]:
        names = ", ".join(f"'{sheets[position].name}'" for position in best)
        raise InputError(f"{source.path.name}: the sheets {names} could each be the table. Name one with `sheet`.")
    sheet, header = sheets[best[0]], headers[best[0]]
    error_cells = _xls_errors(source, sheet.name) if errors is None else errors.get(sheet.name, {})
    batches = partial(_batches, sheet, header, error_cells)
    return Grid(header.names, batches, f"the sheet '{sheet.name}' of a workbook")


def _candidate_sheets(workbook: CalamineWorkbook, source: TableSource) -> list[str]:
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if source.sheet is None:
        chosen = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    else:
        alike = [name for name in names if header_form(name) == header_form(source.sheet)]
        chosen = [source.sheet] if source.sheet in names else alike
    if not chosen:
        raise InputError(
            f"{source.path.name}: there is no sheet '{source.sheet}'. {nearest_hint(source.sheet or '', names)}"
        )
    return chosen


def _scan_archive(source: TableSource) -> dict[str, ErrorCells]:
    """Holds the workbook to the limits, and finds each sheet's errors such as #DIV/0!, which calamine leaves empty.

    One cell in a far corner makes a small file a vast rectangle, so the cells' addresses are read first.
    """
    name, errors = source.path.name, dict[str, ErrorCells]()
    with zipfile.ZipFile(source.path) as archive:
        parts = archive.infolist()
        check_limit(name, sum(part.file_size for part in parts), MAX_WORKBOOK_BYTES, "bytes in a workbook, unpacked")
        for part in parts:
            rows, columns, rest = 0, 26, b""
            with archive.open(part) as file:
                while more := file.read(2**22):
                    block = rest + more
                    rest = block[-2000:]
                    columns = max([columns, *map(_column_number, set(_FILLED_CELL_PAST_Z.findall(block)))])
                    if last := _FILLED_CELL_ROW.match(block):
                        rows = max(rows, int(last[1]))
                    for letters, row, text in _ERROR_CELL.findall(block) if b't="e"' in block else ():
                        cells = errors.setdefault(PurePosixPath(part.filename).name, {})
                        cells[int(row), _column_number(letters)] = text.decode(errors="replace")
            check_limit(name, columns, MAX_COLUMNS, "columns")
            check_limit(name, rows * columns, MAX_SHEET_CELLS, "cells in a sheet")
        return {sheet: errors.get(part, {}) for sheet, part in _parts_of_sheets(archive).items()} if errors else {}


def _xls_errors(source: TableSource, sheet_name: str) -> ErrorCells:
    """The same for Excel 97. That format has at most 65,536 rows and 256 columns, so it needs no limit."""
    import xlrd

    try:
        with xlrd.open_workbook(source.path, logfile=io.StringIO(), on_demand=True) as book:
            sheet = book.sheet_by_name(sheet_name)
    except Exception:  # xlrd has no one class for a file that it cannot read
        raise InputError(f"{source.path.name}: this workbook is damaged. Save it again as .xlsx or CSV.") from None
    return {
        (row + 1, column + 1): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR!")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _parts_of_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.attrib["Id"]: PurePosixPath(link.attrib["Target"]).name for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {sheet.attrib["name"]: parts[link] for sheet in sheets for key, link in sheet.items() if key.endswith("}id")}


def _rows(sheet: CalamineSheet) -> Iterator[Sequence[object]]:
    """From the sheet's first row, though that may be empty."""
    return sheet.iter_rows() if sheet.start else iter(())


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return STORED + (str(int(cell)) if cell.is_integer() else repr(cell))
    if isinstance(cell, datetime.date):
        return STORED + cell.isoformat()[:10]
    return str(cell)


def _batches(sheet: CalamineSheet, header: Header, errors: ErrorCells, positions: Sequence[int]) -> Iterator[Batch]:
    rows, number = islice(_rows(sheet), header.rows_above_data, None), header.rows_above_data + 1
    first_column = sheet.start[1] + 1 if sheet.start else 1
    while some := [
        [_text(row[position]) or errors.get((row_number, first_column + position), "") for position in positions]
        for row_number, row in enumerate(islice(rows, BATCH_ROWS), number)
    ]:
        columns = [pa.array(column, pa.string()) for column in zip(*some, strict=True)]
        yield Batch(np.arange(number, number + len(some)), columns)
        number += len(some)
