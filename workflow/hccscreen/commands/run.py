"""`hccscreen run`: Snakemake on the packaged workflow."""

import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from hccscreen.configuration.loading import load_settings
from hccscreen.errors import BAD_INPUT_EXIT_CODE, InputError
from hccscreen.jobs.fingerprint import digest
from hccscreen.jobs.run import PROBLEMS_FOLDER
from hccscreen.locations import WORKFLOW

# In a plain run the records have already set aside what changed, and Snakemake imports pandas to compare params.
WITHOUT_PARAMS_TRIGGER = ("--rerun-triggers", "mtime", "input", "code")


def run(
    config: Path | None = None,
    out: Path | None = None,
    cores: int | None = None,
    no_manuscript: bool = False,
    snakemake_flags: Sequence[str] = (),
) -> int:
    settings = load_settings(config)
    results = (out or settings.results).absolute()
    if cores is not None and cores < 1:
        raise InputError(f"--cores {cores}: give 1 or more.")
    if results.exists() and not results.is_dir():
        raise InputError(f"--out {results}: this is a file. Name a folder.")

    # Snakemake works inside the results folder, so its own state stays with the results.
    resolved = settings.model_dump(mode="json", by_alias=True, exclude_unset=True) | {"results": "."}
    if no_manuscript:
        resolved["manuscript"] = resolved.get("manuscript", {}) | {"build": False}
    # Cluster jobs read this file again: named by its content, it cannot change under them.
    config_file = results / ".snakemake" / f"settings-{digest(resolved)[:16]}.json"
    config_file.parent.mkdir(parents=True, exist_ok=True)
    config_file.write_text(json.dumps(resolved), encoding="utf-8")

    command = [sys.executable, "-m", "snakemake", "--configfile", str(config_file)]
    command += ["--snakefile", str(WORKFLOW / "Snakefile"), "--directory", str(results)]
    command += [*(["--cores", str(cores)] if cores else []), *(snakemake_flags or WITHOUT_PARAMS_TRIGGER)]
    exit_code = subprocess.run(command).returncode
    if exit_code in (0, BAD_INPUT_EXIT_CODE):
        return exit_code
    problems = [path.read_text(encoding="utf-8") for path in sorted((results / PROBLEMS_FOLDER).glob("*"))]
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return 1
