"""The runs of a sweep as whole notebooks. Input files travel to the worker, and its outputs come back zipped."""

import hashlib
import shutil
import sys
import tempfile
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from cutcover._support import store
from cutcover._support.paths import DATA_DIR
from cutcover.errors import InputError
from cutcover.motions.catalogue import STAND_INS_USED, check_own_records, present_files
from cutcover.runs.cluster import WorkerLostError
from cutcover.runs.executors import dask_cluster
from cutcover.runs.parallel import Task, computed
from cutcover.runs.progress import RELAY
from cutcover.runs.worker import check_version
from cutcover.text.textfiles import read_bytes
from cutcover.workbook.batches.sweep import beside
from cutcover.workbook.batches.travel import files_at, files_of_notebook, listed_files, on_worker, placed
from cutcover.workbook.running import manifest, reuse
from cutcover.workbook.running.execution import execute
from cutcover.workbook.running.named_files import files_in, is_file, with_paths
from cutcover.workbook.running.notebooks import find_notebook, parameters_for, whose_files
from cutcover.workbook.running.pages import warning_lines

_SCRATCH = "<scratch>"  # it stands for the worker's scratch folder, whose name only the worker knows
_UNCHANGED = "{kept} of {total} runs are unchanged, so taken from the cache."
_RESUMING = (
    "Resuming a batch that did not finish, with {kept} of its {total} runs done. If anything that they read has "
    "changed since, run this again with --fresh."
)


@dataclass(frozen=True)
class _Job:
    """One run of a notebook, as it is sent to a worker.

    The `files`, the notebook's `source` and the user's `folder` are given by their paths from the worker's scratch
    folder. `paths` are those of the parameters' `values` that point into it. `entry` is the run's place in the cache.
    """

    name: str
    source: str
    folder: str
    values: dict[str, Any]
    paths: dict[str, str]
    files: dict[str, bytes]
    entry: Path


def _path_on_worker(name: str) -> str:
    return f"{_SCRATCH}/{on_worker(Path(name))}" if is_file(name) else name


def _work(job: _Job, version: str) -> list[bytes | Exception]:
    """Lay out a job's files on this worker, run its notebook, and zip whatever that wrote."""
    check_version(version, *store.OTHER_CODE)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        out = scratch / "out"
        records = scratch / "records"
        own = scratch / job.folder
        source = scratch / job.source
        for folder in out, own / "notebooks", own / "data/cases":
            folder.mkdir(parents=True)
        sent = {scratch / path: content for path, content in job.files.items()}
        for path, content in sent.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        environment = {
            "CUTCOVER_WORKERS": "1",  # the cluster's workers already use every core
            "CUTCOVER_FOLDER": str(own),
            "CUTCOVER_RECORDS": str(records) if records.exists() else "",
            RELAY: str(scratch / "progress"),
        }
        values = job.values | {key: path.replace(_SCRATCH, name) for key, path in job.paths.items()}
        said: list[str] = []
        headlines: dict[str, Any] = execute(
            job.name, source, values, out, environment=environment, cwd=source.parent, say=said.append
        )
        sys.stderr.writelines(f"{line}\n" for line in said)
        warnings = warning_lines("\n".join(dict.fromkeys(said)))
        if warnings:
            headlines["warnings"] = " ".join(line.removeprefix("Warning: ") for line in warnings)
        written = {}
        for folder in source.parent, out:
            for path in files_at(folder):
                if path.read_bytes() != sent.get(path):
                    written[path.relative_to(folder)] = path
        return [reuse.packed(written, [headlines, manifest.stand_ins(out / job.name)])]


