"""Files as SAS, Stata, SPSS and older spreadsheets save them. The scripts in `saved/` wrote those beside them."""

from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from hccscreen.reading.columns import SEX, Column, optional
from tests.reading.saved.make_sas_files import DATE_FORMATS, DATETIME_FORMATS

SAVED = Path(__file__).with_name("saved")
SAS = {"content": (SAVED / "labs.sas7bdat").read_bytes(), "name": "labs.sas7bdat"}
PATIENT, X, NOTE = Column("patient", "identifier"), optional("x", "number"), optional("note", "text")
DAY, DEATH = Column("day", "time", unit="days"), Column("death", "flag")
DATES = pd.to_datetime(["2015-01-07", "2016-01-31", "1959-12-31"])


def days_since(origin):
    return (DATES - pd.Timestamp(origin)).days.to_numpy(float)


def test_a_sas_table_with_its_catalog(read):
    columns = PATIENT, X, SEX, DEATH, NOTE
    table = read(SAS["content"], *columns, name=SAS["name"], sas_catalog=SAVED / "formats.sas7bcat")
    assert table.rows.fillna(-1).to_numpy().tolist() == [
        ["007", 3.1, "female", 1, "North"],
        ["008", -1, "male", 0, "Süd"],
        ["7", -1, "female", 0, "North"],
    ]
    assert "read as SAS" in table.understood


def test_without_its_catalog_a_sas_table_says_which_columns_are_codes(read, refusal):
    assert "codes for SEX, DEATH, NOTE: name" in read(SAS["content"], NOTE, name=SAS["name"]).understood[0]
    assert "row 2 ('2')" in refusal(SAS["content"], DEATH, name=SAS["name"])


@pytest.mark.parametrize(
    "header", [*(f"D{n}" for n in range(len(DATE_FORMATS))), *(f"T{n}" for n in range(len(DATETIME_FORMATS)))]
)
def test_sas_dates_in_any_format(read, header):
    table = read(SAS["content"], DAY, name=SAS["name"], columns={"day": header})
    assert table.rows["day"].tolist() == days_since("1970-01-01").tolist()


@pytest.mark.parametrize(
    ("suffix", "display_format", "origin", "per_day"),
    [
        *(("dta", name, "1960-01-01", 1) for name in ("%td", "%tdDD/NN/CCYY", "%tdnn/dd/YY", "%-td", "%dD_m_Y")),
        *(("dta", name, "1960-01-01", 86_400_000) for name in ("%tc", "%tC", "%tcDDmonCCYY_HH:MM:SS")),
        *(("sav", name, "1582-10-14", 86_400) for name in ("DATE11", "ADATE10", "SDATE10", "DATETIME20", "MOYR8")),
        ("xpt", "WORDDATE18", "1960-01-01", 1),
    ],
)
def test_dates_in_any_display_format(read, suffix, display_format, origin, per_day):
    write = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport}[suffix]
    first = (pd.Timestamp("1970-01-01").date() - pd.Timestamp(origin).date()).days
    frame = pd.DataFrame({"day": (first + days_since("1970-01-01") + (per_day > 1) * 0.75) * per_day})
    table = read(lambda path: write(frame, path, variable_format={"day": display_format}), DAY, name=f"x.{suffix}")
    assert table.rows["day"].tolist() == days_since("1970-01-01").tolist()
    assert table.date_columns == {"day"}


def test_a_length_of_time_in_spss_is_not_read_as_its_seconds(read):
    frame = pd.DataFrame({"day": [86_400 * 30.5]})

    def write(path):
        pyreadstat.write_sav(frame, path, variable_format={"day": "DTIME11"})

    assert read(write, DAY, name="x.sav", time_unit="years").rows["day"].tolist() == [30.5]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_differences_of_dates_carry_their_unit(read, suffix):
    frame = pd.DataFrame({"x": 1, "day": pd.to_timedelta([1461, -1, None], unit="D")})
    table = read(getattr(frame, f"to_{suffix}"), X, optional("day", "time", unit="years"), name=f"x.{suffix}")
    assert table.rows["day"].tolist() == pytest.approx([4, -1 / 365.25, float("nan")], nan_ok=True)


def test_an_impossible_date_is_named_by_its_row(refusal):
    frame = pd.DataFrame({"day": [20_000, 1e15]})
    message = refusal(lambda path: pyreadstat.write_dta(frame, path, variable_format={"day": "%td"}), DAY, name="x.dta")
    assert "row 2" in message and "not a real date" in message


@pytest.mark.parametrize("name", ["labs.xls", "labs.ods"])
def test_workbooks_that_libreoffice_saved(read, refusal, name):
    content = (SAVED / name).read_bytes()
    assert read(content, PATIENT, X, DAY, NOTE, name=name).rows.to_dict("index") == {
        4: {"patient": "007", "x": 3.1, "day": days_since("1970-01-01")[0], "note": "Süd"},
        5: {"patient": "008", "x": 1234.5, "day": days_since("1970-01-01")[2], "note": "肝"},
    }
    assert "row 5 ('#DIV/0!')" in refusal(content, optional("ratio", "number"), name=name)
