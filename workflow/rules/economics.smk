# Whether risk-stratified screening is worth its cost (Goossens et al. 2017).

from hccscreen.economics.settings import BUNDLED_PARAMETERS, US_LIFE_TABLE
from hccscreen.locations import RESOURCES

ECONOMICS = SETTINGS.economics
ECONOMICS_DATA = "user" if ECONOMICS.from_user else "published"
ECONOMICS_FILES = files_named([ECONOMICS, BUNDLED_PARAMETERS])
GOOSSENS_INPUTS = {
    "mri_costs": RESOURCES / "published" / "goossens_appendix_table1.csv",
    "risk_test_prices": RESOURCES / "published" / "goossens_appendix_table2.csv",
    "aetiologies": RESOURCES / "published" / "goossens_appendix_table5.csv",
    "survival": RESOURCES / "published" / "goossens_survival_checks.csv",
}
ECONOMICS_PUBLISHING = {
    "economics": ECONOMICS,
    "bundled": BUNDLED_PARAMETERS,
    "data": ECONOMICS_DATA,
    "publishing": SETTINGS.publishing,
}


rule economics_base_case:
    input:
        parameters=ECONOMICS_FILES,
        printed=files_named(GOOSSENS_INPUTS),
    output:
        record=record("economics_base_case"),
    log:
        log_file("economics_base_case"),
    priority: LAST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(memory_mb=600 + ECONOMICS.microsimulation_patients // 1000),
    params:
        **step(
            "economics.steps.publish_base_case:publish_base_case",
            printed=GOOSSENS_INPUTS,
            seed=SETTINGS.seed,
            **ECONOMICS_PUBLISHING,
        ),
    shell:
        RUN_STEP


rule economics_sensitivity:
    input:
        parameters=files_named([ECONOMICS, BUNDLED_PARAMETERS, US_LIFE_TABLE]),
        aetiologies=GOOSSENS_INPUTS["aetiologies"],
    output:
        record=record("economics_sensitivity"),
    log:
        log_file("economics_sensitivity"),
    priority: LAST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        **step(
            "economics.steps.publish_sensitivity:publish_sensitivity",
            aetiologies=GOOSSENS_INPUTS["aetiologies"],
            us_life_table=US_LIFE_TABLE,
            **ECONOMICS_PUBLISHING,
        ),
    shell:
        RUN_STEP


rule economics_draw:
    input:
        parameters=ECONOMICS_FILES,
    output:
        draws=result("economics/work/draws.parquet"),
        record=record("economics_draw"),
    log:
        log_file("economics_draw"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(memory_mb=600 + ECONOMICS.draws // 500),
    params:
        **step(
            "economics.steps.draws:draw",
            model=ECONOMICS.of_model,
            bundled=BUNDLED_PARAMETERS,
            draws=ECONOMICS.draws,
            seed=SETTINGS.seed,
        ),
    shell:
        RUN_STEP


if ECONOMICS.draws:

    rule economics_run_draws:
        input:
            parameters=ECONOMICS_FILES,
            draws=rules.economics_draw.output.draws,
        output:
            outcomes=result("economics/work/draw_outcomes.parquet"),
            record=record("economics_run_draws"),
        log:
            log_file("economics_run_draws"),
        benchmark:
            benchmark_file("economics_run_draws")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(minutes_per_input_mb=2),
        params:
            **step("economics.steps.draws:run_draws", model=ECONOMICS.of_model, bundled=BUNDLED_PARAMETERS),
        shell:
            RUN_MEASURED_STEP


rule economics_uncertainty:
    input:
        parameters=ECONOMICS_FILES,
        draws=rules.economics_draw.output.draws,
        outcomes=rules.economics_run_draws.output.outcomes if ECONOMICS.draws else [],
    output:
        record=record("economics_uncertainty"),
    log:
        log_file("economics_uncertainty"),
    priority: LAST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        **step("economics.steps.publish_uncertainty:publish_uncertainty", **ECONOMICS_PUBLISHING),
    shell:
        RUN_STEP
