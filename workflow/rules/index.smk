STUDY_RECORDS = list(RECORDS)


rule index:
    input:
        records=STUDY_RECORDS,
    output:
        table=result("index.csv"),
        record=record("index"),
    log:
        log_file("index"),
    priority: FIRST
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **step("pipeline.index:write_index", records=[Path(path).stem for path in STUDY_RECORDS]),
    shell:
        RUN_STEP


TARGETS.append(rules.index.output.record)
