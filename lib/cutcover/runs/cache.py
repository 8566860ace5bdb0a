"""Results on disk, named by a digest of their inputs and of the code that computes them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cutcover._support import store
from cutcover.analysis.collapse import for_fibres
from cutcover.analysis.registry import for_motion
from cutcover.cases import Case
from cutcover.cases.input_warnings import input_warnings
from cutcover.motions import Motion
from cutcover.results import Collapse, Response
from cutcover.results.packing import unpacked

COLLAPSE = "collapse"


@dataclass(frozen=True)
class Analysis:
    """The arguments of one call of `analyze`; or, with the method `collapse`, of `analyze_collapse`."""

    case: Case
    method: str
    motion: Motion
    vertical: Motion | None = None


def case_key(case: Case) -> str:
    return case.model_dump_json(exclude={"origins": True, "ground": {"assumptions"}})


def setting_key(analysis: Analysis) -> tuple[str, ...]:
    """All but the motions. A default draws no warning, and the same value may if it is stated."""
    case = for_motion(analysis.case, analysis.motion)
    return case_key(case), analysis.method, *input_warnings(case, analysis.method)


def cache_path(analysis: Analysis) -> Path:
    motions = [motion and motion.digest() for motion in (analysis.motion, analysis.vertical)]
    return store.entry_path("results", ".result", setting_key(analysis), motions)


def result_in(payload: bytes, case: Case | None = None, motion: Motion | None = None) -> Any:
    """Equal cases share an entry whatever their `origins`, so the result is given the `case` that asked for it."""
    data = unpacked(payload)
    if case:
        analysed = for_motion(case, motion) if motion else case
        analysed = for_fibres(case)[0] if data.attrs["method"] == COLLAPSE else analysed
        data.attrs["case"] = analysed.model_dump_json(exclude_unset=True)
    return Collapse(data) if data.attrs["method"] == COLLAPSE else Response(data)
