"""One component of ground acceleration."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cutcover.units import Floats

MotionKind = Literal["outcrop", "incident", "within"]
MotionSource = Literal["real", "substitute", "stand-in"]


@dataclass(frozen=True, eq=False)
class Motion:
    """Acceleration in m/s2 at an even time step `dt`.

    `kind` says what was recorded: `outcrop` is twice the upgoing wave (2E), `incident` the upgoing wave
    (E), `within` the total motion inside the ground (E + F). `source` says how far to trust it.
    """

    acceleration: Floats
    dt: float
    kind: MotionKind = "outcrop"
    name: str = ""
    source: MotionSource = "real"

    @property
    def time(self) -> Floats:
        return np.arange(len(self.acceleration)) * self.dt

    @property
    def pga(self) -> float:
        return float(np.abs(self.acceleration).max())
