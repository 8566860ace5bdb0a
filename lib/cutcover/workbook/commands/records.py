"""`cutcover motion` and `cutcover records`."""

import json
import os
from pathlib import Path
from typing import Any

import click
import pandas as pd

from cutcover import motions
from cutcover._support.paths import RECORDS_DIR
from cutcover.errors import AnalysisError, InputError, warn_of
from cutcover.motions import Motion
from cutcover.motions.catalogue import entries
from cutcover.motions.design_spectra import is_spectrum
from cutcover.motions.download import RecordStatus, fetch_datasets, fetch_records, list_datasets, list_records
from cutcover.motions.formats.directions import direction_of
from cutcover.motions.motion import drift_warnings
from cutcover.motions.readers import TYPE_IN_HEADING, choose_component
from cutcover.text.tables import write_csv
from cutcover.units import GAL
from cutcover.workbook.commands.options import reading_options, records_option, say_how_read, seed_option

# What each option does to a motion, in the order in which it is done. Trimming comes before them all.
_STEPS: dict[str, Any] = {
    "baseline": motions.correct_baseline,
    "high_pass": motions.high_pass,
    "low_pass": motions.low_pass,
    "resample": motions.resample,
    "scale": Motion.scaled,
}


def _processed(motion: Motion, steps: dict[str, Any]) -> Motion:
    if steps["trim"]:
        motion = motions.trim(motion, *steps["trim"])
    for name, step in _STEPS.items():
        if steps[name] is not None:
            motion = step(motion, steps[name])
    return motion


def _described(component: str, motion: Motion) -> dict[str, Any]:
    return {
        "component": component,
        "samples": len(motion.acceleration),
        "dt_s": motion.dt,
        "pga_gal": motion.pga / GAL,
        "pgv_cm_s": 100 * motion.pgv,
        "arias_m_s": motion.arias_intensity,
        "significant_duration_s": motion.significant_duration(),
        "direction": motion.direction or "unknown",
    }


def _heading(name: str, motion: Motion) -> str:
    """Write the heading of a motion's column, from which a reader can tell its direction and type again."""
    if motion.source != "real":  # a synthetic motion's name has commas and numbers, which no heading should
        name = motion.source
    if motion.direction == "vertical" and direction_of(name) != "vertical":
        name += " vertical"
    if motion.earthquake_type:
        name += TYPE_IN_HEADING[motion.earthquake_type]
    return f"{name} (gal)"


def _write_record(components: dict[str, Motion], file: str, out: Path) -> None:
    if len({(motion.dt, len(motion.acceleration)) for motion in components.values()}) > 1:
        raise InputError(f"{file}: its components differ in length or step. Choose one with --component.")
    if out.exists() and Path(file).exists() and out.samefile(file):
        raise InputError(f"{out}: is the record itself. Choose another --out.")
    columns = {}
    for name, motion in components.items():
        columns["time (s)"] = motion.time.round(9)  # it is the same for all
        columns[_heading(name, motion)] = motion.acceleration / GAL
    write_csv(pd.DataFrame(columns), out, index=False)


@click.command()
@click.argument("file")
@reading_options
@records_option
@seed_option
@click.option("--trim", type=(float, float), metavar="START STOP", help="Keep this part, in seconds.")
@click.option("--baseline", type=int, metavar="ORDER", help="Take a polynomial trend out of the acceleration.")
@click.option("--high-pass", type=float, metavar="HZ")
@click.option("--low-pass", type=float, metavar="HZ")
@click.option("--resample", type=float, metavar="DT")
@click.option("--scale", type=float, metavar="FACTOR")
@click.option("--out", type=Path, metavar="FILE.csv", help="Write the processed record.")
def motion(file: str, as_json: bool, component: str | None, out: Path | None, **options: Any) -> None:
    """Describe the record in FILE, a catalogue motion or one matched to a design spectrum, after any processing, which
    is done in the order listed."""
    stated = "dt", "unit", "kind", "inventory", "layout", "skip_lines", "earthquake_type"
    reading = {name: options[name] for name in stated}
    if Path(file).exists() or not (file in entries() or is_spectrum(file)):
        found = motions.read_record(file, **reading)
    else:
        named = motions.named_motion(file, records=options["records"], seed=options["seed"], **reading)
        found = {named.label: named}
    say_how_read(found.values())
    chosen = [choose_component(found, component, file)] if component else found
    found = {name: _processed(found[name], options) for name in chosen}
    for one in found.values():
        warn_of(drift_warnings(one))
    if out:
        _write_record(found, file, out)
    rows = [_described(name, one) for name, one in found.items()]
    click.echo(json.dumps(rows) if as_json else pd.DataFrame(rows).to_string(index=False, float_format="{:.5g}".format))


@click.group()
def records() -> None:
    """The real records behind the workbook's motions, and the measurements that it is checked against."""


def _report(statuses: list[RecordStatus]) -> list[str]:
    """Print a line for each file, and return the causes of those that failed."""
    for status in statuses:
        click.echo(f"{status.file:<28}{status.state.partition(':')[0]:<16}{status.credit}")
    return [status.state.removeprefix("failed: ") for status in statuses if status.state.startswith("failed")]


@records.command("list")
@records_option
def list_command(records: str | None) -> None:
    """Say which are present, and whose they are."""
    failures = _report([*list_records(records), *list_datasets(records)])
    if failures:
        raise InputError(" ".join(failures))


@records.command()
@records_option
@click.option("--mirror", metavar="URL", help="A server to use in place of the public one.")
@click.option("--all", "everything", is_flag=True, help="Also the measurements and the suites of records, 17 MB.")
def fetch(records: str | None, mirror: str | None, everything: bool = False) -> None:
    """Download the absent ones, and check their SHA-256."""
    folder = Path(records or os.environ.get("CUTCOVER_RECORDS") or RECORDS_DIR)
    failures = _report(fetch_records(folder, mirror=mirror))
    if everything:
        failures += _report(fetch_datasets(folder, mirror=mirror))
    else:
        click.echo("Add --all for the laboratory tests, the borehole records and the suites, which three chapters use.")
    click.echo(
        f"The records are in {folder}. They are their providers', whose terms apply: check before passing them on."
    )
    if failures:
        raise AnalysisError(f"{len(failures)} records are not in place. The first: {failures[0]}")
