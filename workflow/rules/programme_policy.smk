# The programme's decision model: ultrasound screening and antiviral therapy.

from hccscreen.programme.policy.settings import BUNDLED_PARAMETERS as POLICY_PARAMETERS


rule programme_policy:
    input:
        parameters=files_named([POLICY_PARAMETERS, PROGRAMME.policy]),
    output:
        record=record("programme_policy"),
    log:
        log_file("programme_policy"),
    priority: LAST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(memory_mb=600 + PROGRAMME.policy.draws // 400, minutes=10 + PROGRAMME.policy.draws // 5000),
    params:
        **step(
            "programme.steps.publish_policy:on_thesis_inputs",
            bundled=POLICY_PARAMETERS,
            policy=PROGRAMME.policy,
            publishing=SETTINGS.publishing,
            seed=SETTINGS.seed,
        ),
    shell:
        RUN_STEP


rule programme_policy_fitted:
    input:
        parameters=rules.programme_policy.input.parameters,
        natural_history=rules.programme_fit.output.natural_history,
    output:
        record=record("programme_policy_fitted"),
    log:
        log_file("programme_policy_fitted"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(memory_mb=600 + PROGRAMME.policy.draws // 400, minutes=10 + PROGRAMME.policy.draws // 2000),
    params:
        **step(
            "programme.steps.publish_policy:on_fitted_rates",
            bundled=POLICY_PARAMETERS,
            policy=PROGRAMME.policy,
            data=PROGRAMME_DATA,
            publishing=SETTINGS.publishing,
            seed=SETTINGS.seed,
        ),
    shell:
        RUN_STEP
