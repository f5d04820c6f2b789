"""Liu's thesis, sections 4.5 to 4.8: survival, mortality against the pseudo-control, and Tables 4.11 and 4.12."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import permutations
from operator import sub, truediv

from hccscreen.audit.arithmetic.checks import Z_95, Cell, Check, cells_of
from hccscreen.audit.printed import Papers, Printed, Sheet
from hccscreen.audit.verdicts import Verdict
from hccscreen.programme.rates import poisson_limits

PER = 100_000
NO_SCREENING = "No screening"
DEATHS, YEARS = "Death of HCC", "Cumulative person-years"
FIRST_YEAR, EIGHT_YEARS = "first year", "eight years"
PERIOD_ITEMS = {FIRST_YEAR: "figure_4_5", EIGHT_YEARS: "figure_4_6"}


def checks(papers: Papers) -> Iterator[Check]:
    survival = papers["liu_section_4_5"]
    yield cells_of("figure_4_4", survival)("clinically-detected", "hazard").follows_from(
        "Constant hazard from survival at 5 years",
        lambda percent: -math.log(percent / 100) / 5,
        survival["clinically-detected", "survival 5y"],
    )
    yield from _pseudo_control(papers["liu_section_4_6"], papers["liu_text"])
    yield from _effectiveness(papers["liu_table_4_11"])
    yield from _costs(papers["liu_table_4_12"], papers["liu_text"])


def _pseudo_control(section: Sheet, text: Sheet) -> Iterator[Check]:
    first, eight = (cells_of(item, section) for item in PERIOD_ITEMS.values())
    invited, years = section.exact(FIRST_YEAR, "invited"), section[EIGHT_YEARS, "person-years"]
    deaths = {period: section.exact(period, "observed deaths") for period in PERIOD_ITEMS}
    expected = section[EIGHT_YEARS, "pseudo-control deaths"]
    yield first(FIRST_YEAR, "observed per 100000").is_rate(deaths[FIRST_YEAR], invited, PER)
    yield eight(EIGHT_YEARS, "observed per 100000").is_rate(deaths[EIGHT_YEARS], years, PER)
    yield eight(EIGHT_YEARS, "pseudo-control per 100000").is_rate(expected, years, PER)

    # The first year's expected deaths are printed as a rate.
    expectations = {
        FIRST_YEAR: (section[FIRST_YEAR, "pseudo-control per 100000"], invited / PER),
        EIGHT_YEARS: (expected, 1),
    }
    for period, item in PERIOD_ITEMS.items():
        lower, upper = poisson_limits(deaths[period])
        printed, scale = expectations[period]
        basis = f"{deaths[period]:g} deaths against {printed.value * scale:.1f} expected"
        for ratio, efficacy, count, how in (
            ("RR", "efficacy", deaths[period], basis),
            ("RR CI lower", "efficacy CI upper", lower, f"Exact Poisson limit for {basis}"),
            ("RR CI upper", "efficacy CI lower", upper, f"Exact Poisson limit for {basis}"),
        ):
            cell = cells_of(item, section)
            yield cell(period, ratio).follows_from(how, truediv, count / scale, printed)
            yield cell(period, efficacy).follows_from("1 less the printed ratio", _reduction, section[period, ratio])

    quoted = cells_of("figure_4_6", text, "inconsistency")
    for place in ("Abstract", "Section 5.1"):
        how = f"{deaths[EIGHT_YEARS]:g} deaths against {expected.text} expected"
        yield quoted(place, "RR").follows_from(how, truediv, deaths[EIGHT_YEARS], expected)
        yield quoted(place, "mortality reduction").follows_from(
            how, lambda observed, control: _reduction(observed / control), deaths[EIGHT_YEARS], expected
        )
    earlier = "historical control (previous study)"
    yield cells_of("figure_4_5", section, "inconsistency")(earlier, "RR").is_centre_of(
        section[earlier, "RR CI lower"], section[earlier, "RR CI upper"]
    )


def _reduction(ratio: float) -> float:
    return 100 * (1 - ratio)


def _rate_ratio(z: float, deaths: float, years: float, control_deaths: float, control_years: float) -> float:
    ratio = deaths / years / (control_deaths / control_years)
    return ratio * math.exp(z * math.sqrt(1 / deaths + 1 / control_deaths))


def _effectiveness(table: Sheet) -> Iterator[Check]:
    cell, limits = cells_of("table_4_11", table), []
    for row in table.rows:
        yield cell(row, "Mortality per 100000").is_rate(table[row, DEATHS], table[row, YEARS], PER)
        if row != NO_SCREENING:
            figures = [table[arm, column] for arm in (row, NO_SCREENING) for column in (DEATHS, YEARS)]
            yield cell(row, "RR").follows_from("Ratio of the death rates", partial(_rate_ratio, 0), *figures)
            limits += [
                cell(row, column).follows_from("Log-Wald, from the deaths", partial(_rate_ratio, z), *figures)
                for column, z in (("CI lower", -Z_95), ("CI upper", Z_95))
            ]
    yield from limits
    matched = sum(check.verdict != Verdict.DIFFERS for check in limits)
    yield Cell("table_4_11", "All strategies", "interval", Printed("95% CI"), "method").should_be(
        f"{matched} of {len(limits)} limits follow from treating the model's expected deaths as observed counts",
        "not model uncertainty" if matched == len(limits) else "95% CI",
    )


def _costs(table: Sheet, text: Sheet) -> Iterator[Check]:
    cell = cells_of("table_4_12", table)
    increments = {"Incremental cost": "Cost", "Incremental Effectiveness": "Effectiveness"}
    strategies = [row for row in table.rows if row != NO_SCREENING]
    for row in strategies:
        for increment, total in increments.items():
            totals = table[row, total], table[NO_SCREENING, total]
            yield cell(row, increment).follows_from("Difference from no screening", sub, *totals)
        yield cell(row, "ICER").follows_from("Ratio of the increments", truediv, *(table[row, c] for c in increments))
        rivals = _cheaper_mixture(table, row)
        yield Cell("table_4_12", row, "status", Printed("not marked"), "method").should_be(
            f"A mixture of {' and '.join(rivals)} gives as much life for less",
            "extendedly dominated" if rivals else "not marked",
        )
    quoted = cells_of("table_4_12", text, "inconsistency")("Section 4.8", "ICER with 30% antivirals")
    yield quoted.should_be("The same ICER in Table 4.12", table.exact(strategies[1], "ICER"))


def _cheaper_mixture(table: Sheet, row: str) -> tuple[str, ...]:
    """Two other strategies, a mixture of which costs less for the same effect. Empty if there are none."""
    life, cost = ({name: table.exact(name, column) for name in table.rows} for column in ("Effectiveness", "Cost"))
    for low, high in permutations(table.rows, 2):
        if life[low] < life[row] < life[high]:
            weight = (life[row] - life[low]) / (life[high] - life[low])
            if cost[low] + weight * (cost[high] - cost[low]) < cost[row]:
                return f"'{low}'", f"'{high}'"
    return ()
