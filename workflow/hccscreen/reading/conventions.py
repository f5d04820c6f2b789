"""Settles what one cell cannot tell: the decimal mark, the order of dates, and what a numeric time counts.

A setting decides first, then the whole column, then the table's other columns. Otherwise `Undecided` is raised.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from hccscreen.reading.cells import Cells, matches
from hccscreen.reading.columns import Column
from hccscreen.reading.dates import (
    FIRST_TWO_DIGIT_YEAR,
    ORDERS,
    PLAIN_EXCEL_SERIALS,
    Dates,
    Years,
    days_from_serials,
)
from hccscreen.reading.headers import time_unit_in
from hccscreen.reading.numbers import Mark, Numbers, Results
from hccscreen.reading.source import DateOrder, TableSource
from hccscreen.units import DAYS_PER_UNIT, TimeUnit

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
IN_DAYS = r"(?i)(\d) ?days?( \+?00:00:00)?$"


class Undecided(Exception):
    """The cause and the remedy, for a column that could be read in more than one way."""


@dataclass(frozen=True)
class Times:
    """Each text as a number of `unit`. `form` describes dates, which count days, and is empty for other times."""

    values: np.ndarray
    unit: TimeUnit
    form: str = ""


@dataclass
class ParsedColumn:
    """A column, with the readings of its cells. Each is made when it is first needed."""

    column: Column
    header: str
    cells: Cells
    source: TableSource

    @cached_property
    def results(self) -> Results:
        return Results.parse(self.cells.texts)

    @cached_property
    def numbers(self) -> Numbers:
        texts = self.results.numbers if self.column.kind == "result" else self.cells.texts
        if self.column.name.endswith("_mm") and not self.is_in_centimetres:
            texts = pc.replace_substring_regex(texts, " ?mm$", "")
        if self.counts_days:
            texts = pc.replace_substring_regex(texts, IN_DAYS, r"\1")
        return Numbers.parse(texts, self.cells.stored)

    @cached_property
    def dates(self) -> Dates:
        first_year = self.source.earliest_birth_year if self.is_birth else FIRST_TWO_DIGIT_YEAR
        years = Years(first_year, self.source.calendar == "minguo", self.source.date_order == "ymd")
        return Dates.parse(self.cells.texts, years)

    @property
    def is_birth(self) -> bool:
        return "birth" in self.column.name

    @property
    def is_in_centimetres(self) -> bool:
        return self.column.name.endswith("_mm") and bool(re.search(r"(\b|_)cm\W?$", self.header.lower()))

    @cached_property
    def counts_days(self) -> bool:
        """Whether each cell with a digit says so itself, as differences of dates from pandas, R or Parquet do."""
        if self.column.kind != "time":
            return False
        in_days = matches(self.cells.texts, IN_DAYS)
        return bool(in_days.any() and in_days[matches(self.cells.texts, r"\d")].all())

    def plain_serials(self) -> np.ndarray:
        values = np.fmin(*self.numbers.readings.values())
        return (values >= PLAIN_EXCEL_SERIALS[0]) & (values <= PLAIN_EXCEL_SERIALS[1])

    def holds_plain_serials(self) -> bool:
        numbers = self.numbers.readable() & ~self.dates.readable()
        return bool(numbers.any() and self.plain_serials()[numbers].all())


@dataclass(frozen=True)
class Conventions:
    source: TableSource
    key: str
    semicolons: bool
    columns: Mapping[str, ParsedColumn]

    def numbers(self, parsed: ParsedColumn) -> np.ndarray:
        return parsed.numbers.readings[self._decimal_mark(parsed)]

    def _decimal_mark(self, parsed: ParsedColumn) -> Mark:
        if self.source.decimal:
            return "." if self.source.decimal == "point" else ","
        evidence, ambiguous = parsed.numbers.evidence(), parsed.numbers.ambiguous()
        if not ambiguous.any() or len(evidence) == 1:
            return max(evidence, key=lambda mark: evidence[mark], default=".")
        examples = parsed.numbers.texts.filter(ambiguous)
        if not evidence:
            numeric = [each for each in self.columns.values() if each.column.kind in ("number", "result", "time")]
            marks = {mark for each in numeric for mark in each.numbers.evidence()}
            if len(marks) == 1:
                return marks.pop()
            if not marks and not self.semicolons and not matches(examples, ",").any():
                return "."
        raise Undecided(
            f"{parsed.column.name} has numbers such as '{examples[0]}', and the file does not show whether that "
            "mark is for decimals or for thousands",
            f"Set {self.key}.decimal to point or comma",
        )

    def times(self, parsed: ParsedColumn) -> Times:
        name, source, counts = parsed.column.name, self.source, parsed.cells.counts()
        if parsed.counts_days:
            return Times(self.numbers(parsed), "days")
        is_date = parsed.dates.readable()
        is_number = parsed.numbers.readable() & ~is_date
        self._refuse_minguo_years(parsed)
        stated = time_unit_in(parsed.header)
        serials = source.serial_dates if stated is None else None
        if serials or not (stated or source.time_unit) or is_date.any():
            is_serial = is_number if serials else self._excel_serials(parsed, is_number)
            if counts[is_date | is_serial].sum() > counts[is_number & ~is_serial].sum():
                days, form = self._dates(parsed) if is_date.any() else (np.full(len(counts), np.nan), "")
                if is_serial.any():
                    days = np.where(is_serial, days_from_serials(self.numbers(parsed), serials or "excel"), days)
                    form = f"{form} and " * bool(form) + f"{serials or 'excel'} day numbers"
                return Times(days, "days", form)
        unit = source.time_unit or stated
        if unit is None and is_number.any():
            raise Undecided(
                f"{name} holds numbers, and their unit is not known",
                f"Set {self.key}.time_unit to {', '.join(DAYS_PER_UNIT)}; or, if they stand for dates, "
                f"set {self.key}.serial_dates to excel, sas, stata or r",
            )
        return Times(np.where(is_date, np.nan, self.numbers(parsed)), unit or parsed.column.unit)

    def _excel_serials(self, parsed: ParsedColumn, is_number: np.ndarray) -> np.ndarray:
        """Births are too early to be plain serials, so they follow the table's other columns."""
        if parsed.holds_plain_serials():
            return is_number
        if parsed.is_birth and any(each.holds_plain_serials() for each in self._time_columns()):
            return is_number
        return is_number & parsed.plain_serials() & parsed.dates.readable().any()

    def _refuse_minguo_years(self, parsed: ParsedColumn) -> None:
        written = matches(parsed.cells.texts, r"^(民國|[01]\d\d[-/.年]\d\d?[-/.月]\d|1[01]\d[01]\d[0-3]\d$)")
        if self.source.calendar != "minguo" and written.sum() > len(written) / 10 and not self.source.time_unit:
            raise Undecided(
                f"{parsed.column.name} has years of three digits",
                f"If they are Taiwan's, set {self.key}.calendar to minguo",
            )

    def _time_columns(self) -> list[ParsedColumn]:
        return [each for each in self.columns.values() if each.column.kind == "time"]

    def _dates(self, parsed: ParsedColumn) -> tuple[np.ndarray, str]:
        if parsed.dates.agree(list(ORDERS)):
            return parsed.dates.readings["ymd"], "dates"
        self._refuse_half_converted(parsed)
        order = self.source.date_order or self._date_order(parsed)
        return parsed.dates.readings[order], f"dates, {ORDER_NAMES[order]}"

    def _date_order(self, parsed: ParsedColumn) -> DateOrder:
        name, own = parsed.column.name, parsed.dates.possible_orders()
        if not own:
            raise Undecided(
                f"no one order of day, month and year fits all the dates of {name}",
                f"Correct them, or set {self.key}.date_order to dmy, mdy or ymd to have the others listed",
            )
        shared = [order for order in own if all(order in each.dates.possible_orders() for each in self._time_columns())]
        for orders in (own, shared):
            if orders and parsed.dates.agree(orders):
                return orders[0]
        raise Undecided(
            f"the dates of {name} could be {' or '.join(ORDER_NAMES[order] for order in own)}",
            f"Set {self.key}.date_order to {' or '.join(own)}",
        )

    def _refuse_half_converted(self, parsed: ParsedColumn) -> None:
        """A spreadsheet set to the other order swaps day and month where it can, and leaves the rest as text."""
        days, stored = parsed.dates.readings, parsed.cells.stored & parsed.dates.readable()
        converted = days["ymd"][stored].astype(int).astype("datetime64[D]")
        day_of_month = (converted - converted.astype("datetime64[M]")).astype(int) + 1
        left_as_text = ~parsed.cells.stored & parsed.dates.readable()
        one_order_only = np.isnan(days["dmy"]) != np.isnan(days["mdy"])
        if len(converted) > 1 and day_of_month.max() <= 12 and one_order_only[left_as_text].all():
            raise Undecided(
                f"{parsed.column.name} has true dates up to the 12th of each month and text for later days, so a "
                "spreadsheet has probably swapped day and month in the former",
                "Use the original export, without opening it in a spreadsheet",
            )
