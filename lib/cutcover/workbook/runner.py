"""Execute notebooks with papermill into a report."""

import os
import shutil
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover.errors import CutcoverError, InputError, warn_of
from cutcover.motions.catalogue import STOOD_IN
from cutcover.paths import NOTEBOOK_DIR
from cutcover.runs.executors import KEEP_MEMORY, SHARE, worker_count
from cutcover.runs.progress import RELAY, Steps, stepping
from cutcover.workbook import book, manifest, reuse, scorecard
from cutcover.workbook.declarations import Common, check
from cutcover.workbook.execution import run_kernel
from cutcover.workbook.folders import check_writable, drafting
from cutcover.workbook.kernel import READS, stamp
from cutcover.workbook.named_files import files_of_code
from cutcover.workbook.notebooks import Notebook, all_notebooks, find_notebook, shipped_notebooks, whose_files
from cutcover.workbook.side_by_side import compiling_ahead, side_by_side
from cutcover.workbook.warm_start import warm_process

_SHARE = "share"
# The long ones go to the two ends of the queue, where work starts. Short ones then come last, and no core idles.
_END_OF_QUEUE = {"robustness": -1, "fragility": -1, "verification": 1, "daikai_as_built": 1}
_FLAGS = "quick", "records"


def _chosen(names: Sequence[str]) -> list[Notebook]:
    found: dict[str, Notebook] = {}
    for notebook in map(find_notebook, names) if names else all_notebooks():
        if found.setdefault(notebook.name, notebook).path.resolve() != notebook.path.resolve():
            raise InputError(f"{found[notebook.name].path} and {notebook.path} have the same name. Rename one.")
        if notebook.name.lower() in book.RESERVED or notebook.name.startswith("_"):
            raise InputError(f"{notebook.path}: the report keeps the name {notebook.name} for itself. Rename the file.")
    return list(found.values())


def parameters_for(notebooks: Sequence[Notebook], overrides: Mapping[str, Any]) -> dict[str, Common]:
    """Each notebook's checked parameters. An override goes to those of the notebooks that have it."""
    valid = list(dict.fromkeys(key for notebook in notebooks for key in notebook.settable))
    if unknown := [key for key in overrides if key not in (*valid, *_FLAGS)]:
        choice = f"The valid ones are {', '.join(valid)}" if valid else "Give the notebook a cell tagged `parameters`"
        raise InputError(f"Unknown parameter {', '.join(unknown)}. {choice}.")
    warn_of(f"No effect from {key}: no chosen notebook has that parameter." for key in overrides if key not in valid)
    planned = {}
    for notebook in notebooks:
        given = {key: value for key, value in overrides.items() if key in notebook.settable}
        planned[notebook.name] = check(notebook.name, notebook.declared, notebook.defaults() | given)
    return planned


def plan(names: Sequence[str], overrides: Mapping[str, Any]) -> dict[str, Common]:
    return parameters_for(_chosen(names), overrides)


def _library_settings() -> dict[str, str]:
    return KEEP_MEMORY | {"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")}


def _is_shipped(notebook: Notebook) -> bool:
    """Only these start warm. A user's notebook may set a library up before importing it, or bring its own modules."""
    return notebook.path.resolve().parent == NOTEBOOK_DIR


def _execute(
    notebook: Notebook, values: Mapping[str, Any], entry: Path, folder: Path, steps: Steps, warm: dict[str, str]
) -> dict[str, Any]:
    """Run it into `folder`, and keep what it wrote in the cache's `entry`."""
    began, files, notes = time.monotonic(), folder / notebook.name, steps.scratch / f"{notebook.name}.reads"
    named = {path: stamp(path) for path in files_of_code(notebook.sources, notebook.path.parent).values()}
    # The notebook's own folder is searched last, for the modules that JupyterLab would find there.
    modules = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(notebook.path.parent)]))
    environment = {"CUTCOVER_FOLDER": str(notebook.folder or ""), "PYTHONPATH": modules, READS: str(notes)}
    environment |= {RELAY: str(steps.relay(notebook.name)), SHARE: str(steps.scratch / _SHARE)}
    environment |= _library_settings() | (warm if _is_shipped(notebook) else {})
    said: list[str] = []

    def say(line: str) -> None:
        said.append(line)
        steps.say(line)

    with steps.step(notebook.name):
        headlines = run_kernel(notebook.path, files.with_suffix(".ipynb"), values, environment, say)
    found = {"headlines": headlines, "stand_ins": manifest.stand_ins(files), "seconds": round(time.monotonic() - began)}
    written = [files.with_suffix(".ipynb"), *files.rglob("*")]
    reuse.keep(entry, folder, written, [found, said], reuse.files_read(notes, named, folder))
    return found


