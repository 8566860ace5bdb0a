"""`cutcover site` and `cutcover analyze`."""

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
_SITE_HZ = 25  # the highest frequency that the column of hysteretic soil resolves


def _motions(names: tuple[str, ...], scale: float, **options: Any) -> list[Motion]:
    if not 0 < abs(scale) <= 1000:
        raise InputError(f"--scale must be a factor up to 1000 in size, and not zero; it is {scale:g}.")
    say_how_read(motions := named_motions(names, **options))
    return [motion.scaled(scale) for motion in motions]


def _case(source: str) -> Case:
    if (path := named_cases().get(source)) in own_data(own_folder()):
        click.echo(f"Using your own case, {path}.", err=True)
    return load_case(source)


def _site_of(
    source: str, sublayer: float | None, water_table: float | None, curves: str | None
) -> tuple[Deposit, float | None, float, tuple[str, ...]]:
    """The ground, its sublayers' thickness, the strain ratio and the acknowledged fields, from a profile or a case."""
    if Path(source).suffix.lower() != ".toml" and (Path(source).suffix or Path(source).exists()):
        return read_deposit(source, sublayer, water_table, curves), sublayer, 0.65, ()
    given = {"analysis.sublayer_m": sublayer, "ground.water_table_m": water_table, "ground.curves": curves}
    case = _case(source).replace({path: value for path, value in given.items() if value is not None})
    warn_of(
        [note for note in input_warnings(case, "acceleration") if note.startswith(("ground.layers", "ground.half"))]
    )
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
    # The column is divided anyway, so a thick row needs no warning.
    thickest = 2.0 if soil == "hysteretic" and sublayer is None else sublayer
    deposit, thickest, strain_ratio, acknowledged = _site_of(profile, thickest, water_table, curves)
    ground = deposit.profile().subdivided(thickest) if thickest else deposit.profile()
    motions, rows = _motions(motion, **options), []
    for one in motions:
        warn_of(motion_warnings(one))
        if soil == "hysteretic":  # a step that fails raises an error, so whatever comes back has converged
            column = nonlinear_column(ground.resolving(_SITE_HZ), one, soil=soil)
            peak, strain, converged = column.surface.pga, column.max_strain.max(), True
        else:
            response = equivalent_linear(ground, one, strain_ratio=strain_ratio)
            peak, strain, converged = response.max_acceleration[0], response.max_strain.max(), response.converged
            warn_of(doubt.reason for doubt in soil_doubts(ground, response.max_strain, soil, strain_ratio))
        warn_of(liquefaction_warnings(deposit, peak, acknowledged))
        rows.append({"surface_pga_gal": float(peak / GAL), "max_strain": float(strain), "converged": converged})
    table = pd.DataFrame(rows)
    numbers = table.drop(columns="converged")
    found = numbers.max().to_dict() | {"converged": bool(table["converged"].all())}
    if len(rows) > 1:
        found |= {"mean": numbers.mean().to_dict(), "envelope": numbers.max().to_dict()}
    show(found | _about(motions), as_json)


def _about(motions: list[Motion], verticals: Sequence[Motion] = ()) -> dict[str, list[str]]:
    """One real record needs no introduction."""
    if len(motions) == 1 and least_trusted(*motions, *verticals) == "real":
        return {}
    named = {"motions": motions, "vertical_motions": verticals}
    return {key: [motion.label for motion in group] for key, group in named.items() if group}


def _numbered(path: str, place: int, count: int) -> Path:
    return Path(path).with_stem(f"{Path(path).stem}_{place}") if count > 1 else Path(path)


