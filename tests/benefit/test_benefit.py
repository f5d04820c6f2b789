import json
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pydantic import ValidationError
from scipy.stats import weibull_min

from hccscreen.benefit import scenarios, weibull_benefit
from hccscreen.benefit.check import describe
from hccscreen.benefit.early_detection import age_at_level, lead_time_years, level_before
from hccscreen.benefit.inoue import CALIBRATED, PRINTED
from hccscreen.benefit.models import HazardModels
from hccscreen.benefit.preparation import prepare_models
from hccscreen.benefit.settings import BenefitSettings, Trajectory
from hccscreen.benefit.simulator import simulate_cases
from hccscreen.benefit.steps.fit import fit
from hccscreen.benefit.steps.publish_benefit import publish_benefit
from hccscreen.errors import InputError, NotEstimable
from hccscreen.jobs.job import Job
from hccscreen.locations import RESOURCES
from hccscreen.publishing.settings import PublishingSettings

KEY = ["grade", "hazard", "theta3", "threshold"]
TABLE_1 = pd.read_csv(RESOURCES / "published" / "inoue_table_1.csv").set_index(KEY)
EXAMPLE = RESOURCES.parents[1] / "config" / "examples" / "cleveland.yaml"


def fit_arguments(**given):
    settings = BenefitSettings(**given)
    names = ("cases", "model", "coefficients", "trajectory", "baseline")
    return {name: getattr(settings, name) for name in names} | {"marker": settings.marker_name}


def models_of(**settings):
    return prepare_models(**fit_arguments(**settings))[0]


def ratios_of(draws=0, **settings):
    return scenarios.hazard_ratios(models_of(**settings), [2.5, 4], draws, seed=1).set_index(KEY)


def source(folder, cases):
    cases.to_csv(folder / "cases.csv", index=False)
    return {"path": folder / "cases.csv", "time_unit": "years"}


def run_study(folder, limit=0, **settings):
    files = {name: folder / "work" / name for name in ("models", "row_counts", "row_numbers")}
    job = Job(folder, folder, {name: [path] for name, path in files.items()}, files)
    fit(job, **fit_arguments(**settings))
    shown = {"data": "user", "publishing": PublishingSettings(small_cell_limit=limit)}
    with patch("hccscreen.publishing.style.save_figure"):
        publish_benefit(job, **shown, thresholds=[2.5, 4], survival_quantile=0.5, draws=200, seed=1)
    return {item.name: item.skipped for item in job.items}


def test_the_calibrated_coefficients_give_table_1_and_round_to_the_printed_ones():
    found = ratios_of(draws=20_000).loc[TABLE_1.index]
    assert len(found) == 24
    assert_allclose(found[["lead_time", "hr"]].round(2), TABLE_1[["lead_time", "hr"]])
    assert_allclose(found[["se", "lower", "upper"]], TABLE_1[["se", "lower", "upper"]], atol=0.025)
    for solved, printed in zip(CALIBRATED, PRINTED, strict=True):
        assert (round(solved.marker, 3), solved.age and round(solved.age, 2)) == (printed.marker, printed.age)


def test_the_printed_coefficients_give_13_of_the_24_hazard_ratios():
    found = ratios_of(coefficients=PRINTED).loc[TABLE_1.index]
    assert_allclose(found[["beta_marker", "beta_age"]], TABLE_1[["beta_marker", "beta_age"]])
    assert np.isclose(found["hr"].round(2), TABLE_1["hr"]).sum() == 13


def test_draws_give_the_lognormal_interval_of_correlated_coefficients():
    given = {"marker": 0.02, "age": 0.03, "marker_se": 0.01, "age_se": 0.02, "correlation": -0.6}
    row = ratios_of(draws=200_000, coefficients=[given]).loc["overall", "h3", 0.1, 4]
    marker, age = 6 * 0.01, row["lead_time"] * 0.02
    spread = 1.96 * np.sqrt(marker**2 + age**2 - 2 * 0.6 * marker * age)
    assert_allclose(row[["lower", "upper"]], row["hr"] * np.exp([-spread, spread]), rtol=0.003)


