"""The cases as arrays, and the comparison of those found by screening with the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from hccscreen.errors import NotEstimable
from hccscreen.stats.cox import CoxFit, fit_cox
from hccscreen.stats.kaplan_meier import KaplanMeier
from hccscreen.survival.lead_time import expected_lead_time

Model = Literal["unadjusted", "adjusted"]
GROUP_LABELS = {
    "screen": "Screen-detected",
    "non_screen": "Non-screen-detected",
    "incidental": "Incidental",
    "symptomatic": "Symptomatic",
}
NO_CASES = "survival.cases is not given"
NO_COVARIATES = "there is no covariate to adjust for. Name columns in survival.covariates"


def in_group(cases: pd.DataFrame, group: str) -> pd.Series:
    """Non-screen cases include the incidental and the symptomatic."""
    return cases["detection"] != "screen" if group == "non_screen" else cases["detection"] == group


def follow_up_end(curve: KaplanMeier) -> float:
    """The longest time, unless everyone died.

    A curve also falls to zero if its last patient happens to be a death. The lead-time correction brings that about,
    as it takes less from the dead than from the living, and it says nothing of later survival.
    """
    return np.inf if curve.events.sum() == curve.at_risk[0] else float(curve.times[-1])


@dataclass(frozen=True)
class Cohort:
    """`design` has a column for each of `terms`, and NaN where a patient's covariate is missing."""

    months: np.ndarray
    death: np.ndarray
    screen: np.ndarray
    design: np.ndarray
    terms: Sequence[str] = ()

    @classmethod
    def of(cls, cases: pd.DataFrame, covariates: Sequence[str] = ()) -> Self:
        """From the columns time (in months), death and detection. A text covariate's commonest label is its base."""
        if cases.empty:
            raise NotEstimable(NO_CASES)
        terms: list[tuple[str, pd.Series]] = []
        for name in covariates:
            values = cases[name]
            if pd.api.types.is_numeric_dtype(values):
                terms.append((name, values))
            else:
                counts = values.value_counts().sort_index()
                base = counts.idxmax()
                terms += [
                    (f"{name}: {level} against {base}", (values == level).astype(float).where(values.notna()))
                    for level in counts.index.drop(base)
                ]
        design = np.array([values.to_numpy(float) for _, values in terms]).reshape(len(terms), len(cases)).T
        screen = in_group(cases, "screen").to_numpy(bool)
        return cls(cases["time"].to_numpy(float), cases["death"].to_numpy(bool), screen, design, [n for n, _ in terms])

    @property
    def models(self) -> list[Model]:
        return ["unadjusted", "adjusted"] if self.terms else ["unadjusted"]

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(self.months[rows], self.death[rows], self.screen[rows], self.design[rows], self.terms)

    def without_lead_time(self, sojourn_months: float) -> Self:
        lead_months = expected_lead_time(self.months, self.death, sojourn_months)
        return replace(self, months=self.months - lead_months * self.screen)

    def curve(self, group: str) -> KaplanMeier:
        """Of `screen` or `non_screen`."""
        chosen = self.screen == (group == "screen")
        return KaplanMeier.fit(self.months[chosen], self.death[chosen])

    def curves_to(self, horizon_months: float) -> tuple[KaplanMeier, KaplanMeier]:
        """The screen and non-screen curves, provided that both reach the horizon."""
        curves = self.curve("screen"), self.curve("non_screen")
        if (end := min(map(follow_up_end, curves))) < horizon_months:
            group = "screen" if follow_up_end(curves[0]) == end else "non_screen"
            longest = np.floor(end) or np.floor(100 * end) / 100
            remedy = f"Set survival.horizon_months to {longest:g} or less" if longest else "All their times are zero"
            raise NotEstimable(
                f"the horizon of {horizon_months:g} months is past the follow-up of {GROUP_LABELS[group].lower()} "
                f"cases. {remedy}"
            )
        return curves

    def cox(self, model: Model) -> CoxFit:
        """Screen detection is the last term. The adjusted model leaves out patients who lack a covariate."""
        if model not in self.models:
            raise NotEstimable(NO_COVARIATES)
        covariates = self.design if model == "adjusted" else self.design[:, :0]
        complete = ~np.isnan(covariates).any(axis=1)
        if not complete.any():
            raise NotEstimable("no case has a value for every covariate. List fewer in survival.covariates")
        design = np.column_stack([covariates, self.screen])
        fit = fit_cox(self.months[complete], self.death[complete], design[complete])
        if np.isnan(fit.coefficients[-1]):
            raise NotEstimable(
                "screen detection has no finite hazard ratio: a group has no death while the other is at risk"
                + (", or the covariates tell the groups apart" if model == "adjusted" else "")
            )
        return fit
