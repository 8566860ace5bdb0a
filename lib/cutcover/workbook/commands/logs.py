"""`cutcover log`."""

from itertools import groupby
from typing import Any

import click

from cutcover.ground.logs import convert_log


@click.command()
@click.argument("file")
@click.option("--out", required=True, metavar="FILE.csv", help="The table to write.")
@click.option("--overwrite", is_flag=True, help="Replace that file if it exists.")
@click.option("--hole", metavar="ID", help="Of a file with several.")
@click.option(
    "--columns",
    default="",
    metavar="NAMES",
    help='A table\'s headings in order, as in "thickness (m),Vs,-,density", where - skips one; or some as "old=new".',
)
@click.option("--unit-weight", "unit_weight_kn_m3", type=float, metavar="KN_M3", help="For layers that have none.")
@click.option("--plasticity-index", type=float, metavar="PERCENT", help="For fine or unknown soils that have none.")
@click.option("--half-space-vs", "half_space_vs_m_s", type=float, metavar="M_S", help="The speed below the log.")
@click.option("--water-table", "water_table_m", type=float, metavar="M", help="Its depth, in place of the log's.")
def log(file: str, out: str, overwrite: bool, **options: Any) -> None:
    """Turn the borehole log in FILE into a table of layers, for you to check and then give to `site` or a case.

    FILE is AGS4, Japanese boring XML, a KiK-net or K-NET site log, or a spreadsheet.
    """
    converted = convert_log(file, **options)
    converted.save(out, overwrite=overwrite)
    table = converted.table
    levels = table["water_table_m"].dropna()
    water = f"water at {levels.iloc[0]:g} m" if len(levels) else "no water table"
    click.echo(
        f"Wrote {out}: {len(table) - 1} layers to {table['top_m'].iloc[-1]:g} m over a half-space, with {water}. "
        "Check its column `assumed`."
    )
    if converted.blanks:
        click.echo("Fill these blanks before you use it:")
    for line, blanks in groupby(converted.blanks, key=lambda blank: blank.line):
        row = table.iloc[line - 2]  # lines count from 1, and the first has the headings
        cells = ", ".join(f"{blank.column} ({blank.reason})" for blank in blanks)
        click.echo(f"  line {line}, from {row['top_m']:g} m, {row['description'][:60]!r}: {cells}")
