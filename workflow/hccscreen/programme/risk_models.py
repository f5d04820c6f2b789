"""Logistic models of what screens found (thesis, section 3.2), and their odds ratios."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.special import chdtrc, expit

from hccscreen.errors import NotEstimable
from hccscreen.programme.factors import indicator, require
from hccscreen.stats.logistic import Separation, estimable_columns, fit_logistic
from hccscreen.stats.wald import Z_95

OUTCOMES = {"cirrhosis_or_hcc": "cirrhosis or HCC", "hcc": "HCC"}
AGE_TERMS = {"age_55_to_64": "Age group: 55-64", "age_65_up": "Age group: 65+"}
HEPATITIS_TERMS = {
    "hbv_only": "Hepatitis: HBV(+) HCV(-)",
    "hcv_only": "Hepatitis: HBV(-) HCV(+)",
    "hbv_and_hcv": "Hepatitis: HBV(+) HCV(+)",
}
LABELS = {
    **AGE_TERMS,
    "male": "Sex (male vs female)",
    "smoking": "Cigarette smoking",
    "alcohol": "Alcohol drinking",
    "betel": "Betel quid chewing",
    "exercise": "Exercise",
    "diabetes": "Type 2 diabetes",
    "cholesterol_high": "Total cholesterol ≥ 200 mg/dL",
    "triglycerides_high": "Triglycerides ≥ 150 mg/dL",
    "ast_high": "AST ≥ 45 U/L",
    "alt_high": "ALT ≥ 45 U/L",
    "platelets_low": "Platelets < 150 × 10⁹/L",
    "afp_high": "AFP ≥ 20 ng/mL",
    **HEPATITIS_TERMS,
}
ADJUSTED_FOR = [*AGE_TERMS, "male"]
SEPARATED = "separated: it predicts the outcome perfectly in some people, so there is no finite odds ratio"
ALIASED = "not estimable: it does not vary, or follows from the other factors"
# The logit given to people whose outcome is perfectly predicted.
CERTAIN_LOGIT = 40


@dataclass(frozen=True)
class Patterns:
    """The complete cases, as distinct rows with their counts. The first column of `design` is the intercept."""

    terms: list[str]
    design: np.ndarray
    outcome: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, factors: pd.DataFrame, outcome: pd.Series) -> Self:
        rows = pd.DataFrame(np.column_stack([np.ones(len(factors)), factors, outcome]).astype(float)).dropna()
        if rows.empty:
            raise NotEstimable("no attender has a value for every factor")
        counts = rows.groupby(list(rows.columns)).size()
        distinct = counts.index.to_frame().to_numpy()
        return cls(["intercept", *factors.columns], distinct[:, :-1], distinct[:, -1] == 1, counts.to_numpy())

    def with_counts(self, counts: np.ndarray) -> "Patterns":
        kept = counts > 0
        return Patterns(self.terms, self.design[kept], self.outcome[kept], counts[kept])

    @property
    def events(self) -> int:
        return int(self.counts[self.outcome].sum())


@dataclass(frozen=True)
class RiskModel:
    """A maximum-likelihood fit, which under separation is its limit: `coefficients` + ∞ `direction`."""

    data: Patterns
    uncertain: Patterns
    coefficients: np.ndarray
    direction: np.ndarray

    @classmethod
    def fit(cls, data: Patterns, start: np.ndarray | None = None) -> Self:
        """People whom the factors predict perfectly add nothing to the likelihood, so the rest are fitted alone."""
        uncertain, direction = data, np.zeros(len(data.terms))
        try:
            coefficients = fit_logistic(data.design, data.outcome, data.terms, data.counts, start)
        except Separation as separation:
            direction = _separating_direction(data, separation.terms)
            uncertain = data.with_counts(data.counts * (np.abs(data.design @ direction) < 0.5))
            if not len(uncertain.counts):
                raise separation from None
            coefficients = fit_logistic(uncertain.design, uncertain.outcome, data.terms, uncertain.counts)
        return cls(data, uncertain, np.nan_to_num(coefficients), direction)

    def logits(self, design: np.ndarray) -> np.ndarray:
        certain = np.sign((design @ self.direction).round(6))
        return np.where(certain != 0, CERTAIN_LOGIT * certain, design @ self.coefficients)

    @property
    def deviance(self) -> float:
        data = self.data
        return float(2 * data.counts @ np.logaddexp(0, np.where(data.outcome, -1, 1) * self.logits(data.design)))

    def odds_ratios(self) -> pd.DataFrame:
        """By term, with 95% Wald limits. A term that the data do not determine has a note and no numbers."""
        design = self.uncertain.design
        risk = expit(design @ self.coefficients)
        information = (design.T * self.uncertain.counts * risk * (1 - risk)) @ design
        kept = estimable_columns(information)
        se = np.full(len(kept), np.nan)
        se[kept] = np.sqrt(np.diag(np.linalg.inv(information[np.ix_(kept, kept)])))
        free = _undetermined(design)
        log_odds = np.where(free, np.nan, self.coefficients)
        return pd.DataFrame(
            {
                "odds_ratio": np.exp(log_odds),
                "lower": np.exp(log_odds - Z_95 * se),
                "upper": np.exp(log_odds + Z_95 * se),
                "people": self.data.counts.sum(),
                "events": self.data.events,
                "note": np.select([_undetermined(self.data.design), free], [ALIASED, SEPARATED], ""),
            },
            index=pd.Index(self.data.terms, name="term"),
        ).iloc[1:]


def attender_factors(people: pd.DataFrame, extra_factors: list[str]) -> pd.DataFrame:
    """The terms that the columns allow, for each attender. The references are age under 55, and no hepatitis."""
    require(people, *extra_factors)
    attenders = people[people["first_screen"].notna()]
    terms = attenders.assign(age_55_to_64=attenders["age"].between(55, 65, "left"), age_65_up=attenders["age"] >= 65)
    if "hepatitis" in terms:
        hbv, hcv = terms["hbv"], terms["hcv"]
        for term, (with_b, with_c) in zip(HEPATITIS_TERMS, ((1, 0), (0, 1), (1, 1)), strict=True):
            terms[term] = indicator((hbv == with_b) & (hcv == with_c), hbv, hcv)
    recorded = [name for name in LABELS if name in terms and terms[name].count()]
    return terms[list(dict.fromkeys([*recorded, *extra_factors]))].astype(float)


def found_at_screens(people: pd.DataFrame, outcome: str) -> pd.Series:
    """For each attender, whether any screen found the outcome."""
    times = ["first_hcc"] if outcome == "hcc" else ["first_hcc", "first_cirrhosis"]
    found = people.loc[people["first_screen"].notna(), times].notna().any(axis=1)
    if not found.any():
        raise NotEstimable(f"no screen found {OUTCOMES[outcome]}")
    return found


def single_factor_odds_ratios(factors: pd.DataFrame, outcome: pd.Series) -> pd.DataFrame:
    """Each factor adjusted for age group and sex, in the people who have it recorded. Hepatitis is one factor."""
    models: dict[str, list[str]] = {"age and sex": []}
    for term in factors.columns.drop(ADJUSTED_FOR):
        models.setdefault("hepatitis type" if term in HEPATITIS_TERMS else term, []).append(term)
    tables = []
    for terms in models.values():
        try:
            ratios = RiskModel.fit(Patterns.of(factors[[*ADJUSTED_FOR, *terms]], outcome)).odds_ratios()
            tables.append(ratios.loc[terms or ADJUSTED_FOR])
        except NotEstimable as reason:
            if not terms:
                raise
            tables.append(pd.DataFrame({"note": str(reason)}, pd.Index(terms, name="term")))
    return pd.concat(tables).astype({"people": "Int64", "events": "Int64"})


def interaction_test(factors: pd.DataFrame, outcome: pd.Series) -> dict[str, float]:
    """The likelihood-ratio test of diabetes by type of hepatitis, added to the multivariable model."""
    if not {"diabetes", *HEPATITIS_TERMS} <= set(factors):
        raise NotEstimable("programme.people needs diabetes, hbv and hcv")
    products = factors[list(HEPATITIS_TERMS)].mul(factors["diabetes"], axis=0).add_prefix("diabetes by ")
    main, full = (RiskModel.fit(Patterns.of(terms, outcome)) for terms in (factors, factors.join(products)))
    added = int(np.linalg.matrix_rank(full.data.design) - np.linalg.matrix_rank(main.data.design))
    if not added:
        raise NotEstimable("diabetes does not vary among both people with hepatitis and people without it")
    chi_square = max(main.deviance - full.deviance, 0)
    return {"chi_square": chi_square, "degrees_of_freedom": added, "p": chdtrc(added, chi_square)}


def _undetermined(design: np.ndarray) -> np.ndarray:
    """Marks the coefficients that can change without changing any row's logit."""
    scaled = design / np.maximum(np.linalg.norm(design, axis=0), np.finfo(float).tiny)
    return np.linalg.norm(null_space(scaled.T @ scaled, rcond=1e-11), axis=1) > 1e-6


def _separating_direction(data: Patterns, diverging: list[str]) -> np.ndarray:
    """The d with y x·d ≥ 0 in every row (y = ±1), and ≥ 1 in as many as possible: a linear programme.

    Only the intercept and the terms that diverged take part, which leaves few distinct rows.
    """
    used = np.isin(data.terms, [data.terms[0], *diverging])
    signed = pd.DataFrame(np.where(data.outcome, 1, -1)[:, None] * data.design[:, used]).drop_duplicates().to_numpy()
    rows, terms = signed.shape
    solution = linprog(
        np.append(np.zeros(terms), -np.ones(rows)),
        A_ub=sparse.hstack([sparse.csr_array(-signed), sparse.eye_array(rows)]),
        b_ub=np.zeros(rows),
        bounds=[(None, None)] * terms + [(0, 1)] * rows,
    )
    if not solution.success:
        raise NotEstimable("the logistic model does not converge")
    direction = np.zeros(len(used))
    direction[used] = solution.x[:terms]
    return direction
