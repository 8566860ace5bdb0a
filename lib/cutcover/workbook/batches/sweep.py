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
    """TOML makes nested tables of unquoted keys such as box.cover_m."""
    for key, value in table.items():
        yield from _dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


class Sweep(Table):
    """Each of `runs` is crossed with every combination of `grid`, and `fixed` fills in the rest. `files` travel with
    the `notebook`, besides those that it is seen to name."""

    format_version: int
    name: str = ""
    notebook: str = ""
    files: list[str] = Field(default_factory=list)
    fixed: dict[str, Any] = Field(default_factory=dict)
    grid: dict[str, list[Any]] = Field(default_factory=dict)
    runs: list[dict[str, Any]] = Field(default_factory=list)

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
        if twice := sorted({key for run in self.runs for key in run} & set(self.grid)):
            raise ValueError(f"{', '.join(twice)} is set in both grid and runs; keep one")
        if self.files and not self.notebook:
            raise ValueError("files is only for a sweep of a notebook; remove it")
        return self

    def expanded(self) -> list[dict[str, Any]]:
        points = [dict(zip(self.grid, values, strict=True)) for values in product(*self.grid.values())]
        return [self.fixed | run | point for run in self.runs or [{}] for point in points]


def load_sweep(path: str | Path) -> Sweep:
    return validated(Sweep, read_toml(path), str(path))


def beside(folder: Path, name: str) -> str:
    """A path in a sweep file is relative to that file. A name that is no file there is a shipped case or motion."""
    if name and is_file(folder / name):
        return str(folder / name)
    return with_paths(name, lambda one: str(folder / one) if is_file(folder / one) or Path(one).suffix else one)
