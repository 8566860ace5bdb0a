"""`cutcover site`, `analyze` and `collapse`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import pandas as pd

from cutcover import analysis
from cutcover._support.paths import named_cases, own_folder
from cutcover.analysis.suite import paired
from cutcover.cases import Case, load_case
from cutcover.cases.input_warnings import input_warnings
from cutcover.errors import InputError, warn_of
from cutcover.ground import equivalent_linear, nonlinear_column
from cutcover.ground.deposit import Deposit
from cutcover.ground.liquefaction import liquefaction_warnings
from cutcover.ground.profile_file import read_deposit
from cutcover.ground.soil_limits import soil_doubts
from cutcover.motions import Motion, least_trusted, named_motions
from cutcover.motions.motion import motion_warnings
from cutcover.peers.opensees_script import write_script
from cutcover.results import Verdict
from cutcover.results.checks import NOT_CHECKED
from cutcover.results.exports import SUFFIXES, check_target, export, write_workbook
from cutcover.text.tables import number
from cutcover.units import GAL
from cutcover.workbook.commands.options import (
    exit_unless_all_hold,
    motion_options,
    reading_options,
    say_how_read,
    show,
    strict_option,
)
from cutcover.workbook.running.notebooks import own_data

_OUT_HELP = "To .xlsx, .csv, .nc, .vtu or .vtk, or to .py for an OpenSeesPy script. May be repeated."
_STRAIN_RATIO = 0.65  # effective over peak strain, for a table of layers, which has no settings of its own
_SITE_HZ = 25  # the highest frequency that the column of hysteretic soil resolves
_vertical_component_option = click.option(
    "--vertical-component", metavar="NAME", help="As --component, for the vertical record."
)


def _motions(names: tuple[str, ...], scale: float, **options: Any) -> list[Motion]:
    if not 0 < abs(scale) <= 1000:
        raise InputError(f"--scale must be a factor up to 1000 in size, and not zero; it is {scale:g}.")
    motions = named_motions(names, **options)
    say_how_read(motions)
    return [motion.scaled(scale) for motion in motions]


def _case(source: str) -> Case:
    path = named_cases().get(source)
    if path in own_data(own_folder()):
        click.echo(f"Using your own case, {path}.", err=True)
    return load_case(source)


def _verticals(names: tuple[str, ...], component: str | None, options: dict[str, Any]) -> list[Motion]:
    """Read the vertical motions as the horizontal ones were, but with their own component, and one to a spectrum."""
    return _motions(names, **options | {"component": component, "count": 1})


def _site_of(
    source: str, sublayer: float | None, water_table: float | None, curves: str | None
) -> tuple[Deposit, float | None, float, tuple[str, ...]]:
    """Read the ground, its sublayers' thickness, the strain ratio and the acknowledged fields of a table or a case."""
    path = Path(source)
    is_case_name = not path.suffix and not path.exists()
    if path.suffix.lower() != ".toml" and not is_case_name:
        return read_deposit(source, sublayer, water_table, curves), sublayer, _STRAIN_RATIO, ()
    given = {"analysis.sublayer_m": sublayer, "ground.water_table_m": water_table, "ground.curves": curves}
    case = _case(source).override(given)
    notes = input_warnings(case, "acceleration")
    warn_of(note for note in notes if note.startswith(("ground.layers", "ground.half")))
    return case.ground, case.analysis.sublayer_m, case.analysis.strain_ratio, case.acknowledged


