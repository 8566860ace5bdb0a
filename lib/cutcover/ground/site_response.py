"""Equivalent-linear site response, the method of SHAKE (Schnabel, Lysmer and Seed, 1972).

1. Give each layer its modulus and damping at small strains.
2. Solve the linear ground at each frequency of the motion, as `waves.py` sets out, and find each layer's peak strain.
3. Read a new modulus and damping from the layer's curves, at an effective strain that is a fixed share of that peak.
4. Go back to step 2, until the properties no longer change.
"""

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
    """The response of linear ground whose properties suit its strains, as `equivalent_linear` finds it.

    `plot` draws the peak `profiles`, the `transfer` function, or the input and surface `motions`.

    Attributes
    ----------
    profile : Profile
        The strain-compatible ground: linear layers with the final modulus and damping.
    motion : Motion
        The input.
    waves : WaveField
        The transfer functions of that ground.
    spectrum : array
        The Fourier transform of the input's acceleration, padded with zeros to at least twice its length.
    converged : bool
        Whether the iteration met its tolerance.
    warnings : tuple of str
        The reasons to doubt the result, if there are any.
    """

    profile: Profile
    motion: Motion
    waves: WaveField
    spectrum: np.ndarray
    converged: bool = True
    warnings: tuple[str, ...] = ()

    def histories(self, transfer: np.ndarray) -> Floats:
        """Turn transfer functions into histories under the input motion.

        Parameters
        ----------
        transfer : array
            Transfer functions from `waves`, as (depth, frequency).

        Returns
        -------
        array
            The histories, as (depth, time). They are at least twice as long as the motion, so they include the free
            vibration after it.
        """
        return fft.irfft(transfer * self.spectrum)

    @cached_property
    def _max_strain(self) -> Floats:
        return np.abs(self.histories(self.waves.strain(self.profile.mid_depths))).max(axis=1)

    @property
    def max_strain(self) -> Floats:
        """The peak shear strain at the middle of each layer, as a decimal."""
        return self._max_strain.copy()  # many analyses share one site response

    @property
    def max_acceleration(self) -> Floats:
        """The peak acceleration within the ground at each layer boundary, in m/s2."""
        return np.abs(self.histories(self.waves.acceleration(self.profile.boundaries))).max(axis=1)

    def motion_at(self, depth: float, kind: MotionKind = "within") -> Motion:
        """Return the motion at a depth.

        Parameters
        ----------
        depth : float
            The depth in m.
        kind : str
            `within` is the ground's own motion, `incident` is the upgoing wave, and `outcrop` is twice that wave.

        Returns
        -------
        Motion
            It has the time step and the length of the input.
        """
        values = self.histories(self.waves.acceleration(depth, kind))[0, : len(self.motion.acceleration)]
        return replace(self.motion, acceleration=values, kind=kind)

    def snapshot(self, top: float, bottom: float) -> "FreeFieldSnapshot":
        """Return the ground at the instant of peak racking between two depths.

        Parameters
        ----------
        top, bottom : float
            The depths in m, usually those of a tunnel's roof and base.

        Returns
        -------
        FreeFieldSnapshot
            The instant at which their displacements differ the most.
        """
        upper, lower = self.histories(self.waves.displacement([top, bottom]))
        racking = upper - lower
        step = int(np.abs(racking).argmax())
        return FreeFieldSnapshot(self, step, float(racking[step]), between=(top, bottom))


