import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, ndtr
from statsmodels.datasets import anes96

from hccscreen.errors import NotEstimable
from hccscreen.programme import risk_models as models
from hccscreen.programme.preparation import prepare_programme
from hccscreen.programme.rates import binomial_limits, poisson_limits, ratio_limits
from hccscreen.programme.risk_models import Patterns, RiskModel
from hccscreen.programme.risk_validation import calibration, roc_curve, validation
from hccscreen.programme.settings import ProgrammeSettings
from hccscreen.stats.roc import area_under_curve, delong_auc

R = json.loads(Path(__file__).with_name("risk_models_oracle.json").read_text())
RATIO = ["odds_ratio", "lower", "upper"]


@pytest.fixture(scope="module")
def survey():
    return anes96.load_pandas().data


@pytest.fixture(scope="module")
def survey_factors(survey):
    lean = survey["selfLR"]
    factors = {"diabetes": survey["TVnews"] >= 5, "hbv_only": lean == 4, "hcv_only": lean == 5, "hbv_and_hcv": lean > 5}
    return survey[["age"]].assign(**factors).astype(float)


def fitted(factors, outcome):
    return RiskModel.fit(Patterns.of(factors, outcome))


def test_odds_ratios_auc_and_interaction_equal_r(survey, survey_factors):
    model = fitted(survey_factors, survey["vote"])
    np.testing.assert_allclose(model.odds_ratios()[RATIO], R["odds_ratios"], rtol=1e-6)
    result = validation(model, resamples=0, seed=1)
    assert [result["lower"], result["auc"], result["upper"]] == pytest.approx(R["auc"], abs=1e-9)
    test = models.interaction_test(survey_factors, survey["vote"])
    assert (test["degrees_of_freedom"], test["p"]) == (3, pytest.approx(R["interaction_p"], rel=1e-6))


def test_delong_interval_with_many_ties_equals_proc(survey):
    auc = delong_auc(survey["educ"], survey["vote"])
    assert [auc.lower, auc.estimate, auc.upper] == pytest.approx(R["tied_auc"], abs=1e-10)


@given(st.lists(st.tuples(st.integers(0, 5), st.booleans(), st.integers(1, 4)), max_size=30))
def test_area_is_the_share_of_concordant_pairs(rows):
    score, case, count = np.array([*rows, (2, 1, 1), (3, 0, 1)]).T
    everyone, is_case = score.repeat(count), case.repeat(count) == 1
    pairs = np.sign(everyone[is_case][:, None] - everyone[~is_case])
    assert area_under_curve(score, case, count) == pytest.approx((pairs.mean() + 1) / 2)


def test_delong_interval_covers_the_true_area():
    rng, case = np.random.default_rng(1), np.arange(400) < 100
    areas = [delong_auc(rng.normal(case * 1.0), case) for _ in range(400)]
    assert np.mean([auc.lower < ndtr(0.5**0.5) < auc.upper for auc in areas]) == pytest.approx(0.95, abs=0.03)


def test_exact_intervals_equal_r():
    assert poisson_limits(10) == pytest.approx(R["poisson_10"])
    assert binomial_limits(3, 40) == pytest.approx(R["binomial_3_of_40"])
    # R's limits for two Poisson counts add one to the second count in the lower limit.
    assert ratio_limits(71, 184, 1 / 184)[0] == pytest.approx(R["ratio_71_to_183"][0])
    assert ratio_limits(71, 183, 1 / 183)[1] == pytest.approx(R["ratio_71_to_183"][1])
    assert ratio_limits(10, 5, 1e-9) == pytest.approx(np.array(R["poisson_10"]) / 5, rel=1e-5)
    assert ratio_limits(0, 5, 0.01)[0] == 0


def test_optimism_correction_comes_near_the_area_in_new_people():
    rng, gaps = np.random.default_rng(2), []
    for seed in range(12):
        factors = pd.DataFrame(rng.normal(size=(5200, 12))).add_prefix("x")
        outcome = rng.random(len(factors)) < expit(0.8 * factors["x0"] - 1)
        model = fitted(factors[:200], outcome[:200])
        in_new_people = area_under_curve(factors[200:] @ model.coefficients[1:], outcome[200:])
        result = validation(model, resamples=40, seed=seed)
        gaps.append([result["auc"] - in_new_people, result["corrected_auc"] - in_new_people])
        assert 0.3 < result["calibration_slope"] < 0.9
    apparent, corrected = np.mean(gaps, axis=0)
    assert apparent > 0.06
    assert abs(corrected) < 0.035


def test_calibration_groups_keep_everyone_and_the_curve_has_the_same_area(survey, survey_factors):
    model = fitted(survey_factors, survey["vote"])
    tenths, curve = calibration(model), roc_curve(model)
    assert tenths["people"].between(80, 110).all()
    assert (tenths["expected"] / tenths["people"]).is_monotonic_increasing
    votes = survey["vote"].sum()
    assert tenths[["people", "events", "expected"]].sum().tolist() == pytest.approx([len(survey), votes, votes])
    assert np.trapezoid(curve["sensitivity"], curve["fpr"]) == pytest.approx(R["auc"][1], abs=0.002)


