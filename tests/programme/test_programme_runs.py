import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from hccscreen.programme.simulator import as_files, simulate_programme
from tests.programme_trials import HIGH_RATES
from tests.running import items_made, paper_items, run_workflow

pytestmark = pytest.mark.workflow
EXAMPLES = Path(__file__).parents[2] / "config" / "examples"
FEW_DRAWS = {"policy": {"draws": 0}}


def test_a_users_registers_give_every_item_with_no_small_count_or_identifier(tmp_path):
    for name, table in as_files(simulate_programme(8_000, seed=5, rates=HIGH_RATES)).items():
        table = table.assign(**{"=1+1": table["ast"], "#x$": table["smoking"]}) if name == "people" else table
        table.sample(frac=1, random_state=1).to_csv(tmp_path / f"{name}.csv", index=False)
    programme = {name: f"{name}.csv" for name in ("people", "screens", "outcomes")} | {
        "risk_models": {"resamples": 5, "extra_factors": ["=1+1"]},
        "multistate": {"covariates": ["#x$"]},
        "pseudo_control": {"short_horizon_months": 48},
        "policy": {"draws": 0, "extra_strategies": [{"name": "=<b>$x^{$", "antiviral_share": 0.9}]},
    }
    settings = {"studies": ["programme"], "programme": programme, "publishing": {"small_cell_limit": 5}}
    results = run_workflow(tmp_path, settings)
    assert paper_items("programme") <= items_made(results, "programme")
    assert "simulated" not in set(pd.read_csv(results / "index.csv").query("study == 'programme'")["data"])
    for item in ("table_4_5", "table_4_6"):
        table = pd.read_csv(results / "programme" / "tables" / f"{item}.csv", dtype=str)
        counts = table.filter(regex=r"( n|^N|^LC|^HCC)$")
        assert counts.eq("suppressed").any(axis=None)
        assert not counts.isin(["1", "2", "3", "4"]).any(axis=None)
    for item, column, label in (
        ("table_4_7", "variable", "'=1+1"),
        ("transitions", "term", "#x$"),
        ("strategies", "strategy", "'=<b>$x^{$"),
    ):
        assert pd.read_csv(results / f"programme/tables/{item}.csv")[column].str.startswith(label).any()
    for path in [*results.glob("programme/[tf]*/*.csv"), *results.glob("logs/*.log")]:
        assert "S00" not in path.read_text(encoding="utf-8")


def test_the_psor_example_gives_the_fit_of_msm_and_skips_the_registers(tmp_path, reference):
    shutil.copy(reference / "psor.csv", tmp_path)
    settings = yaml.safe_load((EXAMPLES / "psor.yaml").read_text())
    settings["programme"] |= FEW_DRAWS
    results = run_workflow(tmp_path, settings)
    msm = json.loads((reference / "psor_msm_oracle.json").read_text())["covariates"]
    tables, limits = results / "programme" / "tables", ["estimate", "lower", "upper"]
    assert pd.read_csv(tables / "multistate_fit.csv").loc[0, "minus2loglik"] == pytest.approx(msm["minus2loglik"], 1e-7)
    baselines = pd.read_csv(tables / "transitions.csv").query("term == 'baseline'")
    np.testing.assert_allclose(baselines[limits], pd.DataFrame(msm["intensities_at_covariates_zero"])[limits], 1e-3)
    index = pd.read_csv(results / "index.csv").query("study == 'programme'")
    assert paper_items("programme") <= set(index["item"])
    assert index.set_index("item").loc["figure_4_6", "skipped"] == "programme.people is not given"
    assert "simulated" not in set(index["data"])
