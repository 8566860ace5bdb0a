"""What several commands share."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, get_args

import click

from cutcover.motions.design_spectra import FORMS
from cutcover.motions.formats.layouts import Layout
from cutcover.motions.motion import Motion, MotionKind
from cutcover.motions.readers import UNITS


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that say how to read a record, and `--json`, to a command."""
    for option in (
        click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
        click.option("--kind", type=click.Choice(get_args(MotionKind)), default="outcrop", show_default=True),
        click.option("--earthquake-type", type=click.IntRange(1, 2), help="The highway specification's Type I or II."),
        click.option("--inventory", metavar="FILE", help="StationXML for miniSEED; by default, any in its folder."),
        click.option("--component", metavar="NAME", help="Of a record with several: its name, or its number from 1."),
        click.option("--skip-lines", type=click.IntRange(0), metavar="N", help="The length of a record's heading."),
        click.option("--layout", type=click.Choice(get_args(Layout)), help="Which way a record's samples run."),
        click.option("--unit", type=click.Choice(list(UNITS)), help="For a record that leaves it in doubt."),
        click.option("--dt", type=float, help="Time step in seconds, for a record that leaves it in doubt."),
    ):
        command = option(command)
    return command


def say_how_read(motions: Iterable[Motion]) -> None:
    """Say how each record was read, on standard error, which leaves the result alone for programs that read it."""
    for reading in dict.fromkeys(motion.reading for motion in motions if motion.reading):
        click.echo(reading, err=True)


records_option = click.option("--records", metavar="DIR", help="The folder of real records.")
seed_option = click.option("--seed", type=click.IntRange(0), default=0, help="Of matched motions and stand-ins.")
strict_option = click.option("--strict", is_flag=True, help="Exit with 3 unless the verdict is that the tunnel holds.")


def exit_unless_all_hold(statuses: Collection[object]) -> None:
    """Exit with 3 unless every verdict holds, for `--strict`. A failed analysis has 1, and bad input has 2."""
    others = [status for status in statuses if status != "holds"]
    if others or not statuses:
        cause = f"{len(others)} of {len(statuses)} verdicts are not 'holds'" if others else "nothing gave a verdict"
        click.echo(f"With --strict this is a failure: {cause}.", err=True)
        click.get_current_context().exit(3)


def motion_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that choose and scale the motions to a command."""
    what = (
        "At the top of the half-space: a record, a catalogue motion, or a design spectrum such as type2_ground1, "
        f"{', '.join(FORMS)}. May be repeated."
    )
    for option in (
        records_option,
        seed_option,
        click.option("--count", type=click.IntRange(1, 100), default=1, help="Motions matched to each spectrum."),
        click.option("--scale", type=float, default=1.0, metavar="FACTOR", help="On every motion."),
        click.option("--motion", required=True, multiple=True, metavar="FILE", help=what),
    ):
        command = option(command)
    return command


def _lines(result: Mapping[Any, Any], prefix: str = "") -> Iterator[str]:
    for name, value in result.items():
        if isinstance(value, list):
            value = dict(enumerate(value, start=1))
        if isinstance(value, dict):
            yield from _lines(value, f"{name} ")
        elif isinstance(value, float):
            yield f"{prefix}{name}: {value:.4g}"
        else:
            yield f"{prefix}{name}: {value}"


def show(result: dict[str, Any], as_json: bool) -> None:
    """Print a result as JSON, or with a line for each value."""
    click.echo(json.dumps(result) if as_json else "\n".join(_lines(result)))
