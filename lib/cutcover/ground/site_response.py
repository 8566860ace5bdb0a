"""Equivalent-linear multiple-reflection analysis."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from cutcover._support.showing import Shown
from cutcover.errors import AnalysisError, InputError, warn_of
from cutcover.ground.profile import Profile
from cutcover.ground.strain_peaks import StrainPeaks
from cutcover.ground.waves import ModulusForm, WaveField
from cutcover.motions.motion import Motion, MotionKind
from cutcover.motions.readers import as_motion
from cutcover.units import Floats

MAX_LAYER_SAMPLES = 30_000_000
STRAIN_LIMIT = 0.01  # the usual end of the method's range


@dataclass(frozen=True)
class SiteResponse(Shown):
    """The linear response of the strain-compatible `profile`. Histories are (depth, time).

    `plot` draws the peak `profiles`, the `transfer` function, or the input and surface `motions`.
    """

    profile: Profile
    motion: Motion
    waves: WaveField
    spectrum: np.ndarray
    converged: bool = True
    warnings: tuple[str, ...] = ()

    def histories(self, transfer: np.ndarray) -> Floats:
        """Twice as long as the motion, so that the free vibration after it is included."""
        return fft.irfft(transfer * self.spectrum)

    @cached_property
    def _max_strain(self) -> Floats:
        return np.abs(self.histories(self.waves.strain(self.profile.mid_depths))).max(axis=1)

    @property
    def max_strain(self) -> Floats:
        """At the middle of each layer."""
        return self._max_strain.copy()  # many analyses share one site response

    @property
    def max_acceleration(self) -> Floats:
        """Within the ground, at each layer boundary."""
        return np.abs(self.histories(self.waves.acceleration(self.profile.boundaries))).max(axis=1)

    def motion_at(self, depth: float, kind: MotionKind = "within") -> Motion:
        """The motion at a depth: `within` the ground, or as the `incident` or `outcrop` wave there."""
        values = self.histories(self.waves.acceleration(depth, kind))[0, : len(self.motion.acceleration)]
        return replace(self.motion, acceleration=values, kind=kind)

    def snapshot(self, top: float, bottom: float) -> "FreeFieldSnapshot":
        """The ground at the instant of peak racking between two depths."""
        upper, lower = self.histories(self.waves.displacement([top, bottom]))
        step = int(np.abs(upper - lower).argmax())
        return FreeFieldSnapshot(self, step, float(upper[step] - lower[step]), (top, bottom))


@dataclass(frozen=True)
class FreeFieldSnapshot(Shown):
    """`racking` is top minus bottom. The stress includes its viscous part, so it balances the inertia.

    `plot` draws the `profiles` of displacement, stress and acceleration at this instant.
    """

    site: SiteResponse
    step: int
    racking: float
    between: tuple[float, float] = (0.0, 0.0)  # the depths of the racking

    @property
    def time(self) -> float:
        return self.step * self.site.motion.dt

    def _at(self, quantity: str, depths: ArrayLike) -> Floats:
        distinct, inverse = np.unique(np.round(np.atleast_1d(depths), 9), return_inverse=True)
        return self.site.histories(getattr(self.site.waves, quantity)(distinct))[:, self.step][inverse]

    def displacement(self, depths: ArrayLike) -> Floats:
        return self._at("displacement", depths)

    def acceleration(self, depths: ArrayLike) -> Floats:
        return self._at("acceleration", depths)

    def shear_stress(self, depths: ArrayLike) -> Floats:
        return self._at("stress", depths)


def equivalent_linear(
    profile: Profile,
    motion: Motion,
    *,
    depth: float | None = None,
    strain_ratio: float = 0.65,
    modulus_form: ModulusForm = "1+2ih",
    tolerance: float = 1e-4,
    max_iterations: int = 300,
) -> SiteResponse:
    """The response of layered ground to shear waves, with each layer's modulus and damping fitted to its strain.

    The motion acts at `depth`, by default the top of the half-space; a shallower one is deconvolved. The effective
    strain is `strain_ratio` of the peak. `modulus_form` is `1+2ih` or `shake91`. The iteration ends when no layer's
    modulus or damping changes, either way, by more than `tolerance` of itself.

    >>> ground = cc.load_case("duct").ground.profile().subdivided(2.0)
    >>> site = cc.equivalent_linear(ground, cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> site.converged, site.motion_at(0).kind
    (True, 'within')
    """
    if not 0 < strain_ratio <= 1 or modulus_form not in get_args(ModulusForm) or max_iterations < 1:
        raise InputError(f"Need 0 < strain_ratio <= 1, max_iterations >= 1, and a form in {get_args(ModulusForm)}.")
    motion = as_motion(motion)
    at_base, depth = depth is None, profile.boundaries[-1] if depth is None else depth
    length = 2 * fft.next_fast_len(len(motion.acceleration), real=True)
    if len(profile.layers) * len(motion.acceleration) > MAX_LAYER_SAMPLES:
        raise InputError(
            f"Layers times samples is past the limit of {MAX_LAYER_SAMPLES:,}. Trim or resample the motion."
        )
    # Just off zero, the strain's transfer function takes its static limit.
    omega = np.maximum(2 * np.pi * fft.rfftfreq(length, motion.dt), 1e-3)
    spectrum = fft.rfft(motion.acceleration, length)
    compiled = StrainPeaks(profile, omega, spectrum, motion.kind, modulus_form) if at_base else None

    def response(effective: Floats) -> SiteResponse:
        softened = profile.at_strains(effective)
        return SiteResponse(softened, motion, WaveField(softened, omega, depth, motion.kind, modulus_form), spectrum)

    effective = np.zeros(len(profile.layers))
    following = profile.properties_at(effective)
    for _ in range(max_iterations):
        used, properties = effective, following
        with np.errstate(over="ignore", invalid="ignore"):
            strains = compiled(*properties) if compiled else response(used).max_strain
        if not (strains < 10).all():
            if motion.kind == "within" and not profile.values("small_strain_damping").any():
                raise AnalysisError(
                    "The site response diverged, because the layers have no damping at small strains, and so resonate "
                    "without limit over a within motion. Give them a `damping`, such as 0.02."
                )
            raise AnalysisError("The site response diverged. Check the motion's unit; low-pass it to deconvolve.")
        effective = strain_ratio * strains
        following = profile.properties_at(effective)
        converged = bool((np.abs(following - properties) <= 1e-7 + tolerance * properties).all())
        if converged:
            break
    site = response(used)
    notes = [] if converged else [f"The equivalent-linear analysis did not converge in {max_iterations} iterations."]
    if strains.max() > STRAIN_LIMIT:
        notes.append(
            f"Shear strain reaches {strains.max():.1%} at a depth of {profile.mid_depths[strains.argmax()]:.1f} m, "
            f"past the {STRAIN_LIMIT:.0%} up to which equivalent-linear analysis is trusted."
        )
    if motion.kind == "within" and not site.profile.values("damping").any():
        notes.append("Undamped layers resonate without limit over a within motion. Give them some damping.")
    warn_of(notes)
    return replace(site, converged=converged, warnings=tuple(notes))
