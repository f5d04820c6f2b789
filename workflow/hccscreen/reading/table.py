"""Reads any input table: applies the user's mapping, then converts and checks each column."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from hccscreen.errors import InputError
from hccscreen.reading import labels
from hccscreen.reading.cells import Cells, matches
from hccscreen.reading.columns import Column
from hccscreen.reading.conventions import Conventions, ParsedColumn, Undecided
from hccscreen.reading.dates import BELIEVABLE_DAYS, date_text
from hccscreen.reading.decoding import UNREADABLE
from hccscreen.reading.examples import EXAMPLE_COLUMN, is_example
from hccscreen.reading.files import open_table, read_rows
from hccscreen.reading.headers import HeaderFinder, listing, time_unit_in, unknown_keys
from hccscreen.reading.input_table import InputTable
from hccscreen.reading.result_units import CONVERTED_DECIMALS, convert_units
from hccscreen.reading.source import TableSource
from hccscreen.reading.spelling import MISSING_NUMBER_WORDS, MISSING_WORDS
from hccscreen.units import DAYS_PER_UNIT

BELOW_LIMIT = {"half": (0.5, "half the limit"), "limit": (1.0, "the limit"), "missing": (np.nan, "missing")}


def read_table(source: TableSource, key: str, columns: Sequence[Column]) -> InputTable:
    """The listed columns of the table that the setting `key` names.

    A column that is missing, or could be read in two ways, raises, with all the table's other problems. Invalid rows
    are taken out and remembered, so that the study can add its own checks: it must then call `stop_on_problems`.
    """
    reader = TableReader(source, key, columns)
    reader.add_columns(reader.cells)
    return reader.finish()


class TableReader:
    """The stages of `read_table`. `cells` has the recoded text of each column that was found, for every row."""

    def __init__(self, source: TableSource, key: str, columns: Sequence[Column]) -> None:
        self.source, self.key, self.columns = source, key, {column.name: column for column in columns}
        unmapped = [each.name for each in columns if each.name not in {*source.columns, *source.constants}]
        required = [name for name in unmapped if self.columns[name].required]
        self.grid = open_table(source, [*(required or unmapped), *source.columns.values(), *source.where])
        self.finder = HeaderFinder(self.grid.headers, source, key, columns)
        found = {name: self.finder.of(each) for name, each in self.columns.items() if name not in source.constants}
        positions = {name: position for name, position in found.items() if position is not None}
        filters = {name: self.finder.named(name, "where") for name in source.where}
        self.fatal = unknown_keys(source, key, columns) + self.finder.problems
        self.headers = {name: self.grid.headers[position] for name, position in positions.items()}

        used = {*positions.values(), *(position for position in filters.values() if position is not None)}
        rows = read_rows(self.grid, used)
        self.index = pd.Index(rows.numbers)
        self.table = InputTable(key, source, pd.DataFrame(index=self.index), len(self.index))
        self._describe_file(used)
        for each in sorted(used):
            self._refuse_undecoded(rows.columns[each])
        if self.index.empty:
            self.give_up("there are column names, but no rows", "Export it again")
        self.table.exclude(self.mask(rows.not_data), "a repeated header, a comment or a footer")
        remedy = "Put quotation marks around cells that hold the separator"
        self.table.reject(self.mask(rows.too_long), "the row has more cells than the header", remedy)
        if source.short_rows == "fill":
            self.table.note_change(self.mask(rows.too_short), "a short row filled with empty cells")
        else:
            remedy = f"Check that the file is whole; if only empty cells are left off, set {key}.short_rows to fill"
            self.table.reject(self.mask(rows.too_short), "the row has fewer cells than the header", remedy)
        for name, position in filters.items():
            if position is None:
                # The rows that `where` would leave out would be reported as invalid.
                self.finish()
            else:
                self._select(name, rows.columns[position])

        self.cells: dict[str, Cells] = {}
        for name, column in self.columns.items():
            if name in source.constants:
                self.cells[name] = Cells.constant(source.constants[name], len(self.index))
            elif name in positions:
                self.cells[name] = rows.columns[positions[name]]
            if name in self.cells:
                self.cells[name] = self._recoded(column, self.cells[name])
                if not (column.required or column.blanks) and self.cells[name].among(MISSING_WORDS).all():
                    self.table.warnings.append(f"{name} is empty in every row, and is not used")
                    del self.cells[name]

    def mask(self, marked: np.ndarray) -> pd.Series:
        return pd.Series(marked, self.index)

    def give_up(self, cause: str, remedy: str) -> None:
        """Reports a problem that leaves the study nothing to check, so that `finish` raises."""
        self.fatal.append(f"{self.source.path.name} ({self.key}): {cause}. {remedy}.")

    def finish(self) -> InputTable:
        if self.fatal:
            raise InputError(*self.fatal, *self.table.problems)
        # A study's own checks would otherwise blame the other tables for what is not in this one.
        if self.table.rows.index.empty and not self.table.problems:
            raise InputError(self.table.why_empty())
        return self.table

    def add_columns(self, names: Iterable[str]) -> None:
        """Converts the rows that remain. A row with several faults is reported for the first."""
        remaining = self.index.isin(self.table.rows.index)
        self.index = self.index[remaining]
        self.cells = {name: cells.select(remaining) for name, cells in self.cells.items()}
        self.parsed = {
            name: ParsedColumn(self.columns[name], self.headers.get(name, ""), cells, self.source)
            for name, cells in self.cells.items()
        }
        self.conventions = Conventions(self.source, self.key, self.grid.semicolons, self.parsed)
        for name in names:
            self.add_column(self.parsed[name])

    def add_column(self, parsed: ParsedColumn, row_units: np.ndarray | None = None) -> None:
        """`row_units` has the unit that each row states for a laboratory result, or ""."""
        try:
            self._add_values(parsed)
            if parsed.column.kind == "result":
                self._convert_units(parsed, row_units)
        except Undecided as undecided:
            return self.give_up(*undecided.args)
        column, values = parsed.column, self.table.rows[parsed.column.name]
        if values.dtype == float and column.name not in self.table.date_columns:
            if column.minimum is not None:
                cause = "negative" if column.minimum == 0 else f"below {column.minimum:g}"
                self._reject(parsed, values < column.minimum, cause, "Correct it")
            if column.maximum is not None:
                remedy = f"Correct it, state its unit in {self.key}.units" if column.kind == "result" else "Correct it"
                self._reject(parsed, values > column.maximum, f"above {column.maximum:g}", remedy)

    def _add_values(self, parsed: ParsedColumn) -> None:
        column, cells = parsed.column, parsed.cells
        values, expected = self._convert(parsed)
        empty = cells.among(MISSING_WORDS | MISSING_NUMBER_WORDS if values.dtype == float else MISSING_WORDS)
        values = np.where(empty, np.nan, values)
        unreadable = ~empty & pd.isna(values)
        if column.kind == "result":
            values = self._within_limits_of_assay(parsed, values)
        self.table.rows[column.name] = pd.Series(values[cells.codes], self.index)
        if not column.blanks:
            self._reject(parsed, self.mask(empty[cells.codes]), "empty", "Fill it in", quote=False)
        is_secret = column.kind == "identifier"
        remedy = "Export it as text" if is_secret else f"Correct it, translate it in {self.key}.values"
        self._reject(parsed, self.mask(unreadable[cells.codes]), f"not {expected}", remedy, quote=not is_secret)

    def _reject(self, parsed: ParsedColumn, invalid: pd.Series, cause: str, remedy: str, quote: bool = True) -> None:
        if invalid.any():
            quoted = self._quotable(parsed.cells if quote else None)
            self.table.reject(invalid, f"{parsed.column.name} is {cause}", remedy, quoted)

    def _convert_units(self, parsed: ParsedColumn, row_units: np.ndarray | None) -> None:
        units, results = parsed.results.units[parsed.cells.codes], self.table.rows[parsed.column.name]
        if row_units is not None:
            units = np.where((parsed.results.units == "")[parsed.cells.codes], row_units, units)
        with_result = results.notna().reindex(self.index, fill_value=False)
        convert_units(self.table, parsed.column.name, pd.Series(units, self.index)[with_result], parsed.header)

    def _quotable(self, cells: Cells | None) -> pd.Series | None:
        """What a message shows of each row."""
        names = [self.cells[name] for name in self.cells if self.columns[name].names_rows]
        shown = names if cells is None else [*(each for each in names if each is not cells), cells]
        texts = [pd.Series(each.objects()[each.codes], self.index) for each in shown]
        return texts[0].str.cat(texts[1:], sep=": ") if len(texts) > 1 else next(iter(texts), None)

    def _convert(self, parsed: ParsedColumn) -> tuple[np.ndarray, str]:
        """The value of each distinct text, missing if it cannot be read, and what it should have been."""
        column, cells = parsed.column, parsed.cells
        match column.kind:
            case "identifier":
                if labels.has_look_alikes(cells):
                    self.table.warnings.append(
                        f"some identifiers in {column.name} differ only in letter case or leading zeros, "
                        "and are kept apart"
                    )
                return labels.identifiers(cells), "whole: a spreadsheet has rounded it to a form like 1.2E+11"
            case "category":
                return labels.meanings(cells, labels.spellings_of(column)), f"one of {', '.join(column.levels)}"
            case "flag":
                flags = labels.meanings(cells, labels.spellings_of(column))
                return flags.astype(float), "1 or 0, yes or no, true or false"
            case "time":
                return self._times(parsed)
            case "number" if parsed.is_in_centimetres:
                self.table.note_change(self.mask(np.ones(len(self.index), bool)), f"{column.name} converted from cm")
                return (self.conventions.numbers(parsed) * 10).round(CONVERTED_DECIMALS), "a number"
            case "number" | "result":
                return self.conventions.numbers(parsed), "a number"
            case "covariate":
                counts, given = cells.counts(), ~cells.among(MISSING_WORDS)
                if counts[parsed.numbers.readable()].sum() > counts[given].sum() / 2:
                    return self.conventions.numbers(parsed), "a number, as the others in its column are"
                flags = labels.meanings(cells, labels.YES_OR_NO | {"1": "1", "0": "0"}).astype(float)
                if given.any() and np.isfinite(flags[given]).all():
                    return flags, "yes or no"
        return labels.commonest_spellings(cells), "text"

    def _times(self, parsed: ParsedColumn) -> tuple[np.ndarray, str]:
        name, unit, times = parsed.column.name, parsed.column.unit, self.conventions.times(parsed)
        values, expected = times.values, "a date" if np.isnan(times.values).all() else "a number like the others"
        if times.form:
            self.table.date_columns.add(name)
            values = np.where((values >= BELIEVABLE_DAYS[0]) & (values <= BELIEVABLE_DAYS[1]), values, np.nan)
            expected = "a real date after 1900-01-01 and before 2100, written like the others"
        elif not parsed.counts_days and (stated := time_unit_in(parsed.header)) not in (None, times.unit):
            self.table.warnings.append(f"{name} is read as {times.unit}, by time_unit, though its header says {stated}")
        elif times.unit != "days" and parsed.holds_plain_serials():
            self.table.warnings.append(
                f"{name} is read as {times.unit}, but looks like Excel's dates. See serial_dates"
            )
        if np.isfinite(values).any():
            first, last = np.nanmin(values), np.nanmax(values)
            span = f"{date_text(first)} to {date_text(last)}" if times.form else f"{first:g} to {last:g}"
            self.table.understood.append(f"{name}: {span} ({times.form or times.unit})")
        return (values if times.unit == unit else values * DAYS_PER_UNIT[times.unit] / DAYS_PER_UNIT[unit]), expected

    def _within_limits_of_assay(self, parsed: ParsedColumn, values: np.ndarray) -> np.ndarray:
        name, side = parsed.column.name, np.where(np.isnan(values), 0, parsed.results.side)
        share, reading = BELOW_LIMIT[self.source.below_limit]
        for sign, reason in ((-1, f"below a limit (<) read as {reading}"), (1, "above a limit (>) read as the limit")):
            self.table.note_change(self.mask((side == sign)[parsed.cells.codes]), f"{name} {reason}")
        return np.where(side < 0, values * share, values)

    def _describe_file(self, used: Collection[int]) -> None:
        self.table.understood.append(f"read as {self.grid.form}")
        if EXAMPLE_COLUMN in self.grid.headers and not is_example(self.source.path):
            self.table.warnings.append("these are the simulated patients of `hccscreen init`, whatever the results say")
        if renamed := [f"{name} from '{header}'" for name, header in self.headers.items() if header != name]:
            self.table.understood.append(f"columns: {', '.join(renamed)}")
        if unused := [header for position, header in enumerate(self.grid.headers) if header and position not in used]:
            self.table.understood.append(f"columns not used: {listing(unused)}")

    def _refuse_undecoded(self, cells: Cells) -> None:
        if (undecoded := matches(cells.texts, UNREADABLE)).any():
            self.give_up(
                f"row {self.index[undecoded[cells.codes]][0]} has text that cannot be decoded",
                f"Correct it, or set {self.key}.encoding, such as cp950, gbk, cp1250 or cp1251",
            )
            self.finish()

    def _select(self, header: str, cells: Cells) -> None:
        wanted = self.source.where[header]
        found = cells.look_up({value: value for value in wanted})
        # The values may be identifiers, so they are not quoted.
        if len(set(found) - {None}) < len(set(wanted)):
            self.table.warnings.append(f"a value that `where` lists for {header} is in no row")
        unwanted = np.array([value is None for value in found], bool)
        self.table.exclude(self.mask(unwanted[cells.codes]), f"not selected by `where` on {header}")

    def _recoded(self, column: Column, cells: Cells) -> Cells:
        """Applies `values`, and chooses between the codes of SPSS or Stata and their labels."""
        values, use_labels = self.source.values.get(column.name, {}), labels.reads_labels(column, cells)
        unread = not (use_labels or values or column.kind == "identifier") and labels.has_unknown_labels(column, cells)
        if unread:
            listed = ", ".join(f"{code} = {label}" for code, label in list(cells.labels.items())[:10])
            self.table.warnings.append(f"{column.name} is read from its codes, not from their labels ({listed})")
        return cells.recoded(values, use_labels)
