"""Finds results that no longer follow from today's data, settings and code, and sets them aside.

Snakemake alone would miss some: it trusts modification times, forgets params when `.snakemake` is lost, and
leaves the files of a study that is no longer run. The jobs' records decide instead.
"""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from hccscreen.jobs.fingerprint import file_checksum
from hccscreen.jobs.records import Record, RecordedFile, read_record, record_files

SUPERSEDED_FOLDER = "superseded"
CHECKSUM_THREADS = 4


def readable_records(results: Path) -> dict[Path, Record]:
    records = {}
    for path in record_files(results):
        with suppress(ValidationError):
            records[path] = read_record(path)
    return records


def current_records(results: Path, fingerprints: Collection[str]) -> dict[Path, Record]:
    """Records whose step is unchanged, whose files are intact, and whose inputs come from such records."""

    def checksum(path: str) -> str | None:
        return file_checksum(results / path) if (results / path).is_file() else None

    def intact(files: list[RecordedFile]) -> bool:
        return all(file.external or checksums[file.path] == file.sha256 for file in files)

    records = {path: each for path, each in readable_records(results).items() if each.fingerprint in fingerprints}
    paths = {file.path for each in records.values() for file in each.inputs + each.outputs if not file.external}
    with ThreadPoolExecutor(CHECKSUM_THREADS) as pool:
        checksums = dict(zip(paths, pool.map(checksum, paths), strict=True))
    current = {path: record for path, record in records.items() if intact(record.inputs + record.outputs)}
    while True:
        vouched = _files_of(results, current)
        still_current = {
            path: record
            for path, record in current.items()
            if all(file.path in vouched for file in record.inputs if not file.external)
        }
        if len(still_current) == len(current):
            return current
        current = still_current


def _files_of(results: Path, records: dict[Path, Record]) -> set[str]:
    outputs = {file.path for record in records.values() for file in record.outputs}
    return outputs | {path.relative_to(results).as_posix() for path in records}


def set_aside_outdated(results: Path, current: dict[Path, Record]) -> None:
    """Moves the files of all other records to `superseded/`, which makes their rules run again."""
    records = readable_records(results)
    # An input whose own record is lost must be made again too.
    read = {file.path for record in records.values() for file in record.inputs if not file.external}
    intermediate = {name for name in read if "work" in Path(name).parts}
    outdated = (_files_of(results, records) | intermediate) - _files_of(results, current)
    # Records go last, so that a run killed here still finds the remaining files.
    for name in sorted(outdated, key=lambda name: results / name in records):
        path = results / name
        if path.is_file() and not Path(name).is_absolute() and ".." not in Path(name).parts:
            target = results / SUPERSEDED_FOLDER / name
            target.parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)
            _remove_empty_folders(path.parent, results)
    for unreadable in set(record_files(results)) - set(records):
        unreadable.unlink()


def drop_replaced(results: Path) -> None:
    """After a successful run, `superseded/` keeps only the files that the run did not make anew."""
    superseded = results / SUPERSEDED_FOLDER
    for old in sorted(superseded.rglob("*")):
        if old.is_file() and (results / old.relative_to(superseded)).is_file():
            old.unlink()
            _remove_empty_folders(old.parent, results)


def _remove_empty_folders(folder: Path, results: Path) -> None:
    while folder != results and not any(folder.iterdir()):
        folder.rmdir()
        folder = folder.parent
