"""The `cutcover` command."""

import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from cutcover import methods
from cutcover.cases import load_case
from cutcover.errors import CutcoverError, InputError
from cutcover.ground import equivalent_linear, read_profile
from cutcover.motions import read_motion
from cutcover.motions.motion import MotionKind
from cutcover.motions.readers import UNITS
from cutcover.units import GAL
from cutcover.workbook.report import show_warning
from cutcover.workbook.runner import run_notebooks


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning  # type: ignore[assignment]
            try:
                return super().invoke(ctx)
            except (CutcoverError, OSError) as error:
                click.echo(f"Error: {error}", err=True)
                ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands)
@click.version_option(package_name="cutcover")
def main() -> None:
    """Cut-and-cover tunnels in strong earthquakes."""


def _motion_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
        click.option("--kind", type=click.Choice(get_args(MotionKind)), default="outcrop", show_default=True),
        click.option("--unit", type=click.Choice(list(UNITS)), help="For a record that does not state it."),
        click.option("--dt", type=float, help="Time step in seconds, for a record that does not state it."),
        click.option("--motion", required=True, metavar="FILE", help="The record, at the top of the half-space."),
    ):
        command = option(command)
    return command


def _print(result: dict[str, Any], as_json: bool) -> None:
    lines = (
        f"{name}: {value:.4g}" if isinstance(value, float) else f"{name}: {value}" for name, value in result.items()
    )
    click.echo(json.dumps(result) if as_json else "\n".join(lines))


@main.command()
@click.argument("notebooks", nargs=-1)
@click.option("-p", "parameters", type=(str, str), multiple=True, metavar="NAME VALUE", help="Set a parameter.")
@click.option("--quick", is_flag=True, help="Coarser models, labelled so.")
@click.option("--records", metavar="DIR", help="The folder of real records.")
@click.option("--out", type=Path, default="reports/latest", metavar="DIR", show_default=True)
def run(
    notebooks: tuple[str, ...],
    parameters: tuple[tuple[str, str], ...],
    quick: bool,
    records: str | None,
    out: Path,
) -> None:
    """Execute notebooks, by default all, into a report."""
    flags = {name: value for name, value in (("quick", quick), ("records", records)) if value}
    run_notebooks(notebooks, dict(parameters) | flags, out)
    click.echo(out / "index.html")


@main.command()
@click.argument("profile")
@_motion_options
def site(profile: str, motion: str, as_json: bool, **reading: Any) -> None:
    """Equivalent-linear response of the ground in PROFILE.csv."""
    response = equivalent_linear(read_profile(profile), read_motion(motion, **reading))
    peaks = {
        "surface_pga_gal": float(response.max_acceleration[0] / GAL),
        "max_strain": float(response.max_strain.max()),
    }
    _print(peaks | {"converged": response.converged}, as_json)


@main.command()
@click.argument("case")
@click.option("--method", required=True, type=click.Choice(methods.METHODS))
@click.option("--vertical", metavar="FILE", help="A vertical record, for dynamic and ground_response.")
@_motion_options
def analyze(case: str, method: str, motion: str, vertical: str | None, as_json: bool, **reading: Any) -> None:
    """One analysis of CASE.toml, or of a shipped case by name."""
    motions = [read_motion(path, **reading) for path in (motion, vertical) if path is not None]
    _print(methods.analyze(load_case(case), method, *motions).summary(), as_json)
