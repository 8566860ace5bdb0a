"""Released functions that the library itself no longer uses. `former_names` serves them from where they were."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import click

from cutcover._support import store
from cutcover.cases import Case
from cutcover.cases.members import Member
from cutcover.fem import TimeStepper
from cutcover.fem.solvers.newmark import Recording
from cutcover.ground.profile_file import read_layer_table
from cutcover.methods.dynamic import dynamic
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs.cache import result_in
from cutcover.runs.executors import worker_count
from cutcover.runs.parallel import Pool, Tasks, computed
from cutcover.sections import backbone
from cutcover.stages.stepping import iterates
from cutcover.units import Floats
from cutcover.workbook.book import runner
from cutcover.workbook.running import manifest, reuse
from cutcover.workbook.running.declarations import Common
from cutcover.workbook.running.notebooks import find_notebook, parameters_for

KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
SECANT_CENTRE = 16  # a row that the history of hysteretic soil no longer has
SHARE = "CUTCOVER_SHARE"


def no_tuning(*_: object) -> None:
    """Do nothing, in place of the functions that only tuned a process for speed and had no result."""


def read_layers(path: str | Path, site_curves: Any) -> tuple:
    """Return what `read_layer_table` does, less the assumptions."""
    return read_layer_table(path, site_curves)[:2]


def fill_cache(tasks: Tasks, pool: Pool) -> Iterator[tuple[Path, Exception | None]]:
    """Yield what `computed` does, with None in place of a payload."""
    for path, outcome in computed(tasks, pool):
        yield path, None if isinstance(outcome, bytes) else outcome


def own_backbone(member: Member, compression: float) -> Floats:
    """Return the backbone of a member's section under an axial compression."""
    return backbone(member.section(), compression)


def plan(names: Sequence[str], overrides: Mapping[str, Any]) -> dict[str, Common]:
    """Check the parameters of the notebooks that have these names."""
    return parameters_for(runner.chosen_notebooks(names), overrides)


def provenance(name: str, parameters: Common) -> dict[str, Any]:
    """Return the manifest's `entry` for a notebook that is given by its name."""
    return manifest.entry(find_notebook(name), parameters)


def steps_together(case: Case) -> bool:
    """Say whether the case has the same matrices under every motion, and takes the fast path."""
    return case.analysis.soil != "equivalent_linear" and not iterates(case)


def dynamic_together(case: Case, pairs: Sequence[tuple[Motion, Motion | None]]) -> list[Response]:
    """Analyse the case under each pair of a horizontal and a vertical motion, one after another."""
    return [dynamic(case, *pair) for pair in pairs]


def advance_together(steppers: Sequence[TimeStepper], loads: Sequence[Floats]) -> list[Recording]:
    """Advance each stepper under its own loads, one after another."""
    return [stepper.advance(rows) for stepper, rows in zip(steppers, loads, strict=True)]


def keep(entry: Path, folder: Path, paths: Iterable[Path], about: Any, read: Mapping[str, Any]) -> None:
    """Cache these files, unless they rest on files that were `read`, since those are no longer watched."""
    if not read:
        reuse.save(entry, folder, paths, about)


def side_by_side(items: Sequence[Any], work: Callable[[Any], None], share: Path) -> None:
    """Call `work` on each item, in threads. The file `share` is no longer used."""
    with ThreadPoolExecutor(worker_count()) as threads:
        list(threads.map(work, items))


def cached(path: Path) -> Response | None:
    """Read a response from the cache, or return None if the entry is missing or damaged."""
    payload = store.get(path)
    return result_in(payload) if payload else None


motion_option = click.option(
    "--motion", required=True, metavar="FILE", help="The record, at the top of the half-space."
)


class Paper(NamedTuple):
    """A paper that the book repeats, with the notebooks that do so."""

    authors: str
    subject: str
    notebooks: tuple[str, ...]


PAPERS = {
    "sakai": Paper("Sakai and Kiyomiya", "why Daikai station collapsed", ("daikai_collapse", "vertical_motion")),
    "tateishi": Paper(
        "Tateishi and Oka", "static methods of design", ("site_response", "stiffness_reduction", "static_vs_dynamic")
    ),
    "matsuo": Paper("Matsuo et al.", "the modal inertia method", ("modal_inertia",)),
}
