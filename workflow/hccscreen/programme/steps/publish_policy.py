"""Runs and publishes the decision model: on the thesis's inputs, and on the fitted rates."""

from pathlib import Path

from hccscreen.errors import NotEstimable
from hccscreen.jobs.job import Job
from hccscreen.jobs.records import DataSource
from hccscreen.markov.terms import Terms
from hccscreen.programme.policy import figures, tables
from hccscreen.programme.policy.analysis import (
    AS_PUBLISHED,
    LEAD_TIME_SAFE,
    Analysis,
    fitted_analysis,
    structural_scenarios,
    thesis_analysis,
)
from hccscreen.programme.policy.cohort import FittedCohort
from hccscreen.programme.policy.parameters import policy_parameters
from hccscreen.programme.policy.settings import PolicySettings
from hccscreen.publishing.publisher import Publisher
from hccscreen.publishing.settings import PublishingSettings


def on_thesis_inputs(
    job: Job, *, bundled: Path, policy: PolicySettings, publishing: PublishingSettings, seed: int
) -> None:
    parameters, currency, terms = policy_parameters(policy, bundled), policy.currency, _terms(policy)
    publish = Publisher(job, "programme", "user" if policy.parameters or policy.set else "published", publishing)
    published, safe = (thesis_analysis(parameters, structure, policy) for structure in (AS_PUBLISHED, LEAD_TIME_SAFE))
    published_rows, safe_rows = published.comparison(), safe.comparison()

    publish.table("table_3_1", tables.table_3_1(parameters))
    publish.table("policy_parameters", tables.parameters_table(parameters))
    publish.figure("figure_3_2", figures.tree_figure(published))
    publish.table("table_4_11", tables.table_4_11(published, published_rows))
    publish.figure("figure_4_7", figures.mortality_figure(published))
    publish.table("table_4_12", tables.table_4_12(published, published_rows, currency))
    publish.figure("figure_4_8", figures.plane_figure([(published, published_rows), (safe, safe_rows)], terms))
    publish.table("strategies", tables.strategies_table(published, published_rows, currency))
    _publish_draws(publish, published, "", policy, seed)
    publish.table(
        "policy_scenarios", tables.scenarios_table(structural_scenarios(parameters, policy), published, currency)
    )
    publish.table("policy_lead_time_safe", tables.summary_table(safe, safe_rows, currency))
    publish.table("strategies_lead_time_safe", tables.strategies_table(safe, safe_rows, currency))
    _publish_draws(publish, safe, "_lead_time_safe", policy, seed)


def on_fitted_rates(
    job: Job, *, bundled: Path, policy: PolicySettings, data: DataSource, publishing: PublishingSettings, seed: int
) -> None:
    publish = Publisher(job, "programme", data, publishing)
    cohort = FittedCohort.from_json(job.input("natural_history").read_text(encoding="utf-8"))
    try:
        analysis = fitted_analysis(policy_parameters(policy, bundled), cohort, policy)
    except NotEstimable as reason:
        for item in ("policy_fitted", "strategies_fitted"):
            publish.skip(item, str(reason))
        return _skip_draws(publish, "_fitted", str(reason))
    rows = analysis.comparison()
    publish.table("policy_fitted", tables.summary_table(analysis, rows, policy.currency))
    publish.table("strategies_fitted", tables.strategies_table(analysis, rows, policy.currency))
    _publish_draws(publish, analysis, "_fitted", policy, seed)


def _terms(policy: PolicySettings) -> Terms:
    return Terms(policy.willingness_to_pay, policy.currency, "life-year")


def _publish_draws(publish: Publisher, analysis: Analysis, suffix: str, policy: PolicySettings, seed: int) -> None:
    if not policy.draws:
        return _skip_draws(publish, suffix, "programme.policy.draws is 0")
    drawn = analysis.drawn(policy.draws, seed)
    publish.table(f"policy_uncertainty{suffix}", tables.uncertainty_table(analysis, drawn, policy))
    publish.figure(f"policy_acceptability{suffix}", figures.acceptability_figure(analysis, drawn, _terms(policy)))


def _skip_draws(publish: Publisher, suffix: str, reason: str) -> None:
    publish.skip(f"policy_uncertainty{suffix}", reason)
    publish.skip(f"policy_acceptability{suffix}", reason, "figure")
