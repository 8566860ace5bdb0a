"""Execute notebooks with papermill into a report."""

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import papermill
from filelock import FileLock
from ipykernel.kernelspec import write_kernel_spec
from nbclient.exceptions import DeadKernelError

from cutcover.errors import AnalysisError, InputError
from cutcover.workbook import manifest, pages
from cutcover.workbook.parameters import PARAMETERS, Common, checked, defaults, notebook_path


def _plan(names: Sequence[str], overrides: Mapping[str, Any]) -> dict[str, Common]:
    """Each notebook's checked parameters. An override goes to those of the notebooks that have it."""
    known = {name: defaults(name) for name in names or PARAMETERS}
    valid = list(dict.fromkeys(key for values in known.values() for key in values if key != "output"))
    if unknown := [key for key in overrides if key not in valid]:
        raise InputError(f"Unknown parameter {', '.join(unknown)}. The valid ones are {', '.join(valid)}.")
    return {
        name: checked(name, {key: overrides.get(key, value) for key, value in values.items()})
        for name, values in known.items()
    }


@contextmanager
def _own_kernel(scratch: Path) -> Iterator[None]:
    """Make `python3` mean this interpreter, whatever kernels the user has installed."""
    write_kernel_spec(scratch / "kernels" / "python3", extra_arguments=["--log-level=ERROR"])
    before = os.environ.get("JUPYTER_PATH", "")
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [str(scratch), before]))
    try:
        yield
    finally:
        os.environ["JUPYTER_PATH"] = before


def _execute(name: str, parameters: Common, folder: Path) -> dict[str, Any]:
    print(f"Running {name}", file=sys.stderr)
    notebook, began = folder / f"{name}.ipynb", time.monotonic()
    values = parameters.model_dump() | {"output": str(folder / name)}
    try:
        papermill.execute_notebook(notebook_path(name), notebook, values, progress_bar=False, stderr_file=sys.stderr)
    except papermill.PapermillExecutionError as error:
        failure = InputError if error.ename == "InputError" else AnalysisError
        raise failure(
            f"{name} failed in cell {error.exec_count}, and the report is unchanged. {error.ename}: {error.evalue}"
        ) from None
    except DeadKernelError:
        raise AnalysisError(f"The kernel of {name} died, and the report is unchanged. Is memory short?") from None
    pages.write_notebook_page(notebook)
    headlines = json.loads((folder / name / "headlines.json").read_text())
    return {"headlines": headlines, "seconds": round(time.monotonic() - began)}


def run_notebooks(names: Sequence[str], overrides: Mapping[str, Any], out: Path) -> None:
    """Run the named notebooks, or all. The report in `out` changes only if all succeed, and keeps the rest."""
    plan, out = _plan(names, overrides), out.resolve()
    fresh = {name: manifest.provenance(name, parameters) for name, parameters in plan.items()}
    manifest.read_entries(out)
    out.parent.mkdir(parents=True, exist_ok=True)
    with (
        FileLock(out.with_name(f".{out.name}.lock")),
        tempfile.TemporaryDirectory(prefix=f".{out.name}.", dir=out.parent) as scratch,
    ):
        draft = Path(scratch) / "draft"
        entries = manifest.read_entries(out)
        if out.exists():
            shutil.copytree(out, draft, symlinks=True)
        draft.mkdir(exist_ok=True)
        with _own_kernel(Path(scratch)):
            for name, parameters in plan.items():
                entries[name] = fresh[name] | _execute(name, parameters, draft)
        entries = {name: entries[name] for name in PARAMETERS if name in entries}
        cards = [pd.read_csv(draft / name / "scorecard.csv", dtype=str, keep_default_na=False) for name in entries]
        pd.concat(cards).to_csv(draft / "scorecard.csv", index=False)
        manifest.write_entries(draft, entries)
        pages.write_index(draft)
        if out.exists():
            out.rename(Path(scratch) / "previous")
        draft.rename(out)