@dataclass(frozen=True)
class FreeFieldSnapshot(Shown):
    """The ground without a tunnel at one instant, from which the static methods take their loads.

    `plot` draws the `profiles` of displacement, stress and acceleration at this instant.

    Attributes
    ----------
    site : SiteResponse
        The whole response.
    step : int
        The index of the instant in its histories.
    racking : float
        The displacement at the top less that at the bottom, in m, with its sign.
    between : tuple of float
        The depths of that top and that bottom, in m.
    """

    site: SiteResponse
    step: int
    racking: float
    between: tuple[float, float] = (0.0, 0.0)

    @property
    def time(self) -> float:
        """The instant in s from the start of the motion."""
        return self.step * self.site.motion.dt

    def _at(self, quantity: str, depths: ArrayLike) -> Floats:
        """Return a quantity of the `WaveField`. A mesh repeats its depths, so each is solved only once."""
        distinct, inverse = np.unique(np.round(np.atleast_1d(depths), 9), return_inverse=True)
        transfer = getattr(self.site.waves, quantity)(distinct)
        return self.site.histories(transfer)[inverse, self.step]

    def displacement(self, depths: ArrayLike) -> Floats:
        """Return the horizontal displacement relative to the top of the half-space.

        Parameters
        ----------
        depths : array
            The depths in m.

        Returns
        -------
        array
            The displacement at each, in m.
        """
        return self._at("displacement", depths)

    def acceleration(self, depths: ArrayLike) -> Floats:
        """Return the absolute horizontal acceleration.

        Parameters
        ----------
        depths : array
            The depths in m.

        Returns
        -------
        array
            The acceleration at each, in m/s2.
        """
        return self._at("acceleration", depths)

    def shear_stress(self, depths: ArrayLike) -> Floats:
        """Return the shear stress. It includes its viscous part, so it balances the inertia of the ground above.

        Parameters
        ----------
        depths : array
            The depths in m.

        Returns
        -------
        array
            The stress at each, in kPa.
        """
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
    """Find the response of layered ground to shear waves, with each layer's modulus and damping fitted to its strain.

    It warns if the iteration does not converge, or if a strain passes 1 %.

    Parameters
    ----------
    profile : Profile
        The ground. Each layer has one strain, that at its middle, so divide thick ones with `Profile.subdivided`.
    motion : Motion
        The horizontal input. Its `kind` says whether it is an outcrop, an incident or a within motion.
    depth : float, optional
        The depth of the input in m, by default the top of the half-space. A shallower input is deconvolved.
    strain_ratio : float
        The effective strain over the peak strain.
    modulus_form : str
        The complex modulus is G (1 + 2ih) with `1+2ih`, and G (sqrt(1 - h^2) + ih)^2 with `shake91`.
    tolerance : float
        The iteration ends when no layer's modulus or damping changes by more than this share of itself.
    max_iterations : int
        The iteration stops after this many passes, even if it has not converged.

    Returns
    -------
    SiteResponse
        The strain-compatible ground, with its peaks, histories and snapshots.

    Raises
    ------
    InputError
        If an option is out of range, or the layers times the samples are more than 30 million.
    AnalysisError
        If the strains grow without limit.

    Examples
    --------
    >>> ground = cc.load_case("duct").ground.profile().subdivided(2.0)
    >>> site = cc.equivalent_linear(ground, cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> site.converged, site.motion_at(0).kind
    (True, 'within')
    """
    if not 0 < strain_ratio <= 1 or modulus_form not in get_args(ModulusForm) or max_iterations < 1:
        raise InputError(f"Need 0 < strain_ratio <= 1, max_iterations >= 1, and a form in {get_args(ModulusForm)}.")
    motion = as_motion(motion)
    if len(profile.layers) * len(motion.acceleration) > MAX_LAYER_SAMPLES:
        raise InputError(
            f"Layers times samples is past the limit of {MAX_LAYER_SAMPLES:,}. Trim or resample the motion."
        )
    # The zeros after the motion keep its free vibration from wrapping round to its start.
    length = 2 * fft.next_fast_len(len(motion.acceleration), real=True)
    spectrum = fft.rfft(motion.acceleration, length)
    # Just off zero, the strain's transfer function takes its static limit.
    omega = np.maximum(2 * np.pi * fft.rfftfreq(length, motion.dt), 1e-3)
    compiled_peaks = None
    if depth is None:
        depth = profile.boundaries[-1]
        compiled_peaks = StrainPeaks(profile, omega, spectrum, motion.kind, modulus_form)

    def response_at(effective_strains: Floats) -> SiteResponse:
        softened = profile.at_strains(effective_strains)
        return SiteResponse(softened, motion, WaveField(softened, omega, depth, motion.kind, modulus_form), spectrum)

    next_strains = np.zeros(len(profile.layers))
    next_properties = profile.properties_at(next_strains)
    for _ in range(max_iterations):
        effective_strains = next_strains
        properties = next_properties
        with np.errstate(over="ignore", invalid="ignore"):
            peaks = compiled_peaks(*properties) if compiled_peaks else response_at(effective_strains).max_strain
        if not (peaks < 10).all():  # this catches NaN too
            raise _divergence(profile, motion)
        next_strains = strain_ratio * peaks
        next_properties = profile.properties_at(next_strains)
        converged = bool((abs(next_properties - properties) <= 1e-7 + tolerance * properties).all())
        if converged:
            break

    site = response_at(effective_strains)
    notes = [] if converged else [f"The equivalent-linear analysis did not converge in {max_iterations} iterations."]
    if peaks.max() > STRAIN_LIMIT:
        notes.append(
            f"Shear strain reaches {peaks.max():.1%} at a depth of {profile.mid_depths[peaks.argmax()]:.1f} m, "
            f"past the {STRAIN_LIMIT:.0%} up to which equivalent-linear analysis is trusted."
        )
    if motion.kind == "within" and not site.profile.values("damping").any():
        notes.append("Undamped layers resonate without limit over a within motion. Give them some damping.")
    warn_of(notes)
    return replace(site, converged=converged, warnings=tuple(notes))


def _divergence(profile: Profile, motion: Motion) -> AnalysisError:
    """Return the error for strains that grow without limit, with its likely cause."""
    if motion.kind == "within" and not profile.values("small_strain_damping").any():
        return AnalysisError(
            "The site response diverged, because the layers have no damping at small strains, and so resonate "
            "without limit over a within motion. Give them a `damping`, such as 0.02."
        )
    return AnalysisError("The site response diverged. Check the motion's unit; low-pass it to deconvolve.")
