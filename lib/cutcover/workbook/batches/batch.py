"""`cutcover batch`: a sweep, run into one table and an index page."""

import json
import shutil
import sys
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover import __version__
from cutcover._support.store import OTHER_CODE, code_version
from cutcover.errors import CutcoverError, InputError
from cutcover.text.tables import as_shown, cell_text, write_csv
from cutcover.workbook.batches.batch_analyses import AnalysisRuns
from cutcover.workbook.batches.sweep import load_sweep
from cutcover.workbook.running import pages
from cutcover.workbook.running.folders import check_writable, earlier_output, staging

FORMAT_VERSION = 1


def _row(values: dict[str, Any], outcome: dict[str, Any] | Exception) -> dict[str, Any]:
    given = {key: json.dumps(v, default=str) if isinstance(v, list) else v for key, v in values.items()}
    if not isinstance(outcome, Exception):
        return (
            given | {"status": "ok", "error": ""} | {f"{k}_result" if k in given else k: v for k, v in outcome.items()}
        )
    return given | {"status": "failed", "error": str(outcome) if isinstance(outcome, CutcoverError) else repr(outcome)}


def write_batch_index(folder: Path, title: str, table: pd.DataFrame, links: dict[int, str]) -> None:
    values = {"legend": as_shown(table)[1], "cell_text": partial(cell_text, format_number="{:.4g}".format)}
    page = pages.TEMPLATES.get_template("batch.html").render(values, title=title, table=table, links=links)
    (folder / "index.html").write_text(page, encoding="utf-8")


def run_sweep(
    path: str | Path,
    out: Path,
    *,
    scheduler: str = "",
    records: str = "",
    keep_results: bool = False,
    fresh: bool = False,
) -> pd.DataFrame:
    """Write results.csv and index.html. A failed run is a row, not an error. With `fresh`, no earlier run is reused."""
    sweep, folder, out = load_sweep(path), Path(path).parent, out.resolve()
    earlier_output(out, "batch.json", FORMAT_VERSION, "batch", "sweep")
    check_writable(out)
    runs: Any = AnalysisRuns(folder, records, fresh=fresh)
    if sweep.notebook:
        from cutcover.workbook.batches.batch_notebooks import NotebookRuns  # papermill is slow to import

        runs = NotebookRuns(
            sweep.notebook, folder, records and str(Path(records).absolute()), files=sweep.files, out=out, fresh=fresh
        )
    wanted, prepared = dict(enumerate(sweep.expanded(), start=1)), {}
    outcomes: dict[int, Any] = {}
    for number, values in wanted.items():
        try:
            prepared[number] = runs.prepare(values)
        except InputError as error:
            outcomes[number] = error
    if not prepared:
        raise InputError(f"{path}: no run is valid. {outcomes[1]}")
    print(runs.whose_files(), file=sys.stderr)
    outcomes |= runs.run(prepared, scheduler)
    table = pd.DataFrame([_row(wanted[n], outcomes[n]) for n in wanted], pd.Index(list(wanted), name="run"))
    resumed = runs.resumed if sweep.notebook else []
    if resumed:
        table["resumed"] = table.index.isin(resumed)
    last = [name for name in ("reasons", "warnings", "error") if name in table]
    table = table[
        list(dict.fromkeys([*(key for values in wanted.values() for key in values), *table.drop(columns=last), *last]))
    ]
    with staging(out) as draft:
        shutil.rmtree(draft / "runs", ignore_errors=True)
        saved = table.index[(table["status"] == "ok") & bool(sweep.notebook or keep_results)]
        links = {n: runs.save(prepared[n], draft / "runs" / f"{n:05}").relative_to(draft).as_posix() for n in saved}
        write_csv(table, draft / "results.csv")
        write_batch_index(draft, sweep.name or Path(path).stem, table, links)
        about = {"format_version": FORMAT_VERSION, "cutcover": __version__, "code_sha256": code_version(*OTHER_CODE)}
        about["resumed_runs"] = resumed
        about["sweep"] = sweep.model_dump(mode="json")
        (draft / "batch.json").write_text(json.dumps(about, indent=2), encoding="utf-8")
    if sweep.notebook:
        runs.finish()
    return table
