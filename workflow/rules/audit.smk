# Each printed result of the papers beside ours.

from hccscreen.audit.changes import changed_settings
from hccscreen.locations import RESOURCES

AUDITED_RECORDS = list(RECORDS)
PAPER_ITEMS = RESOURCES / "published" / "items.csv"
PRINTED_RESULTS = sorted(set((RESOURCES / "published").glob("*.csv")) - {PAPER_ITEMS})


rule audit:
    input:
        records=AUDITED_RECORDS,
        printed=[PAPER_ITEMS, *PRINTED_RESULTS],
    output:
        reproduction=result("audit/reproduction.csv"),
        misprints=result("audit/misprints.csv"),
        record=record("audit"),
    log:
        log_file("audit"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        **step(
            "audit.publish:publish_audit",
            records=[Path(path).stem for path in AUDITED_RECORDS],
            changed={study: changed_settings(getattr(SETTINGS, study)) for study in SETTINGS.studies_to_run},
            items=PAPER_ITEMS,
            printed=PRINTED_RESULTS,
        ),
    shell:
        RUN_STEP