def test_a_separated_factor_is_named_and_the_others_keep_their_limits(survey, survey_factors):
    rare = (survey["vote"] == 1) & (survey.index % 20 == 0)
    ratios = fitted(survey_factors.assign(rare=rare, same=1), survey["vote"]).odds_ratios()
    assert ratios.loc[["rare", "same"], "note"].tolist() == [models.SEPARATED, models.ALIASED]
    assert ratios.loc[["rare", "same"], RATIO].isna().all(axis=None)
    without = fitted(survey_factors[~rare], survey["vote"][~rare]).odds_ratios()
    np.testing.assert_allclose(ratios.loc[without.index, RATIO], without[RATIO], rtol=1e-6)


def test_a_reference_group_with_no_events_separates_all_its_contrasts(survey, survey_factors):
    ratios = fitted(survey_factors, survey["vote"] * (survey["selfLR"] >= 4)).odds_ratios()
    assert list(ratios.index[ratios["note"] == models.SEPARATED]) == list(models.HEPATITIS_TERMS)


def test_complete_separation_is_not_estimable(survey):
    with pytest.raises(NotEstimable, match="perfectly predicted"):
        fitted(survey[["age"]], survey["age"] > 50)


@pytest.fixture(scope="module")
def hcv(reference):
    return pd.read_csv(reference / "uci_hcv.csv"), json.loads((reference / "uci_hcv_glm_oracle.json").read_text())


def in_r(fit):
    return [[term["or"], term["lower"], term["upper"]] for term in fit["coefficients"][1:]]


@pytest.mark.parametrize(("name", "stages"), [("cirrhosis", "3"), ("advanced", "23")])
def test_real_patients_read_as_registers_give_the_results_of_r(reference, hcv, name, stages):
    (patients, oracle), path = hcv, reference / "uci_hcv.csv"
    found = {category: int(category[0] in stages) for category in patients["Category"].unique()}
    settings = ProgrammeSettings(
        people={"path": path, "columns": {"patient": "id", "cholesterol": "CHOL"}},
        screens={
            "path": path,
            "columns": {"patient": "id", "cirrhosis": "Category"},
            "values": {"cirrhosis": found},
            "constants": {"time": 0, "hcc": 0},
            "time_unit": "years",
        },
        registers={"lipid_unit": "mmol/L"},
    )
    prepared = prepare_programme(
        settings.people, settings.screens, None, None, settings.registers, settings.multistate, []
    )
    people = prepared.frame("people")
    factors, outcome = models.attender_factors(people, []), models.found_at_screens(people, "cirrhosis_or_hcc")
    model, terms = fitted(factors, outcome), {"ast45": "ast_high", "alt45": "alt_high", "chol200": "cholesterol_high"}
    ratios = model.odds_ratios().loc[[*models.ADJUSTED_FOR, *terms.values()]]
    np.testing.assert_allclose(ratios[RATIO], in_r(oracle[name]), rtol=1e-4)
    result = validation(model, resamples=5, seed=1)
    expected = [oracle[name][key] for key in ("n", "events", "auc", "auc_delong_lower", "auc_delong_upper")]
    assert [result[key] for key in ("people", "events", "auc", "lower", "upper")] == pytest.approx(expected, abs=1e-9)
    if name == "cirrhosis":
        single = models.single_factor_odds_ratios(factors, outcome)
        for theirs, ours in terms.items():
            assert single.loc[ours, RATIO].tolist() == pytest.approx(in_r(oracle["age_sex_adjusted"][theirs])[-1], 1e-4)


def test_real_continuous_factors_give_the_results_of_r(hcv):
    patients, oracle = hcv
    factors = patients[["Age"]].assign(male=patients["Sex"] == "m", ast=np.log(patients["AST"]), alb=patients["ALB"])
    model = fitted(factors, patients["Category"] == "3=Cirrhosis")
    np.testing.assert_allclose(model.odds_ratios()[RATIO], in_r(oracle["continuous"]), rtol=1e-4)


def test_missing_alp_is_reported_as_separated(hcv):
    patients, oracle = hcv
    factors = pd.DataFrame({"male": patients["Sex"] == "m", "alp_missing": patients["ALP"].isna()})
    model, theirs = fitted(factors, ~patients["Category"].str.startswith("0")), oracle["separated_no_mle"]
    assert model.odds_ratios()["note"].tolist() == ["", models.SEPARATED]
    assert model.odds_ratios().loc["male", "odds_ratio"] == pytest.approx(theirs["coefficients"][1]["or"])
    assert model.deviance == pytest.approx(theirs["deviance"])
    assert validation(model, 0, 1)["auc"] == pytest.approx(theirs["auc"])
