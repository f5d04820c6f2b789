"""The biomarker study's tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hccscreen.biomarker.catalogue import label
from hccscreen.biomarker.fits import Fits
from hccscreen.biomarker.reveals import accuracy_reveals
from hccscreen.biomarker.settings import Window
from hccscreen.biomarker.window_names import windows_note
from hccscreen.errors import NotEstimable
from hccscreen.publishing.items import Table
from hccscreen.publishing.small_cells import Reveals

MAIN_ALGORITHMS = ("threshold", "laboratory", "peb")
PEB_VARIANTS = ("peb", "peb_risk", "peb_adjusted", "peb_age_race", "peb_alt_platelets")
CASES_ROW = "Number of HCC cases"

PEB_LABELS = {"theta": "θ", "tau2": "τ²", "sigma2": "σ²"}
PEB_FORMATS = dict.fromkeys(PEB_LABELS, ".3f") | {"patients": ",.0f", "screens": ",.0f"}
KEY_LABELS = {"algorithm": "Algorithm", "window": "Window", "target_fpr": "Target FPR"}


def available(algorithms: Sequence[str], fits: Fits) -> list[str]:
    """Those of `algorithms` that were fitted. Raises with the reasons if none was."""
    fitted = [name for name in algorithms if name in fits.fitted]
    if not fitted:
        raise NotEstimable(_skipped_note(algorithms, fits).strip())
    return fitted


def _skipped_note(algorithms: Sequence[str], fits: Fits) -> str:
    return "".join(f" No {name}: {fits.skipped[name]}." for name in algorithms if name in fits.skipped)


def cohort_table(screens: pd.DataFrame, marker: str) -> Table:
    """Sizes and quartiles, for cases and controls in each half."""
    halves = {"training": screens["training"], "validation": screens["validation"]}
    if screens["training"].equals(screens["validation"]):
        halves = {"everyone": screens["training"]}
    measures = {"marker": np.exp2(screens["y"]), **screens.filter(["alt", "platelets", "age"])}

    def quartiles(values: pd.Series) -> str:
        return "{:.1f} ({:.1f} to {:.1f})".format(*values.quantile([0.5, 0.25, 0.75])) if values.count() else ""

    rows = pd.DataFrame(
        {
            "half": half,
            "group": group,
            "patients": screens.loc[chosen, "patient"].nunique(),
            "screens": chosen.sum(),
        }
        | {name: quartiles(values[chosen]) for name, values in measures.items()}
        for half, in_half in halves.items()
        for group, chosen in (("controls", in_half & ~screens["case"]), ("cases", in_half & screens["case"]))
    )
    return Table(
        rows,
        title="Patients and screens",
        note="Median (quartiles) over screens.",
        labels={
            "marker": marker.upper(),
            "alt": "ALT, U/L",
            "platelets": "Platelets, 10⁹/L",
            "age": "Age, years",
        },
        formats={"patients": ",.0f", "screens": ",.0f"},
        reveals=[Reveals(["patients", "screens", *measures], [rows["patients"]])],
    )


def performance_table(performance: pd.DataFrame, title: str) -> Table:
    remarks = {
        "no case has a screen in this window": performance["cases"] == 0,
        "no screen is positive": performance["positives"] == 0,
    }
    rows = performance.assign(note=np.select(list(remarks.values()), list(remarks), ""))
    return Table(rows, title, reveals=accuracy_reveals(performance), printed=False)


def by_window(rows: pd.DataFrame, value: str, algorithms: Sequence[str], windows: Sequence[Window]) -> pd.DataFrame:
    wide = rows.pivot(index="algorithm", columns="window", values=value)
    return wide.loc[list(algorithms), [window.name for window in windows]].rename_axis(columns=None)


def tpr_table(
    performance: pd.DataFrame,
    fits: Fits,
    algorithms: Sequence[str],
    target_fpr: float,
    windows: Sequence[Window],
    marker: str,
) -> Table:
    """The layout of the paper's Tables 2, A, C and D."""
    shown, rows = available(algorithms, fits), performance[performance["target_fpr"] == target_fpr]
    if rows.empty:
        raise NotEstimable(f"{target_fpr:g} is not among biomarker.target_fprs")
    tpr, cases, found = (by_window(rows, value, shown, windows) for value in ("tpr", "cases", "cases_found"))
    table = tpr.rename(index=lambda name: label(name, marker)).astype(object)
    table.loc[CASES_ROW] = cases.iloc[0].astype(object)
    subject = "PEB variants" if algorithms == PEB_VARIANTS else "screening algorithms"
    reached = rows.loc[rows["algorithm"].isin(shown), "fpr"]
    empty_note = " An empty cell has no case." if tpr.isna().any(axis=None) else ""
    return Table(
        table.reset_index(),
        title=f"Patient-level true positive rate of {subject} at a screen-level false positive rate of "
        f"{100 * target_fpr:g}%",
        note=f"{windows_note(windows)} The false positive rates reached are {reached.min():.1%} to "
        f"{reached.max():.1%}.{empty_note}{_skipped_note(algorithms, fits)}",
        labels={"algorithm": "Screening algorithm"},
        formats=dict.fromkeys(tpr.columns, ".4f"),
        reveals=[
            Reveals([name], [[*found[name], cases[name].iloc[0]], [*(cases[name] - found[name]), 0]]) for name in tpr
        ],
    )


