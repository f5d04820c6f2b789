"""Registers with little in them must give each item, or a reason, and never a traceback or a table of blanks."""

from collections import defaultdict

import pandas as pd
import pytest

from hccscreen.jobs.job import Job
from hccscreen.programme.settings import ProgrammeSettings
from hccscreen.programme.simulator import as_files, simulate_programme
from hccscreen.programme.steps import fit, fit_risk_models, prepare, project, publish_figures, publish_tables
from hccscreen.publishing import style
from hccscreen.publishing.settings import PublishingSettings
from tests.programme_trials import HIGH_RATES


class FilesByName(defaultdict):
    def __missing__(self, name):
        return self.default_factory(name)


def run_steps(folder, tables, small_cell_limit=0):
    """The reason for which each item was skipped, or "" if it was made."""
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    given = ProgrammeSettings(**{name: folder / f"{name}.csv" for name in tables}, risk_models={"resamples": 3})
    job = Job(folder, folder, FilesByName(lambda name: [folder / name]), FilesByName(lambda name: folder / name))
    read = ("people", "screens", "outcomes", "panel", "registers", "invitation", "multistate")
    prepare.prepare(job, **{name: getattr(given, name) for name in read}, extra_factors=[], seed=1)
    fit.fit(job, multistate=given.multistate)
    fit_risk_models.fit_risk_models(job, risk_models=given.risk_models, seed=1)
    project.project(job, multistate=given.multistate, pseudo_control=given.pseudo_control)
    shared = {"data": "user", "publishing": PublishingSettings(small_cell_limit=small_cell_limit)}
    publish_tables.publish_tables(job, truth_known=False, **shared)
    publish_figures.publish_figures(job, pseudo_control=given.pseudo_control, **shared)
    for item in job.items:
        if item.files and item.name != "table_2_1":
            assert pd.read_csv(folder / item.files[-1]).iloc[:, 1:-1].notna().any(axis=None), item.name
        if item.files and item.name in {f"table_4_{number}" for number in range(1, 7)}:
            rows = pd.read_csv(folder / item.files[0], index_col=0).drop("Total screens", errors="ignore")
            assert rows.isna().any(axis=None) == ("empty cell" in item.note), item.name
    return {item.name: item.skipped for item in job.items}


@pytest.fixture
def files(monkeypatch):
    monkeypatch.setattr(style, "save_figure", lambda *_: None)  # rendering is most of the time
    return as_files(simulate_programme(2_000, seed=1, rates=HIGH_RATES))


def test_people_alone_give_groups_and_invitations(tmp_path, files):
    people = files["people"].drop(columns=["risk_group", "invited", "enrolled", "area"])
    people.loc[::9, "platelets"] = None
    skipped = run_steps(tmp_path, {"people": people})
    assert not any(skipped[item] for item in ("table_4_1", "risk_groups", "invitation_rules"))
    assert (skipped["table_4_2"], skipped["table_4_7"]) == (
        "programme.people has no invited",
        "programme.screens is not given",
    )
    totals = pd.read_csv(tmp_path / "programme/tables/table_4_1.csv").iloc[-1]
    assert totals["Unknown n"] == people["platelets"].isna().sum()


def test_the_fewest_columns_still_give_the_pseudo_control(tmp_path, files):
    files["people"] = files["people"][["patient", "age", "sex", "invited", "last_contact"]]
    files["screens"] = files["screens"][["patient", "time", "cirrhosis", "hcc"]]
    skipped = run_steps(tmp_path, files)
    assert {item for item in skipped if skipped[item]} == {
        "risk_groups",
        "invitation_rules",
        "interaction",
        "cirrhosis_scores",
    }


def test_screens_that_find_no_cancer_skip_only_its_models(tmp_path, files):
    screens = files["screens"].drop_duplicates("patient").assign(hcc=0)
    skipped = run_steps(tmp_path, {"people": files["people"], "screens": screens}, small_cell_limit=3)
    assert skipped["table_4_10"] == skipped["figure_4_3"] == "no screen found HCC"
    assert skipped["table_4_6"] == "no one was screened twice"
    assert skipped["table_4_8"] == skipped["figure_4_2"] == ""


@pytest.mark.parametrize("small_cell_limit", [0, 11])
def test_a_handful_of_people_gives_reasons(tmp_path, files, small_cell_limit):
    found = files["screens"].query("hcc == 1")["patient"].iloc[:2]
    few = [*found, *files["screens"]["patient"].iloc[:8]]
    skipped = run_steps(
        tmp_path, {name: rows[rows["patient"].isin(few)] for name, rows in files.items()}, small_cell_limit
    )
    assert skipped["pseudo_control"]
    assert not skipped["table_4_5"]