@click.command()
@click.argument("case")
@click.option("--method", required=True, type=click.Choice(analysis.METHODS))
@motion_options
@click.option("--vertical", multiple=True, metavar="FILE", help="For dynamic and ground_response: one, or one each.")
@click.option("--vertical-component", metavar="NAME", help="As --component, for the vertical record.")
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
    tunnel, motions = _case(case), _motions(motion, **options)
    ups = _motions(vertical, **options | {"component": vertical_component, "count": 1})
    suite = analysis.analyze_suite(tunnel, method, motions, ups)
    warn_of(suite.warnings())
    verdict = suite.judge()
    checked = analysis.check_convergence(tunnel, method, *paired(motions, ups)[suite.governing()[0]]) if check else None
    if check and verdict.is_close:
        verdict = verdict.beside_finer(analysis.analyze_suite(tunnel.refined(2), method, motions, ups).judge())
    for path in out:
        if Path(path).suffix.lower() == ".xlsx":  # it has the verdict, so it must have every motion and direction
            write_workbook(suite.responses, suite.checks(), path, verdict)
            continue
        for place, (run, pair) in enumerate(zip(suite.runs, paired(motions, ups), strict=True), start=1):
            target = _numbered(path, place, len(motions))
            if target.suffix.lower() == ".py":
                warn_of([f"{target}: {note}" for note in write_script(tunnel, method, *pair, target)])
            else:
                export(run[0], target)
    tables = {"checks": suite.checks()}
    found: dict[str, Any] = suite.runs[0][0].summary()
    if len(motions) > 1:
        tables = {"results": suite.results()} | tables
        whole = tables["results"].xs("", level="place")
        found = whole["envelope"].to_dict() | {name: whole[name].to_dict() for name in ("mean", "envelope")}
    if as_json:
        found |= {name: _as_records(table) for name, table in tables.items()}
        found |= {"status": verdict.status, "verdict": str(verdict), "reasons": verdict.reasons} | _about(motions, ups)
        show(found | ({"check": _check_as_json(checked)} if checked else {}), as_json)
    else:
        show((found if len(motions) == 1 else {}) | _about(motions, ups), as_json)
        _show_tables(suite, tables, method)
        if checked:
            _show_check(checked)
        click.echo("\n".join(["", verdict.heading, *verdict.reasons]))  # last, so that it stays on the screen
        if verdict.is_close and not check:
            click.echo("That is within the mesh's error of 1, so run this again with --check.")
    if strict:
        exit_unless_all_hold([verdict.status])


@click.command()
@click.argument("case")
@motion_options
@click.option("--vertical", multiple=True, metavar="FILE", help="One for all the motions, or one each.")
@click.option("--vertical-component", metavar="NAME", help="As --component, for the vertical record.")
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
    tunnel, motions = _case(case), _motions(motion, **options)
    ups = _motions(vertical, **options | {"component": vertical_component, "count": 1})
    found = []
    for place, pair in enumerate(paired(motions, ups), start=1):
        result = analysis.analyze_collapse(tunnel, *pair)
        if out:
            result.save(_numbered(out, place, len(motions)))
        events = result.events()
        about = {"motion": pair[0].label, "verdict": result.verdict(), "events": events.to_dict("records")}
        found.append(result.summary() | about)
        if not as_json:
            table = events.round(3).to_string(index=False) if len(events) else "No member is damaged."
            click.echo(f"Under {pair[0].label}:\n{table}\n\n{result.verdict()}")
    if as_json:
        show(found[0] if len(found) == 1 else {"runs": found}, as_json)


def _as_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """JSON has no NaN, so a blank becomes null."""
    return table.astype(object).where(table.notna(), None).reset_index().to_dict("records")


def _show_tables(suite: analysis.Suite, tables: dict[str, pd.DataFrame], method: str) -> None:
    if "results" in tables:
        click.echo("\n" + tables["results"].to_string(float_format=number))
    if suite.responses[0].case.passes_shear_capacity:
        return
    ways = "" if method == "dynamic" else ", pushed both ways"
    checks, formats = tables["checks"], dict.fromkeys(("ratio", "mean ratio", "force ratio"), "{:.2f}".format)
    table = checks.drop(columns="working").to_string(formatters=formats, float_format=number, sparsify=False)
    click.echo(f"\n{NOT_CHECKED}\nThe governing capacity: {checks['working'].iloc[0]}")
    click.echo(f"Demand over capacity, with gravity and no safety factor{ways}:\n{table}")


def _changes(check: analysis.ConvergenceCheck) -> pd.DataFrame:
    return check.values.iloc[:, :1].join(check.changes_percent().add_suffix(" (%)"))


def _check_as_json(check: analysis.ConvergenceCheck) -> dict[str, Any]:
    return {"quantities": _changes(check).reset_index().to_dict("records"), "conclusions": check.conclusions()}


def _show_check(check: analysis.ConvergenceCheck) -> None:
    table = _changes(check).to_string(formatters={"as analysed": "{:.4g}".format}, float_format="{:+.1f}".format)
    click.echo("\n".join(["", table, "", *check.conclusions()]))
