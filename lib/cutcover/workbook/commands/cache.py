"""`cutcover cache`."""

import click

from cutcover._support import cache_size
from cutcover._support.compiled_code import clear_compiled, compiled_folders
from cutcover._support.paths import cache_dir, compiled_root
from cutcover.errors import AnalysisError


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"


@click.group(invoke_without_command=True)
@click.pass_context
def cache(context: click.Context) -> None:
    """See or clear the cache of results."""
    if context.invoked_subcommand is None:
        context.invoke(info)


@cache.command()
def info() -> None:
    """Say where it is, what it holds, and its limit."""
    sizes = {kind: [entry.size for entry in cache_size.entries(kind)] for kind in cache_size.KINDS}
    total = sum(map(sum, sizes.values()))
    limit = cache_size.size_limit()
    click.echo(f"{cache_dir()} holds {_megabytes(total)}, of at most {_megabytes(limit)} (CUTCOVER_CACHE_LIMIT).")
    for kind, own in sizes.items():
        click.echo(f"  {kind:<10}{len(own):>7} entries{_megabytes(sum(own)):>13}")
    code = sum(path.stat().st_size for folder in compiled_folders() for path in folder.rglob("*.nb?"))
    click.echo(f"{compiled_root()} holds {_megabytes(code)} of compiled code.")


@cache.command()
@click.option("--compiled", is_flag=True, help="Also the compiled code, which takes a minute to make again.")
def clear(compiled: bool) -> None:
    """Remove every cached result. Reports and batches that have been written stay."""
    before = sum(entry.size for entry in cache_size.entries())
    left = cache_size.prune(0)
    if left:
        raise AnalysisError(f"{cache_dir()}: {_megabytes(left)} could not be removed. Check its permissions.")
    if compiled:
        clear_compiled()
    click.echo(f"Removed {_megabytes(before)} from {cache_dir()}.")
