"""Execute notebooks with papermill into a report."""

import math
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from subprocess import DEVNULL, Popen
from typing import Any

import pandas as pd

from cutcover._support.compiled_code import is_compiled
from cutcover.errors import CutcoverError, InputError
from cutcover.motions.catalogue import STAND_INS_USED, check_own_records
from cutcover.runs.executors import WORKER_SETTINGS, worker_count
from cutcover.runs.progress import RELAY, Steps, stepping
from cutcover.studies.scoring import scorecard
from cutcover.workbook import book
from cutcover.workbook.running import manifest, reuse
from cutcover.workbook.running.declarations import Common
from cutcover.workbook.running.execution import kill_kernels, run_kernel
from cutcover.workbook.running.folders import check_writable, staging
from cutcover.workbook.running.notebooks import (
    Notebook,
    all_notebooks,
    find_notebook,
    parameters_for,
    shipped_notebooks,
    whose_files,
)
from cutcover.workbook.running.pages import warning_lines

_MOST_AT_ONCE = 4  # each holds a kernel of about 1 GB


def chosen_notebooks(names: Sequence[str]) -> list[Notebook]:
    """Find the notebooks that have these names or paths, or else all. Each needs a name of its own in the report."""
    found: dict[str, Notebook] = {}
    for notebook in [find_notebook(name) for name in names] or all_notebooks():
        first = found.setdefault(notebook.name, notebook)
        if first.path.resolve() != notebook.path.resolve():
            raise InputError(f"{first.path} and {notebook.path} have the same name. Rename one.")
        if notebook.name.lower() in book.RESERVED or notebook.name.startswith("_"):
            raise InputError(f"{notebook.path}: the report keeps the name {notebook.name} for itself. Rename the file.")
    return list(found.values())


@dataclass(frozen=True)
class _Job:
    """A notebook to run, with all its `parameters`, and those that the command has `given` it.

    Only an unedited notebook of ours has a cache `entry`.
    """

    notebook: Notebook
    parameters: Common
    given: dict[str, Any]
    entry: Path | None


def _execute(job: _Job, folder: Path, steps: Steps, workers: int) -> tuple[dict[str, Any], list[str]]:
    """Run a notebook into `folder`. Return what the manifest says of the run, and its warnings."""
    notebook = job.notebook
    name = notebook.name
    began = time.monotonic()
    environment = {
        "CUTCOVER_FOLDER": str(notebook.folder or ""),
        "CUTCOVER_WORKERS": str(workers),
        RELAY: str(steps.relay(name)),
        "OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1"),
    }
    if not notebook.is_unedited:  # its own folder is searched last, for the modules that JupyterLab would find there
        searched = os.environ.get("PYTHONPATH"), str(notebook.path.parent)
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, searched))
    said: list[str] = []

    def say(line: str) -> None:
        if warning_lines(line):
            line += f" (In {name}.)"
            said.append(line)
        steps.say(line)

    with steps.step(name):
        headlines = run_kernel(notebook.path, folder / f"{name}.ipynb", job.given, environment, say)
    seconds = round(time.monotonic() - began)
    return {"headlines": headlines, **manifest.about_the_run(folder / name), "seconds": seconds}, said


def _save_chapter(job: _Job, folder: Path, about: object) -> None:
    """Cache a finished chapter, unless it or its inputs were edited while it waited or ran."""
    notebook = replace(job.notebook)  # a new object reads the file again
    if job.entry and job.entry == reuse.chapter_entry(notebook, job.parameters):
        reuse.save(job.entry, folder, [folder / f"{notebook.name}.ipynb", *(folder / notebook.name).rglob("*")], about)


@contextmanager
def compiling_ahead(wanted: bool) -> Iterator[None]:
    """On an installation's first run, have a spare process compile the kernels that the notebooks come to last."""
    if not wanted or is_compiled("fem"):
        yield
        return
    command = [sys.executable, "-P", "-m", "cutcover.fem.solvers.ahead"]
    with Popen(command, stdout=DEVNULL, stderr=DEVNULL, env=os.environ | WORKER_SETTINGS) as process:
        try:
            yield
        finally:
            process.kill()


