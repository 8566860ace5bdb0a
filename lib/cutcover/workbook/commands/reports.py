"""`cutcover run`, `batch`, `slides` and `init`. Their slow imports wait until they are called."""

from contextlib import suppress
from pathlib import Path

import click

from cutcover._support.paths import DATA_DIR, MANUAL_DIR, NOTEBOOK_DIR, PACKAGE_DIR
from cutcover.errors import AnalysisError, InputError
from cutcover.workbook.commands.options import exit_unless_all_hold, records_option, strict_option


@click.command()
@click.argument("notebooks", nargs=-1)
@click.option("-p", "parameters", type=(str, str), multiple=True, metavar="NAME VALUE", help="Set a parameter.")
@click.option("--quick", is_flag=True, help="Coarser models and smaller samples, labelled so.")
@records_option
@click.option("--out", type=Path, default="reports/latest", metavar="DIR", show_default=True)
@click.option("--fresh", is_flag=True, help="Run the shipped chapters even if their inputs are unchanged.")
@strict_option
def run(
    notebooks: tuple[str, ...],
    parameters: tuple[tuple[str, str], ...],
    quick: bool,
    records: str | None,
    out: Path,
    fresh: bool = False,
    strict: bool = False,
) -> None:
    """Execute notebooks, by name or by path, into a report.

    By default these are all the numbered ones: inside a folder that `cutcover init` made, that folder's. Your own
    notebooks, and edited copies of ours, run every time.
    """
    from cutcover.workbook.book.runner import run_notebooks

    overrides: dict[str, object] = dict(parameters)
    if quick:
        overrides["quick"] = True
    if records:
        overrides["records"] = records
    headlines = run_notebooks(notebooks, overrides, out, fresh=fresh)
    statuses = {name: own["verdict"] for name, own in headlines.items() if "verdict" in own}
    for name, status in statuses.items():
        click.echo(f"Verdict of {name}: {status}. Its reasons are in {name}.html.", err=True)
    click.echo(out / "index.html")
    if strict:
        exit_unless_all_hold(statuses.values())


@click.command()
@click.argument("sweep")
@click.option("--scheduler", default="", metavar="ADDRESS", help="Of a Dask cluster; by default, local processes.")
@records_option
@click.option("--out", type=Path, metavar="DIR", help="By default reports/batch/ and the sweep file's name.")
@click.option("--keep-results", is_flag=True, help="Also write each analysis's whole result, as netCDF.")
@click.option("--fresh", is_flag=True, help="Do every run again, and do not resume a batch that did not finish.")
@strict_option
def batch(
    sweep: str,
    scheduler: str,
    records: str | None,
    out: Path | None,
    keep_results: bool,
    fresh: bool = False,
    strict: bool = False,
) -> None:
    """Run the analyses or notebooks of SWEEP.toml.

    Analyses and shipped chapters whose inputs are unchanged come from the cache. Your own notebooks run every time,
    unless the last batch in this folder did not finish, which is then resumed.
    """
    from cutcover.workbook.batches.batch import run_sweep

    out = out or Path("reports/batch") / (Path(sweep).stem.strip(".") or "sweep")
    table = run_sweep(sweep, out, scheduler=scheduler, records=records or "", keep_results=keep_results, fresh=fresh)
    click.echo(out / "index.html")
    errors = table.loc[table["status"] == "failed", "error"]
    if len(errors):
        raise AnalysisError(f"{len(errors)} of {len(table)} runs failed. Run {errors.index[0]}: {errors.iloc[0]}")
    if strict:
        exit_unless_all_hold(list(table.get("verdict", [])))


@click.command()
@click.argument("chapter")
@click.option("--report", type=Path, default="reports/latest", metavar="DIR", show_default=True, help="That has it.")
@click.option("--out", type=Path, metavar="FILE", help="By default, the chapter's name with .slides.html.")
def slides(chapter: str, report: Path, out: Path | None) -> None:
    """Make slides of CHAPTER: one that `cutcover run` has made, by its name, or any executed notebook, by its path."""
    from cutcover.workbook.book.slides import write_slides
    from cutcover.workbook.running.notebooks import name_of

    name = name_of(Path(chapter))
    notebook = Path(chapter) if chapter.endswith(".ipynb") else report / f"{name}.ipynb"
    if not notebook.is_file():
        raise InputError(f"{notebook}: no such notebook. Run `cutcover run {name}` first, or give --report.")
    out = out or Path(f"{name}.slides.html")
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: slides are a web page. End the name with .html.")
    write_slides(notebook, out)
    click.echo(out)


def _files_to_copy() -> dict[str, Path]:
    """List the shipped files that `init` copies, by their paths in the user's folder."""
    copies = {f"notebooks/{path.name}": path for path in NOTEBOOK_DIR.glob("*.ipynb")}
    # JupyterLab cannot leave the folder that it was started in, so it looks there for a link to ../docs.
    for manual in "docs", "notebooks/docs":
        copies |= {f"{manual}/{path.name}": path for path in MANUAL_DIR.glob("*.md")}
    for kind in "cases", "papers", "profiles", "sweeps":
        copies |= {f"data/{kind}/{path.name}": path for path in (DATA_DIR / kind).iterdir()}
    copies["data/port_island.toml"] = DATA_DIR / "port_island.toml"
    return copies


def _link_the_source(library: Path) -> None:
    """Link to the library's source, which the chapters cite. A copy would mislead, since editing it changes nothing."""
    # Its private folders stay out, since in a wheel one of them holds the chapters with their solutions.
    for package in PACKAGE_DIR.glob("[a-z]*"):
        with suppress(OSError):  # it is there already, or Windows allows no link
            library.mkdir(parents=True, exist_ok=True)
            (library / package.name).symlink_to(package, target_is_directory=package.is_dir())


@click.command()
@click.argument("folder", type=Path, metavar="DIR")
@click.option("--student", is_flag=True, help="Leave the solutions of the exercises out of the chapters.")
def init(folder: Path, student: bool = False) -> None:
    """Copy the notebooks, a template, the manual, the cases, the papers' tables and the other data into DIR.

    Nothing is overwritten. Inside DIR, the other commands then use those copies.
    """
    from cutcover.workbook.running.declarations import SOLUTION
    from cutcover.workbook.running.students import without_solutions

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder.")
    for path in folder.glob("notebooks/*.ipynb"):
        if student and f'"{SOLUTION}'.encode() in path.read_bytes():
            raise InputError(f"{path}: has solutions, and nothing is overwritten. Give the students a new folder.")
    for name, source in _files_to_copy().items():
        target = folder / name
        content = without_solutions(source) if student and source.suffix == ".ipynb" else source.read_bytes()
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
        elif target.read_bytes() != content:
            click.echo(f"Warning: {target} differs from the shipped one, and was kept.", err=True)
    _link_the_source(folder / "lib/cutcover")
    click.echo(
        f"Start JupyterLab in {folder}, and open start_here in notebooks, or copy template for your own study.\n"
        f"Run cutcover inside {folder}, and it uses the notebooks and cases there."
    )
