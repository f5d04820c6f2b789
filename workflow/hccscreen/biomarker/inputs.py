"""The biomarker study's input tables, and the contradictions that they must not hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from hccscreen.biomarker.settings import COMPANION_TESTS
from hccscreen.reading.columns import SEX, Column, optional
from hccscreen.reading.input_table import InputTable, read_all, stop_on_problems
from hccscreen.reading.laboratory import read_laboratory
from hccscreen.reading.source import TableSource
from hccscreen.reading.table import read_table

OLDEST_AGE_YEARS = 120
AGE = optional("age", "number", minimum=0, maximum=OLDEST_AGE_YEARS)
DEMOGRAPHIC_COLUMNS = (optional("birth", "time"), optional("race", "text"), SEX)
PATIENT_COLUMNS = (
    *DEMOGRAPHIC_COLUMNS,
    Column("case", "flag", synonyms={"case": "1", "control": "0"}),
    Column("diagnosis", "time", blanks=True),
    optional("last_contact", "time"),
    Column(
        "split",
        "category",
        required=False,
        levels=("train", "test"),
        synonyms={"training": "train", "validation": "test"},
    ),
)


@dataclass(frozen=True)
class BiomarkerInputs:
    """`patients` has one row for each identifier, in sorted order. All times are in months on one clock."""

    labs: InputTable
    patients: pd.DataFrame
    tables: list[InputTable]


def read_inputs(
    labs_source: TableSource,
    patients_source: TableSource | None,
    marker: str,
    other_tests: Sequence[str] = (),
    score_columns: Sequence[str] = (),
    patient_columns: Sequence[Column] = PATIENT_COLUMNS,
) -> BiomarkerInputs:
    """`other_tests` and `score_columns` are for the newer scores. New patients have only `DEMOGRAPHIC_COLUMNS`."""
    in_labs = [
        AGE,
        *(optional(name, "number") for name in score_columns),
        *(() if patients_source else patient_columns),
    ]
    tests = list(dict.fromkeys([marker, *COMPANION_TESTS, *other_tests]))
    readers = [lambda: read_laboratory(labs_source, "biomarker.labs", tests, in_labs)]
    if patients_source:
        columns = [Column("patient", "identifier"), *patient_columns]
        readers.append(lambda: read_table(patients_source, "biomarker.patients", columns))
    tables = read_all(*readers)
    labs, people = tables[0], tables[-1]
    if marker not in labs.rows:
        labs.refuse(
            f"there are no results for the marker '{marker}'",
            "Set biomarker.marker, or name the file's column in biomarker.labs.columns",
        )
    patients = _one_row_each(people)
    if labs.rows.empty:  # every later check would blame the patients' table for it
        stop_on_problems(*tables)
    _check_one_clock(labs, people, patients)
    # A patient whose row was refused has been reported already.
    if patients_source and not people.problems:
        unknown = ~labs.rows["patient"].isin(patients.index)
        labs.reject(
            unknown,
            f"the patient has no valid row in {patients_source.path.name}",
            "Add the patient, check that both files write identifiers alike (leading zeros too)",
        )
        untested = ~people.rows["patient"].isin(labs.rows["patient"])
        people.exclude(untested, "a patient with no laboratory result")
    if "birth" in patients and not labs.problems:
        age_years = (labs.rows["time"] - labs.rows["patient"].map(patients["birth"])) / 12
        labs.reject(
            (age_years < 0) | (age_years > OLDEST_AGE_YEARS),
            f"the test is before the patient's birth, or over {OLDEST_AGE_YEARS} years after it",
            "Correct the time of the test or of birth",
        )
    if "last_contact" in patients and not labs.problems:
        late = labs.rows["time"] > labs.rows["patient"].map(patients["last_contact"])
        if late.any():
            labs.warnings.append(
                f"the test in row {late.idxmax()} is after the patient's last_contact. Such tests are kept"
            )
    stop_on_problems(*tables)
    return BiomarkerInputs(labs, patients, tables)


def _one_row_each(people: InputTable) -> pd.DataFrame:
    rows = people.rows
    facts = [column.name for column in PATIENT_COLUMNS if column.name in rows]
    patient = pd.factorize(rows["patient"])[0]
    if "case" in rows:
        rows["diagnosis"] = rows["diagnosis"].where(rows["case"] == 1)
        undated = (rows["case"] == 1) & rows["diagnosis"].groupby(patient).transform("first").isna()
        people.reject(undated, "a case has no time of diagnosis", "Fill it in")
    for name in facts:
        values = rows[name].str.casefold() if name == "race" else rows[name]
        cause = "is both a case and a control" if name == "case" else f"has more than one {name}"
        differs = values.groupby(patient).transform("nunique") > 1
        people.reject(differs, f"one patient {cause}", "Make the patient's rows agree")
    return people.rows.groupby("patient")[facts].first()


def _check_one_clock(labs: InputTable, people: InputTable, patients: pd.DataFrame) -> None:
    for name in ("diagnosis", "birth", "last_contact"):
        given = name in patients and patients[name].notna().any()
        if given and (name in people.date_columns) != ("time" in labs.date_columns):
            people.refuse(
                f"of {name} and the tests' time, one holds dates and the other numbers",
                "Give both as dates, or both as numbers from the same origin",
            )
