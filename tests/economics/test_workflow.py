import pandas as pd
import pytest
import yaml

from hccscreen.locations import PROJECT
from tests.running import items_made, paper_items, run_workflow, write_times

pytestmark = pytest.mark.workflow


def test_the_example_makes_every_item_and_a_new_price_does_not_run_the_draws_again(tmp_path):
    settings = yaml.safe_load((PROJECT / "config" / "examples" / "economics_own_tests.yaml").read_text())
    settings["economics"] |= {"draws": 400, "microsimulation_patients": 500, "thresholds": [], "two_way": []}
    (tmp_path / "mine.csv").write_text("name,value,label\nus_sensitivity,0.6,=1+1 <b> $x^{$\n")
    settings["economics"]["parameters"] = "mine.csv"
    results = run_workflow(tmp_path, settings, cores=1)
    assert "'=1+1 <b> $x^{$" in (results / "economics/figures/figure_1.csv").read_text(encoding="utf-8")
    beyond_the_paper = {"frontier", "plane", "acceptability", "evppi", "structure", "cases", "survival", "aetiology"}
    assert items_made(results, "economics") >= paper_items("economics") | beyond_the_paper

    strategies = pd.read_csv(results / "economics/tables/strategies.csv")
    assert list(strategies.columns[:6]) == ["score", "strategy", "qaly", "cost", "icer", "status"]
    assert not strategies.duplicated(["score", "strategy"]).any()
    assert {"CT-US2-none", "US1-100%"} <= set(strategies["strategy"])
    assert set(strategies["data"]) == {"user"}
    drawn = pd.read_csv(results / "economics/tables/probabilistic.csv")
    assert list(drawn.groupby("score")["probability_best"].sum()) == pytest.approx([1, 1, 1])
    assert drawn["cost"].corr(strategies["cost"]) > 0.99

    before = write_times(results)
    settings["economics"]["willingness_to_pay"] = 20_000
    run_workflow(tmp_path, settings, "--", "--until", "economics_run_draws", cores=1)
    after = write_times(results)
    assert after["economics_run_draws"] == before["economics_run_draws"]
    assert after.get("economics_uncertainty") != before["economics_uncertainty"]
