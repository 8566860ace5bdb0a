"""Copy the summary, scorecard, benchmark and key figures of reports/latest to reports/published."""

import shutil
from pathlib import Path

from cutcover.errors import InputError
from cutcover.workbook import manifest, pages
from cutcover.workbook.parameters import PARAMETERS, defaults


def publish(latest: Path, published: Path) -> None:
    entries = manifest.read_entries(latest)
    if set(entries) != set(PARAMETERS) or any(
        e["parameters"]["quick"] or not e["records_sha256"] for e in entries.values()
    ):
        raise InputError(f"{latest}: only a full run of every notebook, on real records, is published.")
    changed = {k: v for n, e in entries.items() for k, v in e["parameters"].items() if v != defaults(n)[k]}
    command = " ".join(["cutcover run --records DIR", *(f"-p {key} {value}" for key, value in changed.items())])
    patterns = "scorecard.csv", "manifest.json", "benchmark.json", "*/key_*.png", "*/key_*.gif"
    for path in (path for pattern in patterns for path in latest.glob(pattern)):
        target = published / path.relative_to(latest)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    (published / "README.md").write_text(pages.summary(latest, with_pages=False, command=command), encoding="utf-8")


if __name__ == "__main__":
    try:
        publish(Path("reports/latest"), Path("reports/published"))
    except InputError as error:
        raise SystemExit(str(error)) from None
