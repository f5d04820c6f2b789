"""Fits and validates the logistic models of both outcomes."""

from collections.abc import Callable
from functools import cache, partial

import pandas as pd

from hccscreen.errors import NotEstimable
from hccscreen.jobs.job import Job
from hccscreen.programme import risk_models as models
from hccscreen.programme.cohort import with_registers
from hccscreen.programme.risk_validation import calibration, roc_curve, validation
from hccscreen.programme.settings import RiskModelSettings
from hccscreen.programme.steps.stored import SKIPPED, load_frame, store_frame


def fit_risk_models(job: Job, *, risk_models: RiskModelSettings, seed: int) -> None:
    @cache
    def data(outcome: str) -> tuple[pd.DataFrame, pd.Series]:
        people = with_registers(load_frame(job.input("people")), "screens")
        return models.attender_factors(people, risk_models.extra_factors), models.found_at_screens(people, outcome)

    @cache
    def model(outcome: str) -> models.RiskModel:
        return models.RiskModel.fit(models.Patterns.of(*data(outcome)))

    results: dict[str, Callable[[str], pd.DataFrame]] = {
        "single_factor": lambda outcome: models.single_factor_odds_ratios(*data(outcome)).reset_index(),
        "multivariable": lambda outcome: model(outcome).odds_ratios().reset_index(),
        "interaction": lambda outcome: pd.DataFrame([models.interaction_test(*data(outcome))]),
        "performance": lambda outcome: pd.DataFrame([validation(model(outcome), risk_models.resamples, seed)]),
        "roc": lambda outcome: roc_curve(model(outcome)),
        "calibration": lambda outcome: calibration(model(outcome)),
    }
    for name, compute in results.items():
        store_frame(job.output(name), partial(_for_each_outcome, compute))


def _for_each_outcome(compute: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    """An outcome with no result has one row, with the reason. If neither has one, raises."""
    results, reasons = {}, {}
    for outcome in models.OUTCOMES:
        try:
            rows = compute(outcome)
            results[outcome] = rows.astype(dict.fromkeys(rows.select_dtypes("integer"), "Int64"))
        except NotEstimable as reason:
            reasons[outcome] = str(reason)
    if not results:
        raise NotEstimable("; ".join(dict.fromkeys(reasons.values())))
    skipped = {outcome: pd.DataFrame({SKIPPED: [reason]}) for outcome, reason in reasons.items()}
    return pd.concat(results | skipped, names=["outcome"]).reset_index("outcome").reset_index(drop=True)