@click.command()
@click.argument("profile")
@motion_options
@click.option("--sublayer", type=float, metavar="M", help="Divide the rows into sublayers no thicker than this.")
@click.option("--water-table", type=float, metavar="M", help="Its depth, in place of the profile's own.")
@click.option("--curves", metavar="NAME", help="For rows with none: darendeli, vucetic_dobry or a file.")
@click.option(
    "--soil",
    type=click.Choice(["equivalent_linear", "hysteretic"]),
    default="equivalent_linear",
    show_default=True,
    help="Hysteretic soil is stepped in time, and is the better one in strong shaking.",
)
@reading_options
def site(
    profile: str,
    motion: tuple[str, ...],
    as_json: bool,
    sublayer: float | None = None,
    water_table: float | None = None,
    curves: str | None = None,
    soil: str = "equivalent_linear",
    **options: Any,
) -> None:
    """Response of the ground in PROFILE: a table of layers, such as `log` writes, or a case."""
    if soil == "hysteretic" and sublayer is None:
        sublayer = 2.0  # the column is divided anyway, so a thick row needs no warning
    deposit, sublayer, strain_ratio, acknowledged = _site_of(profile, sublayer, water_table, curves)
    ground = deposit.profile()
    if sublayer:
        ground = ground.subdivided(sublayer)
    motions = _motions(motion, **options)
    rows = []
    converged = True  # a step of hysteretic soil that fails raises an error
    for one in motions:
        warn_of(motion_warnings(one))
        if soil == "hysteretic":
            column = nonlinear_column(ground.resolving(_SITE_HZ), one, soil=soil)
            peak = column.surface.pga
            strains = column.max_strain
        else:
            response = equivalent_linear(ground, one, strain_ratio=strain_ratio)
            peak = response.max_acceleration[0]
            strains = response.max_strain
            converged &= bool(response.converged)
            warn_of(doubt.reason for doubt in soil_doubts(ground, strains, soil, strain_ratio))
        warn_of(liquefaction_warnings(deposit, peak, acknowledged))
        rows.append({"surface_pga_gal": peak / GAL, "max_strain": strains.max()})
    table = pd.DataFrame(rows)
    envelope = table.max().to_dict()
    found = envelope | {"converged": converged}
    if len(rows) > 1:
        found |= {"mean": table.mean().to_dict(), "envelope": envelope}
    show(found | _about(motions), as_json)


def _about(motions: list[Motion], verticals: Sequence[Motion] = ()) -> dict[str, list[str]]:
    """Label the motions behind a result, unless they are just one real record."""
    if len(motions) == 1 and least_trusted(*motions, *verticals) == "real":
        return {}
    named = {"motions": motions, "vertical_motions": verticals}
    return {key: [motion.label for motion in group] for key, group in named.items() if group}


def _numbered(path: str, place: int, count: int) -> Path:
    """Name the file for one motion's result. It carries the motion's number if there are several."""
    file = Path(path)
    return file.with_stem(f"{file.stem}_{place}") if count > 1 else file


@click.command()
@click.argument("case")
@click.option("--method", required=True, type=click.Choice(analysis.METHODS))
@motion_options
@click.option("--vertical", multiple=True, metavar="FILE", help="For dynamic and ground_response: one, or one each.")
@_vertical_component_option
@click.option("--out", multiple=True, metavar="FILE", help=_OUT_HELP)
@click.option("--check", is_flag=True, help="Rerun finer, with a shorter step and wider, and say what moved.")
@strict_option
@reading_options
def analyze(
    case: str,
    method: str,
    motion: tuple[str, ...],
    vertical: tuple[str, ...],
    vertical_component: str | None,
    out: tuple[str, ...],
    as_json: bool,
    check: bool = False,
    strict: bool = False,
    **options: Any,
) -> None:
    """Analyse CASE.toml, or a shipped case by name, and check its members."""
    for path in out:
        check_target(path, (*SUFFIXES, ".py"))
    tunnel = _case(case)
    motions = _motions(motion, **options)
    verticals = _verticals(vertical, vertical_component, options)
    suite = analysis.analyze_suite(tunnel, method, motions, verticals)
    warn_of(suite.warnings())
    verdict = suite.judge()
    pairs = paired(motions, verticals)
    convergence = None
    if check:
        governing = suite.governing()[0]
        convergence = analysis.check_convergence(tunnel, method, *pairs[governing])
        if verdict.is_close:
            finer = analysis.analyze_suite(tunnel.refined(2), method, motions, verticals)
            verdict = verdict.beside_finer(finer.judge())

    for path in out:
        suffix = Path(path).suffix.lower()
        if suffix == ".xlsx":  # it has the verdict, so it must have every motion and direction
            write_workbook(suite.responses, suite.checks(), path, verdict)
            continue
        for index, pair in enumerate(pairs):
            target = _numbered(path, index + 1, len(pairs))
            if suffix == ".py":
                notes = write_script(tunnel, method, *pair, target)
                warn_of(f"{target}: {note}" for note in notes)
            else:
                export(suite.runs[index][0], target)

    about = _about(motions, verticals)
    if as_json:
        _print_json(suite, verdict, about, convergence)
    else:
        _print_tables(suite, method, about)
        if convergence:
            _print_convergence(convergence)
        click.echo("\n".join(["", verdict.heading, *verdict.reasons]))  # last, so that it stays on the screen
        if verdict.is_close and not check:
            click.echo("That is within the mesh's error of 1, so run this again with --check.")
    if strict:
        exit_unless_all_hold([verdict.status])


