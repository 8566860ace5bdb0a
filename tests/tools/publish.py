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

_PUBLISHED_FILES = (
    "scorecard.csv",
    "back_analysis.csv",
    "manifest.json",
    "benchmark.json",
    summary.AGREEMENT,
    "*/key_*.png",
    "*/key_*.gif",
)


def _git(*arguments: str) -> str:
    try:
        return subprocess.check_output(["git", *arguments], cwd=DATA_DIR.parent, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        raise InputError("A published report names its commit, so it needs a git checkout.") from None


def _commit(entries: Mapping[str, Any]) -> str:
    """Return the commit that the report is from, which must be the one that is checked out."""
    for name, entry in entries.items():
        if entry["code_sha256"] != code_version(*OTHER_CODE) or entry["inputs_sha256"] != _inputs(name, entry):
            raise InputError("The code, the data or a notebook has changed since the report was made. Make it again.")
    if _git("status", "--porcelain", "lib", "data", "notebooks"):
        raise InputError("A published report names its commit. Commit the changes in lib, data and notebooks first.")
    return _git("rev-parse", "--short", "HEAD")


def _inputs(name: str, entry: Mapping[str, Any]) -> dict[str, str]:
    notebook = Notebook(shipped_notebooks()[name])
    return manifest.entry(notebook, check(name, notebook.declared, entry["parameters"]))["inputs_sha256"]


def _command(entries: Mapping[str, Any]) -> str:
    """Write the command that makes the report again, with each parameter that is not at its default."""
    changed = {}
    for name, entry in entries.items():
        defaults = Notebook(shipped_notebooks()[name]).defaults()
        changed |= {key: value for key, value in entry["parameters"].items() if value != defaults[key]}
    options = [f"-p {key} {value}" for key, value in changed.items()]
    return " ".join(["cutcover run --records DIR", *options])


def publish(latest: Path, published: Path) -> None:
    """Copy the report in `latest` to `published`, if it is a full run of the commit that is checked out."""
    entries = manifest.read_entries(latest)
    is_whole = set(entries) == set(shipped_notebooks())
    if not is_whole or any(entry["parameters"]["quick"] or not entry["records_sha256"] for entry in entries.values()):
        raise InputError(f"{latest}: only a full run of every notebook, on real records, is published.")
    withheld = {name: entry["withheld"] for name, entry in entries.items() if entry.get("withheld")}
    if withheld:
        raise InputError(f"This run does not bear out these passages, so rewrite them first: {withheld}")
    commit = _commit(entries)
    readme = summary.summary(latest, with_pages=False, command=_command(entries), commit=commit)
    for stale in published.glob("*/key_*"):
        stale.unlink()
    for pattern in _PUBLISHED_FILES:
        for path in latest.glob(pattern):
            target = published / path.relative_to(latest)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
    (published / "README.md").write_text(readme, encoding="utf-8")


if __name__ == "__main__":
    try:
        publish(Path("reports/latest"), Path("reports/published"))
    except InputError as error:
        raise SystemExit(str(error)) from None