class NotebookRuns:
    """The runs of a sweep of the notebook `name`, whose sweep file is in `folder`.

    A shipped notebook's runs are cached by their inputs. A user's notebook may read anything, so its runs are cached
    under a token of their batch too. The token for the folder `out` is kept only until that batch has finished.
    """

    def __init__(
        self,
        name: str,
        folder: Path,
        records: str,
        *,
        files: Sequence[str] = (),
        out: Path | None = None,
        fresh: bool = False,
    ) -> None:
        self._notebook = notebook = find_notebook(beside(folder, name), folder)
        self._folder = folder
        self._records = records
        self._fresh = fresh
        self._read = cache(read_bytes)
        self._token_entry = store.entry_path("notebooks", ".token", out or uuid.uuid4())
        unfinished = None if fresh else store.get(self._token_entry)
        self._token = unfinished or uuid.uuid4().bytes
        self._outputs = tempfile.TemporaryDirectory()
        self._was_cut_off = False
        self.resumed: list[int] = []  # the runs that are kept from a batch that did not finish
        self._placed = cache(lambda text: placed({path: path for path in files_in(text)}))
        self._files = files_of_notebook(notebook, listed_files(files, folder))
        modules = [self._read(path) for path in self._files.values() if path.suffix == ".py"]
        self._may_read_records = "cutcover" in "".join(notebook.sources) or b"cutcover" in b"".join(modules)

    def whose_files(self) -> str:
        """Write the line that says whose notebook and cases the runs use."""
        return whose_files(self._notebook.folder, [self._notebook])

    def prepare(self, values: Mapping[str, Any]) -> _Job:
        """Check a run's parameters, and gather the files that travel with it."""
        notebook = self._notebook
        is_report = notebook.report_name is not None
        if is_report and (values.get("suite") or values.get("scheduler")):
            raise InputError("suite and scheduler cannot be set in a sweep. Use cutcover run.")

        # A parameter that names files is checked with their paths here, and sent with their paths on the worker.
        texts = {key: beside(self._folder, value) for key, value in values.items() if isinstance(value, str)}
        local = {key: text for key, text in texts.items() if files_in(text)}
        given = {**values, **local}
        records = self._records
        if not records and is_report and values.get("records"):
            records = str(self._folder / values["records"])
        if records and "records" in notebook.declared:
            given["records"] = records
        parameters = parameters_for([notebook], given)[notebook.name]
        files = dict(self._files)
        paths = {}
        for key, text in local.items():
            files |= self._placed(text)
            paths[key] = with_paths(text, _path_on_worker)

        if self._may_read_records:
            takes_records = is_report and "records" in notebook.declared
            if takes_records:
                records = parameters.records
            check_own_records(records)
            present = present_files(records)
            files |= {f"records/{name}": path for name, path in present.items()}
            if takes_records:
                paths["records"] = f"{_SCRATCH}/records" if present else ""

        sent = parameters.model_dump(include=given.keys() & notebook.settable) | paths
        contents = {place: self._read(path) for place, path in files.items()}
        digests = {place: hashlib.sha256(content).hexdigest() for place, content in contents.items()}
        token = None if notebook.is_unedited else self._token
        return _Job(
            name=notebook.name,
            source=on_worker(notebook.path),
            folder=on_worker(notebook.folder or DATA_DIR.parent),
            values=sent,
            paths=paths,
            files=contents,
            entry=reuse.entry_for(notebook.name, sent, digests, token, kind="notebooks"),
        )

    def _row(self, entry: Path, payload: bytes) -> dict[str, Any]:
        """Unpack a run, and return its headlines. Its files wait here for `save`, since the cache may not keep them."""
        headlines, stand_ins = reuse.unpack(payload, Path(self._outputs.name, entry.stem))
        STAND_INS_USED.update(stand_ins)
        return headlines

    def run(self, prepared: Mapping[int, _Job], scheduler: str) -> Mapping[int, dict[str, Any] | Exception]:
        """Run the jobs that the cache lacks, and return each run's headlines or error by its number."""
        version = store.code_version(*store.OTHER_CODE)
        jobs = {job.entry: job for job in prepared.values()}  # runs with the same inputs share one job
        rows: dict[Path, dict[str, Any] | Exception] = {}
        tasks: dict[tuple[Path, ...], Task] = {}
        for entry, job in jobs.items():
            payload = None if self._fresh else store.get(entry)
            if payload:
                rows[entry] = self._row(entry, payload)
            else:
                tasks[(entry,)] = partial(_work, job, version)
        message = _UNCHANGED
        if not self._notebook.is_unedited:
            message = _RESUMING
            self.resumed = [number for number, job in prepared.items() if job.entry in rows]
            store.put(self._token_entry, self._token)
        if rows:
            print(message.format(kept=len(rows), total=len(jobs)), file=sys.stderr)
        for entry, outcome in computed(tasks, partial(dask_cluster, scheduler)):
            rows[entry] = self._row(entry, outcome) if isinstance(outcome, bytes) else outcome
        self._was_cut_off = any(isinstance(row, WorkerLostError) for row in rows.values())
        return {number: rows[job.entry] for number, job in prepared.items()}

    def save(self, job: _Job, folder: Path) -> Path:
        """Copy a run's files into `folder`, and return the path of its page."""
        shutil.copytree(Path(self._outputs.name, job.entry.stem), folder, dirs_exist_ok=True)
        redirect = '<meta http-equiv="refresh" content="0; url=../../index.html">'
        (folder / "index.html").write_text(redirect, encoding="utf-8")
        return folder / f"{job.name}.html"

    def finish(self) -> None:
        """Mark the batch as finished, once its results are written. A run that failed by itself has had its turn."""
        self._outputs.cleanup()
        if not self._was_cut_off:
            with suppress(OSError):  # it is absent, or the cache is read-only and has been warned of
                self._token_entry.unlink()
