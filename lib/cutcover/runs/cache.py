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
    """The arguments of one call of `analyze`; or, with the method `collapse`, of `analyze_collapse`.

    Parameters
    ----------
    case : Case
        The ground and the box.
    method : str
        One of `METHODS`, or `collapse`.
    motion : Motion
        The horizontal motion.
    vertical : Motion, optional
        The vertical motion, which only the time histories take.
    """

    case: Case
    method: str
    motion: Motion
    vertical: Motion | None = None


def case_key(case: Case) -> str:
    """Give the case as text, without the notes on its inputs, which change no result."""
    return case.model_dump_json(exclude={"origins": True, "ground": {"assumptions"}})


def setting_key(analysis: Analysis) -> tuple[str, ...]:
    """Give all that decides a result, but for the motions.

    The warnings are part of it, since a default draws none, and the same value may if it is stated.
    """
    case = for_motion(analysis.case, analysis.motion)
    return case_key(case), analysis.method, *input_warnings(case, analysis.method)


def cache_path(analysis: Analysis) -> Path:
    """Give the file in which this analysis's result is kept, whether or not it is there yet."""
    motions = [motion and motion.digest() for motion in (analysis.motion, analysis.vertical)]
    return store.entry_path("results", ".result", setting_key(analysis), motions)


def result_in(payload: bytes, case: Case | None = None, motion: Motion | None = None) -> Any:
    """Unpack a result. Cases that differ only in `origins` share an entry, so it gets the `case` that asked for it."""
    data = unpacked(payload)
    is_collapse = data.attrs["method"] == COLLAPSE
    if case:
        if is_collapse:
            case = for_fibres(case)[0]
        elif motion:
            case = for_motion(case, motion)
        data.attrs["case"] = case.model_dump_json(exclude_unset=True)
    return Collapse(data) if is_collapse else Response(data)
