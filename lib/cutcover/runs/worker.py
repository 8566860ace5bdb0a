"""What a worker does. It is sent everything that it needs and sends everything back, so no disk is shared."""

from collections.abc import Sequence

from cutcover._support.store import code_version
from cutcover.analysis import analyze, analyze_collapse
from cutcover.errors import AnalysisError, ignoring_warnings
from cutcover.results.packing import packed
from cutcover.runs.cache import COLLAPSE, Analysis


def check_version(wanted: str, *folders: str) -> None:
    """Refuse to work for a caller whose code, in the engine and in these folders, is not this worker's."""
    if wanted != code_version(*folders):
        raise AnalysisError("A worker has another version of cutcover, numpy, scipy or numba. Install the same ones.")


def _outcome(analysis: Analysis) -> bytes | Exception:
    try:
        if analysis.method == COLLAPSE:
            return packed(analyze_collapse(analysis.case, analysis.motion, analysis.vertical).data)
        return packed(analyze(analysis.case, analysis.method, analysis.motion, analysis.vertical).data)
    except Exception as error:
        return error


def compute(analyses: Sequence[Analysis], version: str) -> list[bytes | Exception]:
    """Give the packed result, or the error, of each analysis."""
    check_version(version)
    with ignoring_warnings():  # they travel in the response
        return [_outcome(analysis) for analysis in analyses]