@given(st.floats(2.5, 9), st.floats(0.01, 3))
def test_ages_and_lead_times_lie_on_the_trajectory(level, theta3):
    ages = [age_at_level(each, Trajectory(), theta3) for each in (level, 10)]
    assert np.exp(0.3 + 0.03 * (ages[0] - 20) + theta3 * (ages[0] - 40)) == pytest.approx(level)
    assert lead_time_years(10, level, 0.03 + theta3) == pytest.approx(ages[1] - ages[0])
    assert level_before(10, 0.03 + theta3, ages[1] - ages[0]) == pytest.approx(level)


def test_relative_hazard_ratios_are_ratios_of_table_1():
    relative = scenarios.relative_hazard_ratios(models_of(), [2.5, 4], 0, seed=1).set_index(KEY)["rhr"]
    ratios = ratios_of()["hr"].unstack()
    assert_allclose(relative.unstack()[[2.5, 4]], ratios.div(ratios[4], axis=0))
    assert relative.index.get_level_values("threshold").min() == 2


@given(st.floats(0.001, 0.5), st.floats(0.3, 4), st.floats(0.05, 0.95), st.floats(0.1, 12))
def test_the_weibull_condition_is_as_printed_and_agrees_with_scipy(gamma, eta, p, lead):
    beta, early, actual = np.array([0.05, 0.01]), np.array([4, 55]), np.array([10, 55 + lead])
    parameters = np.array([eta * np.log(gamma), *beta, eta])
    condition = weibull_benefit.benefit_condition(parameters, early, actual, lead, p)
    printed = np.exp((early - actual) @ beta / eta) + lead * gamma * np.exp(early @ beta / eta) / (-np.log(p)) ** (
        1 / eta
    )
    assert condition == pytest.approx(printed)
    screened, unscreened = (weibull_min(eta, scale=np.exp(-each @ beta / eta) / gamma) for each in (early, actual))
    assert (condition < 1) == (screened.isf(p) > lead + unscreened.isf(p))
    assert (condition < 1) == (gamma < weibull_benefit.largest_gamma(parameters, early, actual, lead, p))
    conditional = weibull_benefit.survival(parameters, early, np.array([lead / 2, lead + 1]), lead)
    assert_allclose(conditional, [1, np.exp(screened.logsf(lead + 1) - screened.logsf(lead))], rtol=1e-6)


def test_under_a_constant_hazard_conditional_survival_is_unscreened_survival_to_the_hazard_ratio():
    models = models_of(baseline={"gamma": 0.1, "eta": 1}, coefficients=[{"marker": 0.05, "age": 0.02}])
    scenario = scenarios.Scenario(models.trajectory, 0.1, 4)
    curves = scenarios.conditional_survival(models, scenario)
    assert_allclose(curves["unscreened"], np.exp(-0.1 * (curves["years"] - scenario.lead_years).clip(lower=0)))
    assert_allclose(curves["early_conditional"], curves["unscreened"] ** np.exp(-0.3 - 0.02 * scenario.lead_years))


def test_a_fit_recovers_the_true_hazard_ratio_and_baseline(tmp_path):
    models = models_of(cases=source(tmp_path, simulate_cases(20_000, seed=4)), model="weibull")
    ratio = scenarios.hazard_ratios(models, [4], 2000, seed=1).set_index(KEY).loc["overall", "h3", 0.1, 4]
    assert ratio["lower"] < np.exp(-0.04 * 6 - 0.03 * ratio["lead_time"]) < ratio["upper"] < ratio["lower"] + 0.04
    row = scenarios.benefit_conditions(models, [4], 0.5, 0, seed=1).set_index(KEY).loc["overall", "h3", 0.1, 4]
    age = ratio["age_at_detection"] + ratio["lead_time"]
    assert [row["gamma"], row["eta"]] == pytest.approx([0.1 * np.exp(0.03 * (age - 50) / 1.5), 1.5], rel=0.02)


