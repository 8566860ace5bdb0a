"""One component of ground acceleration."""

import hashlib
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from scipy.integrate import cumulative_trapezoid

from cutcover._support.showing import Shown
from cutcover.errors import InputError
from cutcover.units import GRAVITY, Floats

MotionKind = Literal["outcrop", "incident", "within"]
MotionSource = Literal["real", "substitute", "matched", "stand-in"]
Direction = Literal["", "horizontal", "vertical"]
EarthquakeType = Literal[1, 2]
HOW_TO_MAKE = "Make a motion with Motion(values, dt), from accelerations in m/s2 and their time step in seconds."


@dataclass(frozen=True, eq=False)
class Motion(Shown):
    """Acceleration in m/s2 at an even time step `dt`.

    `kind` says what was recorded: `outcrop` is twice the upgoing wave (2E), `incident` the upgoing wave
    (E), `within` the total motion inside the ground (E + F). `source` says how far to trust it. `direction`
    is empty if it is not known. Every result repeats the `warnings`. `reading` says in a sentence how its file was
    read. `plot` draws its `history`, beside its spectrum.

    `earthquake_type` is that of the Japanese highway specification, if it is known: 1 for Type I, a long motion from
    the boundary between plates, and 2 for Type II, a short one from an inland fault. Type I lowers the shear capacity.

    >>> cc.Motion([0.0, 1.5, -2.0, 0.0], dt=0.01).scaled(2).pga
    4.0
    """

    acceleration: Floats
    dt: float
    kind: MotionKind = "outcrop"
    name: str = ""
    source: MotionSource = "real"
    direction: Direction = ""
    warnings: tuple[str, ...] = ()
    reading: str = ""
    earthquake_type: EarthquakeType | None = None

    def __post_init__(self) -> None:
        label = self.name or "The motion"
        if np.size(self.dt) != 1 or np.asarray(self.dt).dtype.kind not in "iuf":
            raise InputError(f"{label}: dt must be one number, such as times[1] - times[0]. {HOW_TO_MAKE}")
        try:
            values = np.array(self.acceleration, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                f"{label}: its samples are not numbers. {HOW_TO_MAKE} For a file, use read_motion."
            ) from None
        values.flags.writeable = False
        object.__setattr__(self, "acceleration", values)
        if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all():
            raise InputError(
                f"{label}: needs one series of two or more samples, with no NaN or infinity. {HOW_TO_MAKE}"
            )
        if not 0 < self.dt < np.inf:
            raise InputError(f"{label}: the time step must be positive, not {self.dt}.")
        if self.kind not in get_args(MotionKind):
            raise InputError(f"{label}: kind must be one of {get_args(MotionKind)}, not {self.kind!r}.")
        if self.earthquake_type not in (None, *get_args(EarthquakeType)):
            raise InputError(f"{label}: earthquake_type must be 1, 2 or None, not {self.earthquake_type!r}.")

    @property
    def label(self) -> str:
        """The name, and what it is if that is not plain from it."""
        return self.name if self.source in ("real", "matched") else f"{self.name} ({self.source})"

    @property
    def time(self) -> Floats:
        return np.arange(len(self.acceleration), dtype=np.float64) * self.dt

    @property
    def pga(self) -> float:
        """The peak acceleration, in m/s2."""
        return float(np.abs(self.acceleration).max())

    @property
    def velocity(self) -> Floats:
        return cumulative_trapezoid(self.acceleration, dx=self.dt, initial=0)

    @property
    def displacement(self) -> Floats:
        return cumulative_trapezoid(self.velocity, dx=self.dt, initial=0)

    @property
    def pgv(self) -> float:
        """The peak velocity, in m/s. It is from the acceleration as it is, so an uncorrected baseline inflates it."""
        return float(np.abs(self.velocity).max())

    @property
    def arias_intensity(self) -> float:
        """In m/s."""
        return float(np.pi / (2 * GRAVITY) * np.trapezoid(self.acceleration**2, dx=self.dt))

    def significant_duration(self, start: float = 0.05, stop: float = 0.95) -> float:
        """The time between these shares of the Arias intensity."""
        if not 0 <= start < stop <= 1:
            raise InputError(f"The shares must rise from 0 to 1, not from {start} to {stop}.")
        built_up = cumulative_trapezoid(self.acceleration**2, initial=0)
        return float(np.ptp(np.interp(built_up[-1] * np.array([start, stop]), built_up, self.time)))

    def scaled(self, factor: float) -> "Motion":
        """A copy, `factor` times as strong. A negative factor reverses it."""
        return replace(self, acceleration=factor * self.acceleration)

    def as_outcrop(self) -> "Motion":
        """The same wave as 2E. A within motion has none until it is deconvolved through its site."""
        if self.kind == "within":
            raise InputError(f"{self.name or 'The motion'} is a within motion: recover its 2E first.")
        return replace(self.scaled(2), kind="outcrop") if self.kind == "incident" else self

    def digest(self) -> str:
        labels = repr((float(self.dt), self.kind, self.name, self.source, self.direction, self.warnings))
        labels += str(self.earthquake_type)
        return hashlib.sha256(self.acceleration.tobytes() + labels.encode()).hexdigest()


def least_trusted(*motions: Motion | None) -> MotionSource:
    """The label for a result that rests on all of these motions."""
    return max((motion.source for motion in motions if motion), key=get_args(MotionSource).index)


def motion_warnings(horizontal: Motion, vertical: Motion | None = None) -> list[str]:
    """Their own, one for a component that is used in the other direction, and one for a motion that drifts away."""
    messages: list[str] = []
    for motion, role in (horizontal, "horizontal"), (vertical, "vertical"):
        if motion:
            messages += motion.warnings
            if motion.direction not in ("", role):
                messages.append(f"{motion.name} is a {motion.direction} component, and is used as the {role} motion.")
            speed = abs(motion.velocity[-1])
            drift = abs(motion.displacement[-1])
            # A record that is cut in mid-swing ends fast too, but has not gone as far as 2 s at its peak velocity.
            if speed > motion.pgv / 2 and drift > 2 * motion.pgv:
                messages.append(
                    f"{motion.name or 'The motion'} does not come to rest: it ends at {100 * speed:.3g} cm/s, and has "
                    f"drifted by {drift:.3g} m. Correct its baseline, as `cutcover motion --high-pass 0.1` does."
                )
    return list(dict.fromkeys(messages))
