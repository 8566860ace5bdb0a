"""What a worker does. It is sent everything that it needs and sends everything back, so no disk is shared."""

import warnings
from collections.abc import Sequence

from cutcover.analysis import analyze, analyze_collapse
from cutcover.analysis.registry import analyze_together
from cutcover.errors import AnalysisError, CutcoverWarning
from cutcover.results.packing import packed
from cutcover.runs.cache import COLLAPSE, Analysis
from cutcover.store import code_version


def check_version(wanted: str, *folders: str) -> None:
    if wanted != code_version(*folders):
        raise AnalysisError("A worker has another version of cutcover, numpy, scipy or numba. Install the same ones.")


def compute(analyses: Sequence[Analysis], version: str) -> list[bytes | Exception]:
    """The packed result, or the error, of each analysis. Several dynamic ones must have one case, and step together."""
    check_version(version)
    first = analyses[0]
    if len(analyses) > 1 and first.method != "dynamic":
        return [compute([analysis], version)[0] for analysis in analyses]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CutcoverWarning)  # they travel in the response
            if first.method == COLLAPSE:
                return [packed(analyze_collapse(first.case, first.motion, first.vertical).data)]
            if len(analyses) == 1:
                return [packed(analyze(first.case, first.method, first.motion, first.vertical).data)]
            return [packed(r.data) for r in analyze_together(first.case, [(a.motion, a.vertical) for a in analyses])]
    except Exception as error:
        # Alone, only the one at fault fails.
        return [error] if len(analyses) == 1 else [compute([analysis], version)[0] for analysis in analyses]
