"""Copy the summary, scorecard, benchmark and key figures of reports/latest to reports/published."""

import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cutcover._support.paths import DATA_DIR
from cutcover._support.store import OTHER_CODE, code_version
from cutcover.errors import InputError
from cutcover.workbook.book import summary
from cutcover.workbook.running import manifest
from cutcover.workbook.running.declarations import check
from cutcover.workbook.running.notebooks import Notebook, shipped_notebooks


def _commit(entries: Mapping[str, Any]) -> str:
    """The commit that the report is from, which must be the one that is checked out."""
    if any(
        e["code_sha256"] != code_version(*OTHER_CODE) or e["inputs_sha256"] != _inputs(n, e) for n, e in entries.items()
    ):
        raise InputError("The code, the data or a notebook has changed since the report was made. Make it again.")
    try:
        changed = subprocess.check_output(
            ["git", "status", "--porcelain", "lib", "data", "notebooks"], cwd=DATA_DIR.parent
        )
        head = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=DATA_DIR.parent, text=True)
    except (OSError, subprocess.CalledProcessError):
        raise InputError("A published report names its commit, so it needs a git checkout.") from None
    if changed:
        raise InputError("A published report names its commit. Commit the changes in lib, data and notebooks first.")
    return head.strip()


def _inputs(name: str, entry: Mapping[str, Any]) -> dict[str, str]:
    notebook = Notebook(shipped_notebooks()[name])
    return manifest.entry(notebook, check(name, notebook.declared, entry["parameters"]))["inputs_sha256"]


def publish(latest: Path, published: Path) -> None:
    entries = manifest.read_entries(latest)
    if set(entries) != set(shipped_notebooks()) or any(
        e["parameters"]["quick"] or not e["records_sha256"] for e in entries.values()
    ):
        raise InputError(f"{latest}: only a full run of every notebook, on real records, is published.")
    if withheld := {name: entry["withheld"] for name, entry in entries.items() if entry.get("withheld")}:
        raise InputError(f"This run does not bear out these passages, so rewrite them first: {withheld}")
    commit = _commit(entries)
    defaults = {name: Notebook(path).defaults() for name, path in shipped_notebooks().items()}
    changed = {k: v for n, e in entries.items() for k, v in e["parameters"].items() if v != defaults[n][k]}
    command = " ".join(["cutcover run --records DIR", *(f"-p {key} {value}" for key, value in changed.items())])
    patterns = (
        "scorecard.csv",
        "back_analysis.csv",
        "manifest.json",
        "benchmark.json",
        summary.AGREEMENT,
        "*/key_*.png",
        "*/key_*.gif",
    )
    for stale in published.glob("*/key_*"):
        stale.unlink()
    for path in (path for pattern in patterns for path in latest.glob(pattern)):
        target = published / path.relative_to(latest)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    (published / "README.md").write_text(
        summary.summary(latest, with_pages=False, command=command, commit=commit), encoding="utf-8"
    )


if __name__ == "__main__":
    try:
        publish(Path("reports/latest"), Path("reports/published"))
    except InputError as error:
        raise SystemExit(str(error)) from None