def _run_or_reuse(
    jobs: Sequence[tuple[Notebook, dict[str, Any], Path]], folder: Path, steps: Steps, fresh: bool
) -> dict[str, dict[str, Any]]:
    """Each job is a notebook, its values and its entry in the cache. If one fails, the others still run."""
    found, failures, left = {}, {}, []
    for notebook, values, entry in jobs:
        shutil.rmtree(folder / notebook.name, ignore_errors=True)  # what an earlier version of the notebook wrote
        if fresh or not (kept := reuse.restore(entry, folder)):
            left.append((notebook, values, entry))
            continue
        found[notebook.name], said = kept
        for line in said:
            steps.say(line)
        steps.skip(notebook.name)

    def work(warm: dict[str, str], job: tuple[Notebook, dict[str, Any], Path]) -> None:
        try:
            found[job[0].name] = _execute(*job, folder, steps, warm)
        except CutcoverError as error:
            failures[job[0].name] = error

    if worker_count() > 1:
        left.sort(key=lambda job: _END_OF_QUEUE.get(job[0].name, 0))
    many = sum(_is_shipped(notebook) for notebook, *_ in left) > 2
    with (
        compiling_ahead(sum(notebook.report_name is not None for notebook, *_ in left) > 1),
        warm_process(many, steps.scratch, _library_settings()) as warm,
    ):
        side_by_side(left, partial(work, warm), steps.scratch / _SHARE)
    if errors := [failures[notebook.name] for notebook, *_ in jobs if notebook.name in failures]:
        rerun = " A rerun repeats only what failed." if found else ""
        raise type(errors[0])(f"{' '.join(map(str, errors))} The report is unchanged.{rerun}")
    return found


def _gather(folder: Path, names: Sequence[str], card: str) -> None:
    """Where two notebooks score the same rows, the first one's stay."""
    paths = [path for name in names if (path := folder / name / card).exists()]
    cards = [pd.read_csv(path, dtype=str, keep_default_na=False) for path in paths]
    rows = pd.concat([pd.DataFrame(columns=scorecard.COLUMNS), *cards]).drop_duplicates("id")
    rows.to_csv(folder / card, index=False)


def run_notebooks(names: Sequence[str], overrides: Mapping[str, Any], out: Path, *, fresh: bool = False) -> None:
    """Run the notebooks with these names or paths, or all. The report in `out` changes only if all succeed, and keeps
    the rest. A notebook is taken from the cache if nothing that it rests on has changed, unless it is to be `fresh`."""
    notebooks, out = _chosen(names), out.resolve()
    planned = parameters_for(notebooks, overrides)
    inputs = {notebook.name: manifest.entry(notebook, planned[notebook.name]) for notebook in notebooks}
    manifest.read_entries(out)
    check_writable(out)
    jobs = []
    for notebook in notebooks:
        given = planned[notebook.name].model_dump(include=set(overrides) & set(notebook.settable))
        places = notebook.path, notebook.folder, Path.cwd(), os.environ.get("PYTHONPATH")
        jobs.append((notebook, given, reuse.entry_for(inputs[notebook.name], sorted(given.items()), places)))
    with drafting(out) as draft, stepping(len(notebooks) + 1) as steps:
        for folder in dict.fromkeys(notebook.folder for notebook in notebooks):
            steps.say(whose_files(folder, (notebook for notebook in notebooks if notebook.folder == folder)))
        found = _run_or_reuse(jobs, draft, steps, fresh)
        STOOD_IN.update(name for about in found.values() for name in about["stand_ins"])
        entries = manifest.read_entries(out) | {name: inputs[name] | found[name] for name in inputs}
        entries = {name: entries[name] for name in [*shipped_notebooks(), *entries] if name in entries}
        _gather(draft, list(entries), "scorecard.csv")
        _gather(draft, sorted(entries, key=lambda name: name != "back_analysis"), "back_analysis.csv")
        manifest.write_entries(draft, entries)
        with steps.step("the book"):
            book.write_book(draft)
