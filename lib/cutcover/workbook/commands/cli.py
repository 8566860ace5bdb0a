"""The `cutcover` command. A subcommand is imported only when it is called, since the solvers take seconds."""

import logging
import sys
import warnings
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from cutcover.errors import CutcoverError, InputError, describe_os_error, showing_once

# Each command's module, and its line of help.
_COMMANDS = {
    "analyze": ("analyses", "Analyse a case, and check its members."),
    "batch": ("reports", "Run the analyses or notebooks of a sweep."),
    "cache": ("cache", "See or clear the cache of results."),
    "collapse": ("analyses", "Shake a case until its members fail, or it stands."),
    "init": ("reports", "Copy the notebooks and examples into a folder of your own."),
    "log": ("logs", "Turn a borehole log into a table of layers."),
    "motion": ("records", "Describe and process a record."),
    "records": ("records", "List or fetch the real records and measurements."),
    "run": ("reports", "Execute notebooks into a report."),
    "site": ("analyses", "Response of the ground alone."),
    "slides": ("reports", "Make slides of an executed chapter."),
}
_CATALOGUE = "cutcover.motions.catalogue"  # it is slow to import, so it is used only if a command has done so


class _Commands(click.Group):
    """A group that imports each command when it is first needed, and shows errors without a traceback."""

    @property
    def commands(self) -> MutableMapping[str, click.Command]:
        """All the commands. Asking for them imports them all."""
        for name in _COMMANDS:
            self._command(name)
        return self._imported

    @commands.setter
    def commands(self, commands: MutableMapping[str, click.Command]) -> None:
        self._imported = commands

    def _command(self, name: str) -> click.Command | None:
        if name in _COMMANDS and name not in self._imported:
            module, _ = _COMMANDS[name]
            self._imported[name] = getattr(import_module(f"cutcover.workbook.commands.{module}"), name)
        return self._imported.get(name)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Return one command, and import no other."""
        return self._command(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands in the help, without importing any."""
        lines = {name: command.get_short_help_str() for name, command in self._imported.items()}
        lines |= {name: line for name, (_, line) in _COMMANDS.items()}
        with formatter.section("Commands"):
            formatter.write_dl(sorted(lines.items()))

    def invoke(self, ctx: click.Context) -> Any:
        """Run a command, with each warning shown once, and end by naming any stand-ins that it used."""
        if _CATALOGUE in sys.modules:
            sys.modules[_CATALOGUE].STAND_INS_USED.clear()
        with warnings.catch_warnings():
            warnings.showwarning = showing_once()
            try:
                result = super().invoke(ctx)
            except BrokenPipeError:  # click ends quietly when the reader of a pipe has gone
                raise
            except (CutcoverError, OSError) as error:
                message = describe_os_error(error) if isinstance(error, OSError) else error
                click.echo(f"Error: {message}", err=True)
                ctx.exit(2 if isinstance(error, InputError) else 1)
        catalogue = sys.modules.get(_CATALOGUE)
        if catalogue and catalogue.STAND_INS_USED:
            click.echo(catalogue.stand_in_note(catalogue.STAND_INS_USED), err=True)
        return result


@contextmanager
def _printing_readings() -> Iterator[None]:
    """Print the line in which a reader says how it read a table, once for each."""
    logger = logging.getLogger("cutcover.readings")
    handler = logging.StreamHandler()
    seen = set()

    def is_new(record: logging.LogRecord) -> bool:
        was_seen = record.msg in seen
        seen.add(record.msg)
        return not was_seen

    handler.addFilter(is_new)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)


@click.group(cls=_Commands)
@click.version_option(package_name="cutcover")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Cut-and-cover tunnels in strong earthquakes."""
    if ctx.invoked_subcommand in ("log", "site", "analyze", "collapse"):
        ctx.with_resource(_printing_readings())
