"""A computed counterpart of something that a paper prints or claims."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """For a claim, `value` is whether it holds and `note` gives the evidence."""

    id: str
    value: float
    motion: str
    note: str = ""
    role: Literal["predicted", "calibrated"] = "predicted"
