"""Writes labs.sas7bdat and formats.sas7bcat with the C library inside pyreadstat, which has no function for it."""

import ctypes as c
from pathlib import Path

from pyreadstat import _readstat_writer

STRING, DOUBLE = 0, 5
SECONDS_PER_DAY = 86_400
DAYS = [20_095, 20_484, -1]  # 2015-01-07, 2016-01-31 and 1959-12-31, counted from 1960
DATE_FORMATS = ["DATE9", "DATE11", "YYMMDD10", "MMDDYY10", "DDMMYYS10", "E8601DA10", "WORDDATE18", "NLDATE20", "MONYY7"]
DATETIME_FORMATS = ["DATETIME20", "DATETIME23.3", "E8601DT19", "NLDATM30", "DATEAMPM19"]
# Name, format and values. "A" is the special missing value .A.
COLUMNS = [
    ("PATIENT", "", ["007", "008", "7"]),
    ("X", "BEST12", [3.1, None, "A"]),
    ("SEX", "SEXF", [1, 2, 1]),
    ("DEATH", "YESNO1", [1, 2, 2]),
    ("NOTE", "$SITE", ["N", "S", "N"]),
    *((f"D{number}", name, DAYS) for number, name in enumerate(DATE_FORMATS)),
    *((f"T{n}", name, [day * SECONDS_PER_DAY + 84_600 for day in DAYS]) for n, name in enumerate(DATETIME_FORMATS)),
]
LABELS = {"SEXF": {1: "Female", 2: "Male"}, "YESNO": {1: "Yes", 2: "No"}, "$SITE": {"N": "North", "S": "Süd"}}

library = c.CDLL(_readstat_writer.__file__)


def call(name, *arguments):
    function = getattr(library, f"readstat_{name}")
    function.restype = c.c_void_p
    return c.c_void_p(function(*(each.encode() if isinstance(each, str) else each for each in arguments)))


def writer_to(file):
    writer = call("writer_init")
    writer.sink = c.CFUNCTYPE(c.c_ssize_t, c.c_void_p, c.c_size_t, c.c_void_p)(
        lambda data, size, _: file.write(c.string_at(data, size))
    )
    call("set_data_writer", writer, writer.sink)
    return writer


def write_table(writer):
    variables = []
    for name, form, values in COLUMNS:
        variables.append(call("add_variable", writer, name, STRING if isinstance(values[0], str) else DOUBLE, 8))
        if form:
            call("variable_set_format", variables[-1], form)
    call("begin_writing_sas7bdat", writer, None, c.c_long(len(DAYS)))
    for row in range(len(DAYS)):
        call("begin_row", writer)
        for variable, (_, _, values) in zip(variables, COLUMNS, strict=True):
            if isinstance(values[0], str):
                call("insert_string_value", writer, variable, values[row])
            elif values[row] is None:
                call("insert_missing_value", writer, variable)
            elif values[row] == "A":
                call("insert_tagged_missing_value", writer, variable, c.c_char(b"A"))
            else:
                call("insert_double_value", writer, variable, c.c_double(values[row]))
        call("end_row", writer)
    call("end_writing", writer)


def write_catalog(writer):
    for name, labels in LABELS.items():
        label_set = call("add_label_set", writer, STRING if name.startswith("$") else DOUBLE, name)
        for code, label in labels.items():
            if isinstance(code, str):
                call("label_string_value", label_set, code, label)
            else:
                call("label_double_value", label_set, c.c_double(code), label)
    call("begin_writing_sas7bcat", writer, None)
    call("end_writing", writer)


if __name__ == "__main__":
    for name, write in (("labs.sas7bdat", write_table), ("formats.sas7bcat", write_catalog)):
        with Path(__file__).with_name(name).open("wb") as file:
            write(writer_to(file))
