"""Files past the limits are refused by a process whose memory and processor time are capped."""

import gzip
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest

from hccscreen.reading import delimited, limits
from hccscreen.reading.columns import Column

ALIASES_OF_ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12))
CAPPED_READER = """
import resource, sys
from hccscreen.configuration.loading import load_settings
from hccscreen.errors import InputError
from hccscreen.reading.columns import Column
from hccscreen.reading.source import TableSource
from hccscreen.reading.table import read_table

resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for path in sys.argv[1:]:
    try:
        if path.endswith(".yaml"):
            load_settings(path)
        else:
            read_table(TableSource(path=path), "table", [Column("x", "number")])
    except InputError as error:
        print(error)
"""


def long_file(path):
    with path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)


def many_rows(path):
    path.write_bytes(gzip.compress(b"x\n") + gzip.compress(b"1\n" * 10**6) * 2000)


def endless_line(path):
    path.write_bytes(gzip.compress(b"x" * 10**6) * 5000)


def many_columns(path):
    path.write_text("x," * (limits.MAX_COLUMNS + 1))


def far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1048576"] = "x", 1
    book.save(path)


def swollen_workbook(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/sharedStrings.xml", " ")
        archive.infolist()[0].file_size = limits.MAX_WORKBOOK_BYTES + 1


def long_parquet(path):
    pyarrow.parquet.write_table(pa.table({"x": pa.nulls(limits.MAX_ROWS + 1)}), path)


def repeated_cells(path):
    cell = '<table:table-cell table:number-columns-repeated="9000" office:value-type="float" office:value="1"/>'
    row = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<content><table:table table:name="Data">{row}</table:table></content>')


def wide_spss(path):
    pyreadstat.write_sav(pd.DataFrame([[1.0] * (limits.MAX_COLUMNS + 1)]).add_prefix("x"), path, compress=True)


def text(content):
    return lambda path: path.write_text(content)


@pytest.mark.skipif(sys.platform != "linux", reason="RLIMIT_DATA covers all allocations only on Linux")
def test_files_past_the_limits(tmp_path):
    cases = [
        ("long.csv", long_file, "4,000,000,000 bytes"),
        ("rows.csv.gz", many_rows, "50,000,000 rows"),
        ("line.csv.gz", endless_line, "bytes in a line"),
        ("wide.csv", many_columns, "10,000 columns"),
        ("far.xlsx", far_cell, "cells in a sheet"),
        ("swollen.xlsx", swollen_workbook, "bytes in a workbook"),
        ("rows.parquet", long_parquet, "50,000,000 rows"),
        ("repeats.ods", repeated_cells, "too large"),
        ("wide.zsav", wide_spss, "10,000 columns"),
        ("deep.yaml", text("[" * 100_000), "nested over the limit"),
        ("aliases.yaml", text(ALIASES_OF_ALIASES), "200,000 values"),
        ("resamples.yaml", text("biomarker: {bootstrap: {resamples: 1000000000}}"), "100000"),
        ("draws.yaml", text("economics: {draws: 1000000000}"), "1000000"),
    ]
    for name, write, _ in cases:
        write(tmp_path / name)
    command = [sys.executable, "-c", CAPPED_READER, *(name for name, _, _ in cases)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for message, (name, _, limit) in zip(done.stdout.splitlines(), cases, strict=True):
        assert message.startswith(name) and limit in message


def test_the_size_of_a_compressed_file_is_its_size_unpacked(refusal, monkeypatch):
    monkeypatch.setattr(delimited, "MAX_BYTES", 10_000)
    assert "uncompressed" in refusal(gzip.compress(b"x\n" + b"1\n" * 10_000), Column("x", "number"))
