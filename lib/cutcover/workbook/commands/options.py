"""What several commands share."""

import json
from collections.abc import Callable
from typing import Any, get_args

import click

from cutcover.motions.motion import MotionKind
from cutcover.motions.readers import UNITS


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
        click.option("--kind", type=click.Choice(get_args(MotionKind)), default="outcrop", show_default=True),
        click.option("--component", metavar="NAME", help="Of a record with several: its name, or its number from 1."),
        click.option("--unit", type=click.Choice(list(UNITS)), help="For a record that does not state it."),
        click.option("--dt", type=float, help="Time step in seconds, for a record that does not state it."),
    ):
        command = option(command)
    return command


motion_option = click.option(
    "--motion", required=True, metavar="FILE", help="The record, at the top of the half-space."
)
records_option = click.option("--records", metavar="DIR", help="The folder of real records.")


def show(result: dict[str, Any], as_json: bool) -> None:
    lines = (f"{name}: {v:.4g}" if isinstance(v, float) else f"{name}: {v}" for name, v in result.items())
    click.echo(json.dumps(result) if as_json else "\n".join(lines))