def _execute_all(jobs: Sequence[_Job], folder: Path, steps: Steps) -> dict[str, Future]:
    """Run the notebooks in threads, each with its own kernel, and return their finished futures by name.

    Quick runs spend most of their time on one core, so they run side by side and divide the cores. Full ones spend
    theirs on many analyses, so each may use every core, while a second one fills its pauses.
    """
    cores = worker_count()
    quick = all(job.parameters.quick for job in jobs)
    most_at_once = _MOST_AT_ONCE if quick else 2
    at_once = min(cores, len(jobs), most_at_once) or 1
    workers = math.ceil(cores / at_once) if quick else cores
    # The later chapters are the longer ones. If they start first, no core idles for long at the end.
    queue = jobs[::-1] if at_once > 1 else jobs
    analyses_follow = any(job.notebook.report_name for job in jobs)
    with compiling_ahead(analyses_follow and cores > 1), ThreadPoolExecutor(at_once) as threads:
        try:
            runs = {threads.submit(_execute, job, folder, steps, workers): job for job in queue}
            for run in as_completed(runs):
                if not run.exception():
                    _save_chapter(runs[run], folder, run.result())
        except BaseException:
            threads.shutdown(wait=False, cancel_futures=True)
            kill_kernels()
            raise
    return {job.notebook.name: run for run, job in runs.items()}


def _run_or_reuse(jobs: Sequence[_Job], folder: Path, steps: Steps, fresh: bool) -> dict[str, dict[str, Any]]:
    """Put each notebook's results in `folder`, and return what the manifest says of each run.

    If one notebook fails, the others still run.
    """
    found = {}
    to_run = {}
    for job in jobs:
        name = job.notebook.name
        shutil.rmtree(folder / name, ignore_errors=True)  # what an earlier version of the notebook wrote
        kept = reuse.restore(job.entry, folder) if job.entry and not fresh else None
        if kept:
            found[name], said = kept
            for line in said:
                steps.say(line)
            steps.skip(name)
        else:
            to_run[name] = job
    runs = _execute_all(list(to_run.values()), folder, steps)
    errors = []
    for name in to_run:
        try:
            found[name], _ = runs[name].result()
        except CutcoverError as error:
            errors.append(error)
    if errors:
        causes = " ".join(map(str, errors))
        raise type(errors[0])(f"{causes} The report is unchanged.")
    return found


def _gather(folder: Path, names: Iterable[str], card: str) -> None:
    """Join the notebooks' scorecards that have the file name `card`. Of two rows with one id, the first stays."""
    cards = [pd.DataFrame(columns=scorecard.COLUMNS)]
    for name in names:
        with suppress(FileNotFoundError):  # a plain notebook has none
            cards.append(pd.read_csv(folder / name / card, dtype=str, keep_default_na=False))
    pd.concat(cards).drop_duplicates("id").to_csv(folder / card, index=False)


def run_notebooks(
    names: Sequence[str], overrides: Mapping[str, Any], out: Path, *, fresh: bool = False
) -> dict[str, dict[str, Any]]:
    """Run the notebooks with these names or paths, or all, and return each one's headlines.

    The report in `out` changes only if all succeed, and keeps the rest. A shipped chapter whose inputs are unchanged is
    taken from the cache, unless it is to be `fresh`.
    """
    notebooks = chosen_notebooks(names)
    out = out.resolve()
    planned = parameters_for(notebooks, overrides)
    inputs = {}
    jobs = []
    for notebook in notebooks:
        parameters = planned[notebook.name]
        inputs[notebook.name] = manifest.entry(notebook, parameters)
        given = parameters.model_dump(include=overrides.keys() & notebook.settable)
        entry = reuse.chapter_entry(notebook, parameters) if notebook.is_unedited else None
        jobs.append(_Job(notebook, parameters, given, entry))
    for records in {job.parameters.records for job in jobs if job.notebook.report_name}:
        check_own_records(records)
    manifest.read_entries(out)  # it refuses a folder that is not a report
    check_writable(out)

    with staging(out) as draft, stepping(len(notebooks) + 1) as steps:
        for folder in dict.fromkeys(notebook.folder for notebook in notebooks):
            steps.say(whose_files(folder, (notebook for notebook in notebooks if notebook.folder == folder)))
        found = _run_or_reuse(jobs, draft, steps, fresh)
        entries = manifest.read_entries(out)
        for name in inputs:
            entries[name] = inputs[name] | found[name]
            STAND_INS_USED.update(found[name]["stand_ins"])
        # The shipped chapters come first, in the book's order.
        entries = {name: entries[name] for name in [*shipped_notebooks(), *entries] if name in entries}
        _gather(draft, entries, "scorecard.csv")
        _gather(draft, sorted(entries, key=lambda name: name != "back_analysis"), "back_analysis.csv")
        manifest.write_entries(draft, entries)
        with steps.step("the book"):
            book.write_book(draft)
    return {name: about["headlines"] for name, about in found.items()}
