"""Execute notebooks with papermill into a report."""

import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover.errors import CutcoverError, InputError
from cutcover.workbook import manifest, pages
from cutcover.workbook.execution import execute
from cutcover.workbook.folders import drafting
from cutcover.workbook.parameters import PARAMETERS, Common, checked, defaults, notebook_path


def plan(names: Sequence[str], overrides: Mapping[str, Any]) -> dict[str, Common]:
    """Each notebook's checked parameters. An override goes to those of the notebooks that have it."""
    known = {name: defaults(name) for name in names or PARAMETERS}
    valid = list(dict.fromkeys(key for values in known.values() for key in values if key != "output"))
    if unknown := [key for key in overrides if key not in valid]:
        raise InputError(f"Unknown parameter {', '.join(unknown)}. The valid ones are {', '.join(valid)}.")
    return {
        name: checked(name, {key: overrides.get(key, value) for key, value in values.items()})
        for name, values in known.items()
    }


def _execute(name: str, parameters: Common, folder: Path) -> dict[str, Any]:
    print(f"Running {name}", file=sys.stderr)
    began = time.monotonic()
    try:
        headlines = execute(name, notebook_path(name), parameters.model_dump(), folder)
    except CutcoverError as error:
        raise type(error)(f"{error} The report is unchanged.") from None
    return {"headlines": headlines, "seconds": round(time.monotonic() - began)}


def run_notebooks(names: Sequence[str], overrides: Mapping[str, Any], out: Path) -> None:
    """Run the named notebooks, or all. The report in `out` changes only if all succeed, and keeps the rest."""
    planned, out = plan(names, overrides), out.resolve()
    fresh = {name: manifest.provenance(name, parameters) for name, parameters in planned.items()}
    manifest.read_entries(out)
    with drafting(out) as draft:
        entries = manifest.read_entries(out)
        for name, parameters in planned.items():
            entries[name] = fresh[name] | _execute(name, parameters, draft)
        entries = {name: entries[name] for name in PARAMETERS if name in entries}
        cards = [pd.read_csv(draft / name / "scorecard.csv", dtype=str, keep_default_na=False) for name in entries]
        pd.concat(cards).to_csv(draft / "scorecard.csv", index=False)
        manifest.write_entries(draft, entries)
        pages.write_index(draft)
