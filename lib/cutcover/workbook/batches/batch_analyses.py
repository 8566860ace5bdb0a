"""The runs of a sweep as analyses."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from cutcover._support.paths import named_cases, own_folder
from cutcover.analysis.registry import check_method
from cutcover.cases import Case, load_case
from cutcover.errors import ignoring_warnings
from cutcover.motions import named_motion
from cutcover.motions.formats.layouts import Layout
from cutcover.motions.motion import EarthquakeType, MotionKind
from cutcover.results import Collapse, Response, out_of_range
from cutcover.results.checks import UNCHECKED
from cutcover.results.verdict import Verdict, judge
from cutcover.runs import Analysis, run_batch, try_analyses
from cutcover.runs.cache import COLLAPSE
from cutcover.text.validation import Table, validated
from cutcover.workbook.batches.sweep import beside
from cutcover.workbook.running.notebooks import whose_files

Outcome = dict[str, Any] | Exception


class _Run(Table):
    """What a run may set, besides the dotted fields of its case."""

    case: str
    method: str
    motion: str
    vertical: str = ""
    scale: float = Field(1.0, ge=-1000, le=1000)
    vertical_scale: float = Field(1.0, ge=-1000, le=1000)
    component: str = ""
    vertical_component: str = ""
    unit: str | None = None
    dt: float | None = None
    layout: Layout | None = None
    skip_lines: int | None = Field(None, ge=0)
    kind: MotionKind = "outcrop"
    earthquake_type: EarthquakeType | None = None
    records: str = ""
    seed: int = Field(0, ge=0)


def _results(response: Response | Collapse) -> dict[str, Any]:
    data = response.data
    if isinstance(response, Collapse):
        found = {"peak_shear_ratio": float(data["peak_shear_ratio"].values.max()), "verdict": response.verdict()}
        return (
            response.summary()
            | found
            | {"motion_source": data.attrs["source"], "warnings": " ".join(response.warnings)}
        )
    peaks = {name: float(data[name].values.max()) for name in ("peak_mu_q", "peak_mu_m")}
    if "surface_pga_gal" in data:
        peaks["surface_pga_gal"] = float(data["surface_pga_gal"].values[0])
    with ignoring_warnings():  # the row says so if the members are not checked
        checks = response.checks()
    verdict = judge([response], checks)
    governing = {
        "verdict": verdict,
        "largest_ratio": verdict.ratio,
        "governing": " ".join(checks.index[0]) if verdict.governing else UNCHECKED,
    }
    labels = governing | {"motion_source": data.attrs["source"], "warnings": " ".join(out_of_range(response))}
    return response.summary() | peaks | labels


def _is_one_way(analysis: Analysis) -> bool:
    return analysis.method not in ("dynamic", COLLAPSE) and not analysis.case.box.is_symmetric


def _pushed_back(analysis: Analysis) -> Analysis:
    return Analysis(analysis.case, analysis.method, analysis.motion.scaled(-1), analysis.vertical)


def _judged(row: Outcome, opposite: Outcome) -> Outcome:
    """The row, with the verdict of both ways in words. Its other numbers stay those of its own way."""
    if isinstance(row, Exception) or not isinstance(row["verdict"], Verdict):
        return row
    if isinstance(opposite, Exception):
        return opposite
    worse, better = sorted([row["verdict"], opposite["verdict"]], key=lambda verdict: -verdict.ratio)
    verdict = worse.doubting(better.doubts)
    return row | {"verdict": verdict.status, "reasons": " ".join(verdict.reasons)}


class AnalysisRuns:
    def __init__(self, folder: Path, records: str, *, fresh: bool = False) -> None:
        self._folder, self._records, self._fresh = folder, records, fresh
        self._named = named_cases(folder)
        self._case: Callable[..., Any] = cache(load_case)
        self._changed: dict[str, Case] = {}
        self._motion: Callable[..., Any] = cache(named_motion)

    def whose_files(self) -> str:
        return whose_files(own_folder(self._folder))

    def prepare(self, values: Mapping[str, Any]) -> Analysis:
        run = validated(_Run, {key: value for key, value in values.items() if "." not in key}, "The run")
        if run.method != COLLAPSE:
            check_method(run.method)
        changes = {key: value for key, value in values.items() if "." in key}
        for key, value in changes.items():
            if key.endswith((".curves", ".layers")) and isinstance(value, str):
                changes[key] = beside(self._folder, value)
        source = beside(self._folder, run.case)
        if (key := repr([source, changes])) not in self._changed:
            self._changed[key] = self._case(self._named.get(source, source)).replace(changes)
        records = self._records or (run.records and str(self._folder / run.records))
        reading = {"records": records, "seed": run.seed, "dt": run.dt, "unit": run.unit, "kind": run.kind}
        reading |= {"layout": run.layout, "skip_lines": run.skip_lines, "earthquake_type": run.earthquake_type}
        parts = (run.motion, run.component, 1.0), (run.vertical, run.vertical_component, run.vertical_scale)
        motions = [
            self._motion(beside(self._folder, name), component=component, **reading).scaled(run.scale * factor)
            for name, component, factor in parts[: 1 + bool(run.vertical)]
        ]
        return Analysis(self._changed[key], run.method, *motions)

    def run(self, prepared: Mapping[int, Analysis], scheduler: str) -> Mapping[int, Outcome]:
        """A box that is not symmetric is also pushed the other way, under the negative of its run's number."""
        opposite = {-number: _pushed_back(one) for number, one in prepared.items() if _is_one_way(one)}
        rows = run_batch({**prepared, **opposite}, _results, scheduler=scheduler, fresh=self._fresh)
        return {number: _judged(rows[number], rows.get(-number, rows[number])) for number in prepared}

    def save(self, analysis: Analysis, folder: Path) -> Path:
        folder.mkdir(parents=True)
        if isinstance(result := try_analyses({0: analysis})[0], Exception):  # computed anew if the cache has lost it
            raise result
        result.save(folder / "result.nc")
        return folder / "result.nc"
