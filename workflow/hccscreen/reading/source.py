"""How a config file names a table and maps it onto our columns."""

import codecs
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hccscreen.setting_types import InputFile, SettingsModel
from hccscreen.units import TimeUnit


def _as_text(value: Any) -> Any:
    # YAML turns 1, Yes and 2015-01-07 into other types. Cells are matched as text, so undo that.
    return value if isinstance(value, list | dict) else "" if value is None else str(value)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise ValueError(f"'{name}' is not an encoding. Use a name such as utf-8, cp1252, cp950 or gbk") from None
    return codecs.lookup(name).name


Text = Annotated[str, BeforeValidator(_as_text)]
DateOrder = Literal["dmy", "mdy", "ymd"]
SerialDates = Literal["excel", "excel1904", "sas", "stata", "r"]


class TableSource(SettingsModel):
    path: InputFile
    """The file."""
    sheet: Text | None = None
    """The sheet of a workbook. Needed only where several sheets have the table's columns."""
    header_row: Annotated[int, Field(ge=1, le=200)] | None = None
    """The row that holds the column names. Needed only where another row is taken for it."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The code page, such as `cp1250` or `gbk`. Needed only where the file itself cannot tell."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, `point` or `comma`. Needed only where the file cannot tell what 1,234 is."""
    short_rows: Literal["invalid", "fill"] = "invalid"
    """A row with fewer cells than the header is `invalid`; `fill` takes its last cells to be empty."""
    sas_catalog: InputFile | None = None
    """The .sas7bcat file with the value labels of a SAS table."""
    where: dict[Text, Annotated[list[Text], BeforeValidator(_as_list)]] = Field(default_factory=dict)
    """Keeps the rows with these values, in the file's own column names and values."""
    columns: dict[Text, Text] = Field(default_factory=dict)
    """Our column name: the file's. Unlisted columns keep their names."""
    values: dict[Text, dict[Text, Text]] = Field(default_factory=dict)
    """Our column name: {the file's value: ours}."""
    constants: dict[Text, Text] = Field(default_factory=dict)
    """Our column name: its one value."""
    units: dict[Text, Text] = Field(default_factory=dict)
    """A laboratory test: its unit, where the file does not state it."""
    time_unit: TimeUnit | None = None
    """`days`, `months` or `years`. Numeric times need it; dates do not."""
    date_order: DateOrder | None = None
    """`dmy`, `mdy` or `ymd`. Needed only where the column itself cannot tell."""
    serial_dates: SerialDates | None = None
    """Numeric times are dates, as the day numbers of `excel`, `excel1904`, `sas`, `stata` or `r`."""
    calendar: Literal["gregorian", "minguo"] = "gregorian"
    """`minguo` reads Taiwan's years, in which 104/01/07 and 1040107 are 7 January 2015."""
    earliest_birth_year: Annotated[int, Field(ge=1900, le=2000)] = 1910
    """A two-digit year of birth falls in the hundred years from this one."""
    below_limit: Literal["half", "limit", "missing"] = "half"
    """A result such as "<2.0" is read as `half` the limit, as the `limit`, or as `missing`."""
    on_invalid: Literal["stop", "exclude"] = "stop"
    """`stop`, or `exclude` to leave out, count and list the invalid rows."""

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | Path) else given

    @model_validator(mode="after")
    def _one_meaning_of_numeric_times(self) -> Self:
        if self.time_unit and self.serial_dates:
            raise ValueError("`time_unit` and `serial_dates` both say what numeric times are. Keep one")
        return self

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [{"type": "string"}, handler(core_schema)]}
