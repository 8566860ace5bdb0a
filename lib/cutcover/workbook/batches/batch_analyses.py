"""The runs of a sweep as analyses."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from cutcover._support.paths import named_cases, own_folder
from cutcover.analysis.registry import check_method
from cutcover.cases import Case, load_case
from cutcover.errors import ignoring_warnings
from cutcover.motions import Motion, named_motion
from cutcover.motions.formats.layouts import Layout
from cutcover.motions.motion import EarthquakeType, MotionKind
from cutcover.results import Collapse, Response, out_of_range
from cutcover.results.checks import UNCHECKED
from cutcover.results.verdict import Verdict, judge
from cutcover.runs import Analysis, run_batch, try_analyses
from cutcover.runs.cache import COLLAPSE
from cutcover.text.validation import Table, validated
from cutcover.workbook.batches.sweep import beside
from cutcover.workbook.running.named_files import names_a_file
from cutcover.workbook.running.notebooks import whose_files

Outcome = dict[str, Any] | Exception
_READING = {"seed", "dt", "unit", "kind", "layout", "skip_lines", "earthquake_type"}  # a run's values for its motions


class _Run(Table):
    """The values that a run may set, besides the dotted fields of its case."""

    case: str
    """The path of a case file, or the name of a case."""
    method: str
    """The name of a method, or `collapse`."""
    motion: str
    """The path of a record, or the name of a catalogue motion or a design spectrum."""
    vertical: str = ""
    """The vertical motion, given in the same way. If it is left out, there is none."""
    scale: float = Field(1.0, ge=-1000, le=1000)
    """The factor on both components."""
    vertical_scale: float = Field(1.0, ge=-1000, le=1000)
    """A further factor on the vertical component."""
    component: str = ""
    """The name or the number of the component, in a record that has several."""
    vertical_component: str = ""
    """The same, for the vertical record."""
    unit: str | None = None
    """The unit of acceleration, for a record that leaves it in doubt."""
    dt: float | None = None
    """The time step in s, for a record that leaves it in doubt."""
    layout: Layout | None = None
    """Which way a record's samples run. If it is left out, the reader works that out."""
    skip_lines: int | None = Field(None, ge=0)
    """The number of lines in a record's heading. If it is left out, the reader works that out."""
    kind: MotionKind = "outcrop"
    """Whether the record is the `outcrop`, `incident` or `within` motion, at the top of the half-space."""
    earthquake_type: EarthquakeType | None = None
    """The highway specification's Type I or II, as 1 or 2. If it is left out, the motion keeps its own."""
    records: str = ""
    """The folder of the catalogue's records, from the sweep file. `--records` comes before it."""
    seed: int = Field(0, ge=0)
    """The seed of any synthetic motion."""


def _results(response: Response | Collapse) -> dict[str, Any]:
    """Take a run's row from its result. A response's `verdict` is left as an object, for `_judged`."""
    data = response.data
    row: dict[str, Any] = response.summary()
    if isinstance(response, Collapse):
        row["peak_shear_ratio"] = float(data["peak_shear_ratio"].values.max())
        row["verdict"] = response.verdict()
        warnings = response.warnings
    else:
        for name in "peak_mu_q", "peak_mu_m":
            row[name] = float(data[name].values.max())
        if "surface_pga_gal" in data:
            row["surface_pga_gal"] = float(data["surface_pga_gal"].values[0])
        with ignoring_warnings():  # the row says so if the members are not checked
            checks = response.checks()
        verdict = judge([response], checks)
        row["verdict"] = verdict
        row["largest_ratio"] = verdict.ratio
        row["governing"] = " ".join(checks.index[0]) if verdict.governing else UNCHECKED
        warnings = out_of_range(response)
    return row | {"motion_source": data.attrs["source"], "warnings": " ".join(warnings)}


def _judged(row: Outcome, opposite: Outcome) -> Outcome:
    """Put the verdict of both directions into the row, in words. Its other numbers stay those of its own direction."""
    if isinstance(row, Exception) or not isinstance(row["verdict"], Verdict):
        return row
    if isinstance(opposite, Exception):
        return opposite
    worse, better = sorted([row["verdict"], opposite["verdict"]], key=lambda verdict: -verdict.ratio)
    verdict = worse.doubting(better.doubts)
    return row | {"verdict": verdict.status, "reasons": " ".join(verdict.reasons)}


class AnalysisRuns:
    """The runs of a sweep of analyses, whose file is in `folder`. Each case and motion is read only once."""

    def __init__(self, folder: Path, records: str, *, fresh: bool = False) -> None:
        self._folder = folder
        self._records = records
        self._fresh = fresh
        self._named_cases = named_cases(folder)
        self._load_case: Callable[..., Any] = cache(load_case)
        self._changed_cases: dict[str, Case] = {}
        self._named_motion: Callable[..., Any] = cache(named_motion)

    def whose_files(self) -> str:
        """Write the line that says whose cases the runs use."""
        return whose_files(own_folder(self._folder))

    def _case(self, name: str, values: Mapping[str, Any]) -> Case:
        """Load a case, with the changes that the dotted names among `values` make."""
        changes = {}
        for field, value in values.items():
            if "." in field:
                changes[field] = beside(self._folder, value) if names_a_file(field, value) else value
        key = repr([name, changes])
        if key not in self._changed_cases:
            source = beside(self._folder, name)
            self._changed_cases[key] = self._load_case(self._named_cases.get(source, source)).replace(changes)
        return self._changed_cases[key]

    def _motion(self, run: _Run, name: str, component: str) -> Motion:
        records = self._records or (run.records and str(self._folder / run.records))
        reading = run.model_dump(include=_READING)
        return self._named_motion(beside(self._folder, name), component=component, records=records, **reading)

    def prepare(self, values: Mapping[str, Any]) -> Analysis:
        """Check a run's values, and read its case and motions."""
        run = validated(_Run, {key: value for key, value in values.items() if "." not in key}, "The run")
        if run.method != COLLAPSE:
            check_method(run.method)
        case = self._case(run.case, values)
        horizontal = self._motion(run, run.motion, run.component).scaled(run.scale)
        vertical = None
        if run.vertical:
            vertical = self._motion(run, run.vertical, run.vertical_component).scaled(run.scale * run.vertical_scale)
        return Analysis(case, run.method, horizontal, vertical)

    def run(self, prepared: Mapping[int, Analysis], scheduler: str) -> Mapping[int, Outcome]:
        """Run the analyses, and return each one's row or error by its number.

        A static method also pushes a box that is not symmetric the other way, under the negative of its run's number.
        """
        analyses = dict(prepared)
        for number, analysis in prepared.items():
            if analysis.method not in ("dynamic", COLLAPSE) and not analysis.case.box.is_symmetric:
                analyses[-number] = replace(analysis, motion=analysis.motion.scaled(-1))
        rows = run_batch(analyses, _results, scheduler=scheduler, fresh=self._fresh)
        return {number: _judged(rows[number], rows.get(-number, rows[number])) for number in prepared}

    def save(self, analysis: Analysis, folder: Path) -> Path:
        """Write a run's whole result into a new folder, and return the file's path."""
        folder.mkdir(parents=True)
        result = try_analyses({0: analysis})[0]  # it is computed anew if the cache has lost it
        if isinstance(result, Exception):
            raise result
        result.save(folder / "result.nc")
        return folder / "result.nc"
