"""The survival study's tables of results. Those of characteristics are in `characteristics.py`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hccscreen.errors import NotEstimable
from hccscreen.publishing.items import Table
from hccscreen.publishing.small_cells import Reveals
from hccscreen.survival.cohort import GROUP_LABELS, in_group
from hccscreen.survival.doubling_time import GROWTH_CLASSES, doubling_days_quantiles, growth_class
from hccscreen.survival.preparation import Plan
from hccscreen.survival.relative_risks import SCREENING_TESTS
from hccscreen.survival.settings import DoublingTimeSettings, LengthTimeSettings

SOJOURN_LABEL = "Mean sojourn time, months"
LABELS = {"sojourn_months": SOJOURN_LABEL, "lower": "95% CI lower", "upper": "95% CI upper"}
LABELS |= {"n": "n", "se": "SE", "p": "P", "hr": "Hazard ratio", "ph_p": "PH test P"}
FORMATS = {"sojourn_months": "g", "p": "p", "ph_p": "p"} | dict.fromkeys(["n", "deaths", "patients"], ",.0f")
FORMATS |= dict.fromkeys(["hr", "rr", "estimate", "lower", "upper", "se"], ".2f")
CRUDE_NOTE = "A sojourn time of 0 is the crude analysis. Lead time is taken off screen-detected cases only."
QUANTITIES = {
    "rmst_difference": "Gain in restricted mean survival, months",
    "rmst_difference_share": "Share of the crude gain in restricted mean that remains",
    "survival_difference": "Gain in survival at the horizon",
    "survival_difference_share": "Share of the crude gain in survival that remains",
    "relative_risk": "Relative risk of death by the horizon",
    "hr_from_risks": "Hazard ratio implied by that risk",
    "hr_unadjusted": "Cox hazard ratio, unadjusted",
    "hr_adjusted": "Cox hazard ratio, adjusted",
}
OUTCOME_LABELS = {"early_stage": "Early stage", "milan": "Within Milan criteria", "curative": "Curative treatment"}
TEST_LABELS = {"imaging_and_afp": "By imaging and AFP", "imaging": "By imaging alone", "afp": "By AFP alone"}


def _table(
    rows: pd.DataFrame,
    title: str,
    note: str,
    labels: Mapping[str, str],
    formats: Mapping[str, str] | None = None,
    reveals: Sequence[Reveals] = (),
    printed: bool = True,
) -> Table:
    return Table(rows, title, note.strip(), labels, formats or {}, reveals, printed).with_usual(LABELS, FORMATS)


def _death_reveals(rows: pd.DataFrame) -> list[Reveals]:
    return [Reveals(["n"], [rows["n"]]), Reveals(["deaths"], [rows["deaths"], rows["n"] - rows["deaths"]])]


def rmst_table(rows: pd.DataFrame, horizon_months: float) -> Table:
    title = f"Restricted mean survival to {horizon_months:g} months"
    return _table(rows, title, CRUDE_NOTE, {}, reveals=[Reveals(["n"], [rows["n"]])], printed=False)


def etable_2(rmst: pd.DataFrame, horizon_months: float) -> Table:
    rmst = rmst[(rmst["group"] == "screen") | (rmst["sojourn_months"] == 0)].sort_values(["sojourn_months", "group"])
    analysis = [f"Mean sojourn time of {months:g} months" if months else "Crude" for months in rmst["sojourn_months"]]
    rows = pd.DataFrame({"analysis": analysis, "group": rmst["group"].map(GROUP_LABELS), **rmst[["rmst", "se"]]})
    return _table(
        rows,
        "Restricted mean survival, crude and corrected for lead time",
        f"Restricted mean survival time (RMST) is the area under the Kaplan-Meier curve to {horizon_months:g} months.",
        {"rmst": "RMST, months"},
        formats={"rmst": ".1f"},
    )


def difference_table(rows: pd.DataFrame, horizon_months: float) -> Table:
    title = f"Restricted mean survival to {horizon_months:g} months: screen-detected less non-screen-detected"
    note = f"{CRUDE_NOTE} Wald intervals."
    return _table(rows, title, note, {"difference": "Difference, months"}, formats={"difference": ".2f"})


def medians_table(rows: pd.DataFrame) -> Table:
    return _table(
        rows.assign(group=rows["group"].map(GROUP_LABELS)),
        "Median survival and log-rank tests",
        f"{CRUDE_NOTE} A blank median or limit is not reached. Limits are from the log-log bands.",
        {"median": "Median, months", "log_rank_chi_square": "Log-rank χ²", "log_rank_p": "P"},
        formats=dict.fromkeys(["median", "lower", "upper", "log_rank_chi_square"], ".1f") | {"log_rank_p": "p"},
        reveals=[*_death_reveals(rows), Reveals(["median", "lower", "upper"], [rows["n"]])],
    )


def hazard_ratios_table(rows: pd.DataFrame, covariates: Sequence[str]) -> Table:
    note = f"Cox models with Efron's ties, and Wald intervals. {CRUDE_NOTE}"
    if (rows["model"] == "adjusted").any():
        note += f" The adjusted model has {', '.join(covariates)}, and the cases with no blank among them."
    note += " PH, proportional hazards: the test is for screen detection, and the global test for all terms."
    if (rows["ph_p"] < 0.05).any():
        note += " Where it has P < 0.05, the hazard ratio is an average over time: prefer the restricted means."
    # Against the unadjusted model, the adjusted one's counts give away the cases with a blank.
    left_out = [rows[name].max() - rows[name] for name in ("n", "deaths")]
    return _table(
        rows,
        "Hazard ratios of death, screen-detected against non-screen-detected",
        note,
        {"ph_global_p": "Global PH test P"},
        formats={"ph_global_p": "p"},
        reveals=[*_death_reveals(rows), Reveals(["n", "deaths"], left_out)],
    )


def terms_table(rows: pd.DataFrame) -> Table:
    note = f"{CRUDE_NOTE} A number's hazard ratio is per unit. A blank term repeats others, or has too few deaths."
    return _table(rows, "Terms of the adjusted Cox models", note, {}, printed=False)


def _bootstrap_note(resamples: pd.DataFrame) -> str:
    count = resamples["resample"].max()
    if not count:
        return "There are no intervals, as survival.bootstrap.resamples is 0."
    note = f"Percentile intervals from {count:,} resamples of the cases; blank if over a tenth have no estimate."
    if held := resamples.loc[resamples["held_level"] & resamples["p1"].notna(), "resample"].nunique():
        note += f" In {held:,} resamples a curve ended before the horizon, and was held level to it."
    return note


def corrected_table(rows: pd.DataFrame, resamples: pd.DataFrame) -> Table:
    title = "Corrected quantities at each sojourn time, with bootstrap intervals"
    return _table(rows, title, _bootstrap_note(resamples), {}, printed=False)


def summary_table(
    corrected: pd.DataFrame,
    resamples: pd.DataFrame,
    sojourn_months: float,
    horizon_months: float,
    length_time: LengthTimeSettings,
) -> Table:
    main = corrected[corrected["sojourn_months"].isin([0, sojourn_months])]
    rows = pd.concat([main[main["quantity"] == name].assign(quantity=label) for name, label in QUANTITIES.items()])
    return _table(
        rows.drop(columns=["sojourn_months", "resamples"]),
        "How much of the survival gain remains after each correction",
        f"Screen-detected against non-screen-detected cases. The horizon is {horizon_months:g} months and the mean "
        f"sojourn time {sojourn_months:g} months; q is {length_time.q:g} and θ is {length_time.theta:g}. "
        f"{_bootstrap_note(resamples)} They hold the sojourn time, q and θ fixed. Neither correction removes "
        "confounding by who is screened.",
        {},
    )


def length_bias_table(grid: pd.DataFrame, resamples: pd.DataFrame, sojourn_months: float, horizon: float) -> Table:
    shown = grid.drop(columns=["p1", "p2", "p3", "hr_from_phi", "hr_from_phi_lower", "hr_from_phi_upper"])
    limits = {f"{name}_{end}": LABELS[end] for name in ("phi", "corrected_survival") for end in ("lower", "upper")}
    return _table(
        shown,
        f"Relative risk of death and survival at {horizon:g} months, corrected for lead and length time",
        f"A share 1 − q of tumours is slow, with θ times the risk of death. The mean sojourn time is "
        f"{sojourn_months:g} months. φ is the corrected relative risk of death, and corrected survival is 1 − φ p1, "
        f"where p1 = {grid['p1'].iloc[0]:.3f} is the risk of death of non-screen-detected cases. "
        "The as-printed column is φ times survival, as "
        f"the paper words it: it changes survival even where there is no bias, so do not report it. "
        f"{_bootstrap_note(resamples)}",
        {"q": "q", "theta": "θ", "phi": "φ", "survival_as_printed": "φ × survival (as printed)"} | limits,
        formats=dict.fromkeys(shown.columns.drop("remark"), ".3f") | {"q": "g", "theta": "g"},
    )


def length_values_table(grid: pd.DataFrame, screen: np.ndarray) -> Table:
    reveals = [Reveals(["p3"], [screen.sum(), (~screen).sum()])]
    return Table(grid, "The length-time grid, with its inputs and hazard ratios", reveals=reveals, printed=False)


def tipping_table(rows: pd.DataFrame) -> Table:
    return _table(
        rows.assign(measure=rows["measure"].map(QUANTITIES)),
        "Mean sojourn time at which the benefit vanishes",
        "The limits are where the measure's 95% limits reach no benefit, so the lower one is where the benefit stops "
        "being significant. Blank: not reached in the range searched. 0: no benefit even before correction. "
        "The search ends for the restricted mean when corrected follow-up falls short of the horizon.",
        {"searched_to_months": "Searched to, months"},
        formats=dict.fromkeys(["sojourn_months", "lower", "upper", "searched_to_months"], ".1f"),
    )


def residual_table(rows: pd.DataFrame) -> Table:
    labels = {
        "null_hr_crude": "HR with no benefit, crude",
        "null_hr_corrected": "HR with no benefit, corrected",
        "monte_carlo_se": "Its Monte Carlo SE",
        "observed_hr_corrected": "Observed HR, corrected",
        "null_rmst_difference_crude": "RMST gain with no benefit, crude, months",
        "null_rmst_difference_corrected": "RMST gain with no benefit, corrected, months",
    }
    return _table(
        rows.filter(["sojourn_months", *labels]),
        "Bias that the lead-time correction leaves",
        "From Monte Carlo draws in which everyone survives as the non-screen-detected cases do, and screening only "
        "adds an exponential lead time. A perfect correction would give a hazard ratio (HR) of 1 and no gain in "
        "restricted mean survival time (RMST). Judge the observed HR against the corrected HR with no benefit.",
        labels,
        formats=dict.fromkeys(labels, ".2f") | {"monte_carlo_se": ".3f"},
    )


def early_stage_table(shares: pd.DataFrame) -> Table:
    by_key = shares.set_index(["outcome", "group"])[["patients", "n"]]

    def counts_of(groups: pd.Series) -> pd.DataFrame:
        return by_key.reindex(list(zip(shares["outcome"], groups, strict=True))).fillna(0).set_axis(shares.index)

    def part_and_rest(counts: pd.DataFrame) -> list[pd.Series]:
        return [counts["patients"], counts["n"] - counts["patients"]]

    # Subgroups add up to their parent, but for those whose subgroup is not recorded.
    parents = dict.fromkeys(SCREENING_TESTS, "screen") | dict.fromkeys(["incidental", "symptomatic"], "non_screen")
    parent = shares["group"].map(parents).fillna(shares["group"])
    family = shares["outcome"] + parent + (parent == shares["group"]).astype(str)
    unrecorded = counts_of(parent) - shares[["patients", "n"]].groupby(family).transform("sum")
    risk, labels = ["rr", "lower", "upper", "p"], GROUP_LABELS | TEST_LABELS | {"": ""}
    return _table(
        shares.assign(
            outcome=shares["outcome"].map(OUTCOME_LABELS),
            group=shares["group"].map(labels),
            reference=shares["reference"].map(labels),
        ),
        "Early stage and curative treatment, by mode of detection",
        "n counts the patients whose outcome is known. Relative risks have log-Wald intervals, and are blank where a "
        "group has no such patient.",
        {"percent": "%", "rr": "Relative risk", "reference": "Compared with"},
        formats={"percent": ".1f"},
        reveals=[
            Reveals(["patients", "n", "percent", *risk], [*part_and_rest(shares), *part_and_rest(unrecorded)], family),
            Reveals(risk, part_and_rest(counts_of(shares["reference"]))),
        ],
    )


def doubling_time_table(growth: pd.DataFrame, plan: Plan, settings: DoublingTimeSettings) -> Table:
    if not plan.has_imaging:
        raise NotEstimable("survival.imaging is not given")
    if growth.empty:
        raise NotEstimable("no patient has two eligible scans far enough apart. See the table of exclusions")
    groups = {"All": growth}
    if (growth["detection"] != "").all():
        groups |= {GROUP_LABELS[group]: growth[in_group(growth, group)] for group in ("screen", "non_screen")}
    quartiles = {"median_days": "Median, days", "lower_quartile_days": "Q1", "upper_quartile_days": "Q3"}
    found = []
    for label, tumours in groups.items():
        if len(rates := tumours["doublings_per_day"].to_numpy(float)):
            days, classes = doubling_days_quantiles(rates, [0.5, 0.25, 0.75]), growth_class(rates, settings)
            row = {"group": label, "n": len(rates), **dict(zip(quartiles, days, strict=True))}
            for name in GROWTH_CLASSES:
                row |= {name: (classes == name).sum(), f"{name}_percent": 100 * (classes == name).mean()}
            found.append(row | {"not_growing": (rates <= 0).sum()})
    rows, percents = pd.DataFrame(found).replace(np.inf, np.nan), [f"{name}_percent" for name in GROWTH_CLASSES]
    of_two = (rows["group"] == "All").astype(str)
    return _table(
        rows,
        "Tumour volume doubling time",
        f"Schwartz's formula, on the first and last CT or MRI scans, over {settings.min_interval_days:g} days apart. "
        f"Rapid: under {settings.rapid_days:g} days. Indolent: over {settings.indolent_days:g} days, or not growing. "
        "Quartiles (Q1, Q3) rank tumours that do not grow as the slowest, and are blank if they fall among those. "
        + ("".join(f"{rule}. " for rule in plan.unapplied_scan_rules) or "Tumours at BCLC 0/A, before treatment."),
        quartiles | dict.fromkeys(percents, "%"),
        formats=dict.fromkeys([*quartiles, *GROWTH_CLASSES, "not_growing"], ",.0f") | dict.fromkeys(percents, ".1f"),
        reveals=[
            Reveals(["n", *quartiles], [rows["n"]], of_two),
            Reveals([*GROWTH_CLASSES, *percents], [rows["n"], *(rows[name] for name in GROWTH_CLASSES)], of_two),
            Reveals(["not_growing"], [rows["not_growing"], rows["indolent"] - rows["not_growing"]], of_two),
        ],
    )
