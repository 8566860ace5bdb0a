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
    """Make a run's row: its values, its status, and its results, which are renamed where a value has their name."""
    row = {key: json.dumps(value, default=str) if isinstance(value, list) else value for key, value in values.items()}
    if isinstance(outcome, Exception):
        message = str(outcome) if isinstance(outcome, CutcoverError) else repr(outcome)
        return row | {"status": "failed", "error": message}
    results = {f"{key}_result" if key in values else key: value for key, value in outcome.items()}
    return row | {"status": "ok", "error": ""} | results


def _table(wanted: dict[int, dict[str, Any]], outcomes: dict[int, Any], resumed: list[int]) -> pd.DataFrame:
    """Make the table of results, with the sweep's values first and the long texts last."""
    rows = [_row(values, outcomes[number]) for number, values in wanted.items()]
    table = pd.DataFrame(rows, index=pd.Index(list(wanted), name="run"))
    if resumed:
        table["resumed"] = table.index.isin(resumed)
    first = [key for values in wanted.values() for key in values]
    last = [name for name in ("reasons", "warnings", "error") if name in table]
    columns = dict.fromkeys([*first, *table.drop(columns=last), *last])
    return table[list(columns)]


def write_batch_index(folder: Path, title: str, table: pd.DataFrame, links: dict[int, str]) -> None:
    """Write the table as the page index.html. `links` has the address of each run's own page or file."""
    _, legend = as_shown(table)
    page = pages.TEMPLATES.get_template("batch.html").render(
        title=title,
        table=table,
        links=links,
        legend=legend,
        cell_text=partial(cell_text, format_number="{:.4g}".format),
    )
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
    """Run the sweep file at `path`, write its results into `out`, and return their table.

    A failed run is a row, and not an error. The keywords are the options of `cutcover batch`.
    """
    sweep = load_sweep(path)
    folder = Path(path).parent
    out = out.resolve()
    earlier_output(out, "batch.json", FORMAT_VERSION, what="batch", table="sweep")  # it refuses any other folder
    check_writable(out)
    runs: Any
    if sweep.notebook:
        from cutcover.workbook.batches.batch_notebooks import NotebookRuns  # papermill is slow to import

        if records:
            records = str(Path(records).absolute())
        runs = NotebookRuns(sweep.notebook, folder, records, files=sweep.files, out=out, fresh=fresh)
    else:
        runs = AnalysisRuns(folder, records, fresh=fresh)

    wanted = dict(enumerate(sweep.expanded(), start=1))
    prepared = {}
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
    resumed = runs.resumed if sweep.notebook else []
    table = _table(wanted, outcomes, resumed)

    with staging(out) as draft:
        shutil.rmtree(draft / "runs", ignore_errors=True)
        links = {}
        if sweep.notebook or keep_results:
            for number in table.index[table["status"] == "ok"]:
                saved = runs.save(prepared[number], draft / f"runs/{number:05}")
                links[number] = saved.relative_to(draft).as_posix()
        write_csv(table, draft / "results.csv")
        write_batch_index(draft, sweep.name or Path(path).stem, table, links)
        about = {
            "format_version": FORMAT_VERSION,
            "cutcover": __version__,
            "code_sha256": code_version(*OTHER_CODE),
            "resumed_runs": resumed,
            "sweep": sweep.model_dump(mode="json"),
        }
        (draft / "batch.json").write_text(json.dumps(about, indent=2), encoding="utf-8")
    if sweep.notebook:
        runs.finish()
    return table