@pytest.mark.parametrize("model", ["exponential", "weibull", "cox"])
def test_cleveland_equals_r(reference, model):
    settings = yaml.safe_load(EXAMPLE.read_text())["benefit"] | {"model": model}
    settings["cases"]["path"] = reference / settings["cases"]["path"]
    oracle, models = json.loads(Path(__file__).with_name("cleveland.json").read_text())[model], models_of(**settings)
    assert len(models.models) == 6
    for fitted in models.models:
        expected = oracle[fitted.grade][fitted.hazard]
        terms = len(expected["se"])
        assert_allclose(fitted.coefficients[:terms], expected["coefficients"], rtol=1e-6)
        assert_allclose(np.sqrt(np.diag(fitted.covariance))[:terms], expected["se"], rtol=1e-5)
        if model != "cox":
            median = weibull_benefit.quantile_years(np.array(fitted.weibull.coefficients), [10, 60], 0.5)
            assert_allclose(median, expected["median_years_at_psa_10_age_60"], rtol=1e-6)


def test_what_the_cases_rule_out_is_skipped_with_its_reason(tmp_path):
    cases = simulate_cases(60, seed=4).drop(columns="age").assign(grade=["high"] * 3 + ["low"] * 57)
    cases.loc[59, ["time", "death"]] = 0, 1
    skipped = run_study(tmp_path, limit=11, cases=source(tmp_path, cases), model="cox", marker="AFP")
    assert "no age" in skipped["model_overall_h3"] and "at least 5 deaths" in skipped["model_high_h2"]
    assert "time zero" in skipped["weibull_benefit"] and not skipped["table_1"]
    assert pd.read_csv(tmp_path / "benefit/tables/coefficients.csv")["n"].tolist() == ["60", "suppressed"]
    assert HazardModels.read(tmp_path / "work" / "models").marker == "afp"


def test_row_order_changes_no_byte(tmp_path):
    cases = simulate_cases(200, seed=4)
    assert models_of(cases=source(tmp_path, cases)) == models_of(cases=source(tmp_path, cases[::-1]))


def test_given_coefficients_without_errors_have_no_intervals(tmp_path):
    assert not any(
        run_study(tmp_path, coefficients=[{"marker": -0.01}, {"grade": "high", "marker": 1, "age": 0}]).values()
    )
    assert pd.read_csv(tmp_path / "benefit/tables/hazard_ratios.csv")["lower"].isna().all()


def test_unusable_input_is_explained(tmp_path):
    cases = simulate_cases(40, seed=4)
    with pytest.raises(InputError, match="death at time zero"):
        models_of(cases=source(tmp_path, cases.assign(time=0)), model="weibull")
    with pytest.raises(NotEstimable, match="does not vary"):
        models_of(cases=source(tmp_path, cases.assign(marker=3)))
    with pytest.raises(NotEstimable, match="one unit"):
        ratios_of(coefficients=[{"marker": -500}])


def test_check_warns_of_a_trajectory_that_does_not_fit():
    settings = BenefitSettings(marker="afp", coefficients=[{"marker": 0.01}], trajectory={"onset_age": 60})
    said = "\n".join(describe(settings, seed=1))
    assert "describe PSA" in said and "before onset" in said
    assert "warning" not in "".join(describe(BenefitSettings(), seed=1))


@pytest.mark.parametrize(
    "settings",
    [
        {"thresholds": [4, 10]},
        {"marker": "afp"},
        {"draws": 1},
        {"trajectory": {"onset_age": 10}},
        {"coefficients": [{"marker": 1}, {"marker": 2}]},
        {"coefficients": [{"marker": 1, "age": 1, "marker_se": 1}]},
        {"coefficients": [{"marker": 1}], "cases": __file__},
    ],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        BenefitSettings(**settings)
