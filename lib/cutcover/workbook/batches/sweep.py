"""SWEEP.toml: a grid or a list of parameters, for analyses or for a notebook."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from cutcover.text.textfiles import read_toml
from cutcover.text.validation import Table, validated
from cutcover.workbook.running.named_files import is_file, with_paths

FORMAT_VERSION = 1
MAX_RUNS = 20_000


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value under its dotted name, since TOML makes nested tables of unquoted keys such as box.cover_m.

    A list stays one value, even if it holds tables, so that a run can replace all of a case's layers.
    """
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


class Sweep(Table):
    """A sweep file. Each of `runs` is crossed with every combination of `grid`, and `fixed` fills in the rest."""

    format_version: int
    """The version of the file's format."""
    name: str = ""
    """The title of the batch's page. If it is left out, the page has the name of the sweep file."""
    notebook: str = ""
    """The name or the path of the notebook that each run executes. If it is left out, each run is an analysis."""
    files: list[str] = Field(default_factory=list)
    """The files, folders and patterns that travel with the notebook, besides those that it is seen to name."""
    fixed: dict[str, Any] = Field(default_factory=dict)
    """The values that all the runs share, unless `runs` or `grid` gives others."""
    grid: dict[str, list[Any]] = Field(default_factory=dict)
    """A list of values for each name. Every combination of them is run."""
    runs: list[dict[str, Any]] = Field(default_factory=list)
    """Sets of values that belong together. Each is repeated for every combination in `grid`."""

    @field_validator("format_version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != FORMAT_VERSION:
            raise ValueError(f"this release reads format_version {FORMAT_VERSION} only; upgrade cutcover")
        return version

    @field_validator("fixed", "grid", "runs", mode="before")
    @classmethod
    def _flatten(cls, value: Any) -> Any:
        if isinstance(value, list):
            return [cls._flatten(entry) for entry in value]
        return dict(_dotted(value)) if isinstance(value, dict) else value

    @model_validator(mode="after")
    def _has_a_sensible_size(self) -> Self:
        count = math.prod(map(len, self.grid.values())) * max(len(self.runs), 1)
        if not count:
            raise ValueError("every list in grid needs at least one value")
        if count > MAX_RUNS:
            raise ValueError(f"grid and runs make {count:,} runs, past the limit of {MAX_RUNS:,}; split the sweep")
        twice = sorted({key for run in self.runs for key in run if key in self.grid})
        if twice:
            raise ValueError(f"{', '.join(twice)} is set in both grid and runs; keep one")
        if self.files and not self.notebook:
            raise ValueError("files is only for a sweep of a notebook; remove it")
        return self

    def expanded(self) -> list[dict[str, Any]]:
        """List the values of every run, in the order in which the runs are numbered."""
        points = [dict(zip(self.grid, values, strict=True)) for values in product(*self.grid.values())]
        return [self.fixed | run | point for run in self.runs or [{}] for point in points]


def load_sweep(path: str | Path) -> Sweep:
    """Read and check a sweep file."""
    return validated(Sweep, read_toml(path), str(path))


def beside(folder: Path, name: str) -> str:
    """Resolve a path in a sweep file from that file's `folder`. A bare name that is no file there is left alone.

    Such a name is that of a shipped case or motion.
    """
    if name and is_file(folder / name):
        return str(folder / name)
    return with_paths(name, lambda one: str(folder / one) if is_file(folder / one) or Path(one).suffix else one)
