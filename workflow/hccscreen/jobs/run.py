"""Runs one step for one rule: `python -m hccscreen.jobs.run REQUEST FILES LOG`, with JSON from rules/common.smk.

A step is a function `step(job, *, setting, ...)`. It receives only the settings that its rule lists, converted
to the types that it declares, so it cannot depend on one whose change would not rerun it.
"""

import gc
import importlib
import json
import logging
import os
import shutil
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from hccscreen.errors import BAD_INPUT_EXIT_CODE, InputError, NotEstimable
from hccscreen.jobs.environment import commit, package_versions
from hccscreen.jobs.fingerprint import file_checksum
from hccscreen.jobs.job import Job
from hccscreen.jobs.records import Record, RecordedFile

STAGING_FOLDER = ".staging"
# A job that stops on bad input leaves its message here, as Snakemake does not pass exit codes on.
PROBLEMS_FOLDER = ".problems"
# At Python's default, a fifth of a short job goes on searching the libraries' objects for garbage.
OBJECTS_BETWEEN_COLLECTIONS = 100_000

logger = logging.getLogger("hccscreen")


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _describe(path: Path, root: Path, given_by_user: bool = False) -> RecordedFile:
    inside = not given_by_user and path.absolute().is_relative_to(root.absolute())
    return RecordedFile(
        path=path.absolute().relative_to(root.absolute()).as_posix() if inside else path.name,
        sha256=file_checksum(path),
        size_bytes=path.stat().st_size,
        external=not inside,
    )


def _call(step_name: str, job: Job, settings: dict[str, Any]) -> None:
    module, function = step_name.split(":")
    step = getattr(importlib.import_module(module), function)
    types = get_type_hints(step, include_extras=True)
    step(job, **{name: TypeAdapter(types[name]).validate_python(value) for name, value in settings.items()})


def _run_and_record(job: Job, request: dict[str, Any], rule: str) -> None:
    started = _now()
    read = dict.fromkeys(path for paths in job.named_inputs.values() for path in paths)
    inputs = [_describe(path, job.results, str(path) in request["files"]) for path in read]
    _call(request["step"], job, request["settings"])
    written = sorted(path for path in job.staging.rglob("*") if path.is_file())
    record = Record(
        rule=rule,
        step=request["step"],
        wildcards=dict(job.wildcards),
        fingerprint=request["fingerprint"],
        settings=request["portable_settings"],
        code_digest=request["code_digest"],
        commit=commit(),
        packages=package_versions(),
        started=started,
        ended=_now(),
        inputs=inputs,
        outputs=[_describe(path, job.staging) for path in written],
        items=job.items,
    )
    job.output("record").write_text(record.sealed_json(), encoding="utf-8")
    # The record goes last: a job without one counts as not done.
    for staged in [*written, job.output("record")]:
        final = job.results / staged.relative_to(job.staging)
        final.parent.mkdir(parents=True, exist_ok=True)
        staged.replace(final)


def _start_logging(log_file: Path) -> None:
    """Everything goes to the rule's log. The library's own messages also reach the terminal."""
    log_file.parent.mkdir(parents=True, exist_ok=True)
    logging.basicConfig(filename=log_file, filemode="w", encoding="utf-8", format="%(levelname)s %(message)s")
    logging.captureWarnings(True)
    logger.setLevel(logging.INFO)
    logger.addHandler(logging.StreamHandler())


def main(request_json: str, files_json: str, log_file: str) -> int:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    request, files = json.loads(request_json), json.loads(files_json)
    results, name = Path(files["results"]), Path(files["outputs"]["record"]).stem
    _start_logging(Path(log_file))
    job = Job(
        results=results,
        staging=results / STAGING_FOLDER / f"{name}.{os.getpid()}",
        named_inputs={key: [Path(path) for path in paths] for key, paths in files["inputs"].items()},
        named_outputs={key: Path(path) for key, path in files["outputs"].items()},
        wildcards=files["wildcards"],
    )
    # A job is named after its rule, and then its wildcards' values.
    rule = name.removesuffix("".join(f"_{value}" for value in job.wildcards.values()))
    try:
        _run_and_record(job, request, rule)
    except (InputError, NotEstimable) as problem:
        logger.error("%s", problem)
        (results / PROBLEMS_FOLDER).mkdir(exist_ok=True)
        (results / PROBLEMS_FOLDER / name).write_text(str(problem), encoding="utf-8")
        return BAD_INPUT_EXIT_CODE
    except OSError as failure:
        logger.error("%s stopped, and left no partial result: %s", name, failure)
        return 1
    except Exception:
        logger.exception("%s failed", name)
        return 1
    finally:
        shutil.rmtree(job.staging, ignore_errors=True)
        gc.freeze()  # spares the exit one last search
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
