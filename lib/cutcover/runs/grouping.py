"""Which analyses travel to a worker together, so that they share what they can."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import TypeVar

from cutcover.runs.cache import COLLAPSE, Analysis, case_key
from cutcover.stages.free_field import site_key
from cutcover.stages.gravity import GRAVITY_STAGES_KEPT

Item = TypeVar("Item")
_TASKS_PER_WORKER = 8
_MOST_STATIC_RUNS = 20  # in one task, whose results are cached only when it ends


def _in_parts(items: Iterable[Item], size: int) -> list[tuple[Item, ...]]:
    whole = tuple(items)
    return [whole[start : start + size] for start in range(0, len(whole), size)]


def _static_groups(analyses: Mapping[Path, Analysis]) -> Iterator[list[Path]]:
    """A few cases on one ground take each motion in turn, so that they share its free field and keep their gravity."""
    grounds: dict[Hashable, dict[str, list[Path]]] = {}
    for path, analysis in analyses.items():
        grounds.setdefault(site_key(analysis.case), {}).setdefault(case_key(analysis.case), []).append(path)
    for cases in grounds.values():
        for few in _in_parts(cases.values(), GRAVITY_STAGES_KEPT):
            yield sorted(chain(*few), key=lambda path: analyses[path].motion.digest())


def in_tasks(analyses: Mapping[Path, Analysis], workers: int) -> list[tuple[Path, ...]]:
    """Group the analyses into tasks. The slow ones come first, and each is small enough to keep every worker busy."""
    runs_per_worker = len(analyses) // workers
    static = {path: analysis for path, analysis in analyses.items() if analysis.method not in ("dynamic", COLLAPSE)}
    time_histories = [(path,) for path in analyses if path not in static]
    size = min(max(runs_per_worker // _TASKS_PER_WORKER, 1), _MOST_STATIC_RUNS)
    parts = [part for paths in _static_groups(static) for part in _in_parts(paths, size)]
    return [*time_histories, *parts]