@click.command()
@click.argument("case")
@motion_options
@click.option("--vertical", multiple=True, metavar="FILE", help="One for all the motions, or one each.")
@_vertical_component_option
@click.option("--out", metavar="FILE.nc", help="Save the whole result.")
@reading_options
def collapse(
    case: str,
    motion: tuple[str, ...],
    vertical: tuple[str, ...],
    vertical_component: str | None,
    out: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Shake CASE.toml, or a shipped case by name, with fibre members that fail by themselves, and list what happens."""
    if out and Path(out).suffix != ".nc":
        raise InputError(f"{out}: a collapse analysis is saved as netCDF. End the name with .nc.")
    if out:
        check_target(out)
    tunnel = _case(case)
    motions = _motions(motion, **options)
    verticals = _verticals(vertical, vertical_component, options)
    found = []
    for place, (across, up) in enumerate(paired(motions, verticals), start=1):
        result = analysis.analyze_collapse(tunnel, across, up)
        if out:
            result.save(_numbered(out, place, len(motions)))
        events = result.events()
        about = {"motion": across.label, "verdict": result.verdict(), "events": events.to_dict("records")}
        found.append(result.summary() | about)
        if not as_json:
            table = events.round(3).to_string(index=False) if len(events) else "No member is damaged."
            click.echo(f"Under {across.label}:\n{table}\n\n{result.verdict()}")
    if as_json:
        show(found[0] if len(found) == 1 else {"runs": found}, as_json)


def _as_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Turn a table into a list of rows for JSON. That has no NaN, so a blank becomes null."""
    return table.astype(object).where(table.notna(), None).reset_index().to_dict("records")


def _print_json(
    suite: analysis.Suite, verdict: Verdict, about: dict[str, list[str]], convergence: analysis.ConvergenceCheck | None
) -> None:
    found: dict[str, Any] = suite.runs[0][0].summary()
    if len(suite.runs) > 1:
        results = suite.results()
        whole_box = results.xs("", level="place")
        envelope = whole_box["envelope"].to_dict()
        found = envelope | {"mean": whole_box["mean"].to_dict(), "envelope": envelope, "results": _as_records(results)}
    found["checks"] = _as_records(suite.checks())
    found |= {"status": verdict.status, "verdict": str(verdict), "reasons": verdict.reasons} | about
    if convergence:
        quantities = _changes(convergence).reset_index().to_dict("records")
        found["check"] = {"quantities": quantities, "conclusions": convergence.conclusions()}
    show(found, as_json=True)


def _print_tables(suite: analysis.Suite, method: str, about: dict[str, list[str]]) -> None:
    checks = suite.checks()
    if len(suite.runs) > 1:
        show(about, as_json=False)
        click.echo("\n" + suite.results().to_string(float_format=number))
    else:
        show(suite.responses[0].summary() | about, as_json=False)
    if suite.responses[0].case.passes_shear_capacity:
        return
    ways = "" if method == "dynamic" else ", pushed both ways"
    formats = dict.fromkeys(("ratio", "mean ratio", "force ratio"), "{:.2f}".format)
    table = checks.drop(columns="working").to_string(formatters=formats, float_format=number, sparsify=False)
    click.echo(f"\n{NOT_CHECKED}\nThe governing capacity: {checks['working'].iloc[0]}")
    click.echo(f"Demand over capacity, with gravity and no safety factor{ways}:\n{table}")


def _changes(check: analysis.ConvergenceCheck) -> pd.DataFrame:
    """Tabulate each quantity as it was analysed, and how far each rerun moved it."""
    return check.values.iloc[:, :1].join(check.changes_percent().add_suffix(" (%)"))


def _print_convergence(check: analysis.ConvergenceCheck) -> None:
    table = _changes(check).to_string(formatters={"as analysed": "{:.4g}".format}, float_format="{:+.1f}".format)
    click.echo("\n".join(["", table, "", *check.conclusions()]))
