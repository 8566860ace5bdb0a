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
    """One component of ground acceleration, at an even time step.

    A motion cannot be changed, so each operation on it gives a new one. `plot` draws its ``history``, beside its
    spectrum.

    Attributes
    ----------
    acceleration : ndarray
        Two or more samples, in m/s2. The first is at time zero.
    dt : float
        The time step, in s.
    kind : {"outcrop", "incident", "within"}
        What was recorded: twice the upgoing wave (2E), the upgoing wave (E), or the total motion inside the ground
        (E + F).
    name : str
        What figures and messages call it.
    source : {"real", "substitute", "matched", "stand-in"}
        How far to trust it. From most to least, it is the record itself, another real wave in its place, noise
        matched to a design spectrum, or noise in the place of an absent record.
    direction : {"", "horizontal", "vertical"}
        The component's direction. It is empty if that is not known.
    warnings : tuple of str
        What is doubtful about it. Every result repeats these.
    reading : str
        A sentence that says how its file was read.
    earthquake_type : {1, 2} or None
        Its type in the Japanese highway specification, if that is known. Type I is a long motion from the boundary
        between plates, and lowers the shear capacity. Type II is a short one from an inland fault.

    Raises
    ------
    InputError
        If the samples are not one series of finite numbers, the step is not one positive number, or `kind` or
        `earthquake_type` is none of its choices.

    Examples
    --------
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
        """The name, followed by the source if the motion is a substitute or a stand-in."""
        return self.name if self.source in ("real", "matched") else f"{self.name} ({self.source})"

    @property
    def time(self) -> Floats:
        """The time of each sample, in s."""
        return np.arange(len(self.acceleration), dtype=np.float64) * self.dt

    @property
    def pga(self) -> float:
        """The peak acceleration, in m/s2."""
        return float(np.abs(self.acceleration).max())

    @property
    def velocity(self) -> Floats:
        """The velocity in m/s, integrated from rest by the trapezoidal rule."""
        return cumulative_trapezoid(self.acceleration, dx=self.dt, initial=0)

    @property
    def displacement(self) -> Floats:
        """The displacement in m, integrated from zero by the trapezoidal rule."""
        return cumulative_trapezoid(self.velocity, dx=self.dt, initial=0)

    @property
    def pgv(self) -> float:
        """The peak velocity, in m/s. It is from the acceleration as it is, so an uncorrected baseline inflates it."""
        return float(np.abs(self.velocity).max())

    @property
    def arias_intensity(self) -> float:
        """Arias' intensity in m/s, which is pi / (2 g) times the integral of the squared acceleration."""
        return float(np.pi / (2 * GRAVITY) * np.trapezoid(self.acceleration**2, dx=self.dt))

    def significant_duration(self, start: float = 0.05, stop: float = 0.95) -> float:
        """Return the time that the Arias intensity takes to build up from one share of its total to another.

        Parameters
        ----------
        start, stop : float
            The two shares, from 0 to 1.

        Returns
        -------
        float
            The duration, in s.

        Raises
        ------
        InputError
            If the shares do not rise, or lie outside 0 to 1.
        """
        if not 0 <= start < stop <= 1:
            raise InputError(f"The shares must rise from 0 to 1, not from {start} to {stop}.")
        built_up = cumulative_trapezoid(self.acceleration**2, initial=0)
        begins, ends = np.interp(built_up[-1] * np.array([start, stop]), built_up, self.time)
        return float(ends - begins)

    def scaled(self, factor: float) -> "Motion":
        """Multiply the acceleration by a factor.

        Parameters
        ----------
        factor : float
            The factor. A negative one reverses the motion's direction.

        Returns
        -------
        Motion
            A copy that differs only in its acceleration.
        """
        return replace(self, acceleration=factor * self.acceleration)

    def as_outcrop(self) -> "Motion":
        """Express the same wave as an outcrop motion, 2E.

        Returns
        -------
        Motion
            An incident wave doubled, or an outcrop motion as it is.

        Raises
        ------
        InputError
            If this is a within motion, which has no 2E until it is deconvolved through its site.
        """
        if self.kind == "within":
            raise InputError(f"{self.name or 'The motion'} is a within motion: recover its 2E first.")
        return replace(self.scaled(2), kind="outcrop") if self.kind == "incident" else self

    def digest(self) -> str:
        """Return a SHA-256 of the samples and of every other field but `reading`, for the keys of the cache."""
        labels = repr((float(self.dt), self.kind, self.name, self.source, self.direction, self.warnings))
        labels += str(self.earthquake_type)
        return hashlib.sha256(self.acceleration.tobytes() + labels.encode()).hexdigest()


def least_trusted(*motions: Motion | None) -> MotionSource:
    """Find the source by which to label a result that rests on several motions.

    Parameters
    ----------
    *motions : Motion or None
        The motions, of which at least one is not None.

    Returns
    -------
    {"real", "substitute", "matched", "stand-in"}
        The `source` of theirs that comes last in this order.
    """
    return max((motion.source for motion in motions if motion), key=get_args(MotionSource).index)


def drift_warnings(motion: Motion) -> list[str]:
    """Return a warning if the motion drifts away, as one with an offset in its baseline does."""
    speed = abs(motion.velocity[-1])
    drift = abs(motion.displacement[-1])
    # A record that is cut in mid-swing ends fast too, but has not gone as far as 2 s at its peak velocity.
    if speed > motion.pgv / 2 and drift > 2 * motion.pgv:
        return [
            f"{motion.name or 'The motion'} does not come to rest: it ends at {100 * speed:.3g} cm/s, and has "
            f"drifted by {drift:.3g} m. Correct its baseline, as `cutcover motion --high-pass 0.1` does."
        ]
    return []


def motion_warnings(horizontal: Motion, vertical: Motion | None = None) -> list[str]:
    """Return the motions' own warnings, and one for each that is used in the other direction or drifts away."""
    messages: list[str] = []
    for motion, role in (horizontal, "horizontal"), (vertical, "vertical"):
        if motion:
            messages += motion.warnings
            if motion.direction not in ("", role):
                messages.append(f"{motion.name} is a {motion.direction} component, and is used as the {role} motion.")
            messages += drift_warnings(motion)
    return list(dict.fromkeys(messages))