def bootstrap_means_table(summary: pd.DataFrame, fits: Fits, windows: Sequence[Window], marker: str) -> Table:
    """The layout of the paper's Table B, at every target: its caption says 5%, but its values fit 10%."""
    shown = available(MAIN_ALGORITHMS, fits)
    blocks = {target: by_window(rows, "tpr", shown, windows) for target, rows in summary.groupby("target_fpr")}
    table = pd.concat(blocks, names=["target_fpr"]).swaplevel().reset_index()
    used = summary.loc[summary["algorithm"].isin(shown), "resamples"]
    count = f"{used.max()}" if used.min() == used.max() else f"{used.min()} to {used.max()}"
    empty_note = " An empty cell had no case out of bag, or no fit." if table.isna().any(axis=None) else ""
    return Table(
        table.assign(algorithm=[label(name, marker) for name in table["algorithm"]]),
        title="Mean patient-level true positive rate in out-of-bag bootstrap validation",
        note=f"Means over {count} resamples. {windows_note(windows)}{empty_note}{_skipped_note(MAIN_ALGORITHMS, fits)}",
        labels=KEY_LABELS | {"algorithm": "Screening algorithm"},
        formats={window.name: ".4f" for window in windows} | {"target_fpr": ".1%"},
    )


def bootstrap_table(summary: pd.DataFrame) -> Table:
    rows = summary.assign(interval="middle 95% of resamples; not a confidence interval")
    return Table(rows, title="Out-of-bag true positive rates and their spread across resamples", printed=False)


def differences_table(differences: pd.DataFrame) -> Table:
    return Table(
        differences,
        title="Paired differences in true positive rate from the fixed threshold",
        note="lower and upper are a 95% confidence interval; spread_lower and spread_upper are the middle 95% of "
        "out-of-bag resamples.",
        printed=False,
    )


def _peb_rows(fits: Fits) -> pd.DataFrame:
    rows = [{"algorithm": name, **model.model_dump()} for name, fit in fits.fitted.items() for model in fit.peb]
    if not rows:
        raise NotEstimable(f"no PEB algorithm ran.{_skipped_note(['peb'], fits)}")
    return pd.DataFrame(rows)


def peb_parameters_table(fits: Fits) -> Table:
    rows = _peb_rows(fits)
    return Table(
        rows,
        title="PEB parameters, fitted to the training controls",
        reveals=[Reveals(["patients", "screens"], [rows["patients"]], rows["algorithm"])],
        printed=False,
    )


def subgroups_table(fits: Fits, algorithm: str, defined_by: str) -> Table:
    available([algorithm], fits)
    rows = _peb_rows(fits).query("algorithm == @algorithm").reset_index(drop=True)
    rows = rows.assign(k=rows.index + 1, parameters=np.where(rows["pooled"], "pooled: too few patients", "own"))
    return Table(
        rows[["k", "subgroup", "patients", "screens", *PEB_LABELS, "parameters"]],
        title=f"PEB parameters in subgroups of {defined_by}",
        note="Training controls, who can move between subgroups. θ is the mean of the log2 marker, τ² its variance "
        "between patients and σ² its variance within a patient.",
        labels=PEB_LABELS | {"k": "k"},
        formats=PEB_FORMATS,
        reveals=[Reveals(["patients", "screens"], [rows["patients"]], sums_within=0)],
    )


def coefficients_table(coefficients: pd.DataFrame, algorithm: str, horizon_months: float) -> Table:
    model = "The laboratory model" if algorithm == "laboratory" else "The simple risk model"
    return Table(
        coefficients if coefficients["note"].any() else coefficients.drop(columns="note"),
        title=f"{model}: log odds of diagnosis within {horizon_months:g} months",
        note="Refitted to the training patients. Standard errors are clustered by patient. ALT is in U/L, "
        "platelets are in 10⁹/L and age is in years.",
        labels={"robust_se": "Robust SE", "lower": "Lower 95%", "upper": "Upper 95%", "p": "P"},
        formats=dict.fromkeys(["estimate", "robust_se", "lower", "upper"], ".4f") | {"p": "p"},
    )


def adjustment_table(fits: Fits) -> Table:
    available(["peb_adjusted"], fits)
    rows = pd.DataFrame(fits.fitted["peb_adjusted"].coefficients.items(), columns=["term", "estimate"])
    return Table(rows, title="Fixed effects on the log2 marker in training controls", formats={"estimate": ".4f"})
