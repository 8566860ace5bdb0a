"""Recovery of the outcrop motion from a downhole record, in the time domain."""

from dataclasses import replace

import numpy as np

from cutcover.errors import InputError
from cutcover.fem.model import X
from cutcover.ground.column import Column, default_settings, input_chunks
from cutcover.ground.profile import Profile
from cutcover.motions import Motion


def recover_outcrop(
    profile: Profile, within: Motion, *, dt: float = 0.001, rayleigh_hz: tuple[float, float] | None = None
) -> Motion:
    """Recover the outcrop motion 2E behind a record from the top of the half-space, under Mohr-Coulomb soil.

    The record drives the column from below. With tau the shear stress that the column then puts on the half-space, the
    velocity of 2E is that of the record less tau/(density Vs) of the half-space.

    Parameters
    ----------
    profile : Profile
        The ground above the sensor, with one element for each layer.
    within : Motion
        The horizontal record, whose `kind` is `within`.
    dt : float
        The time step in s, which is also that of the result.
    rayleigh_hz : tuple of float, optional
        The two frequencies in Hz at which the layers' damping holds, by default the first mode's and 10 Hz.

    Returns
    -------
    Motion
        The outcrop motion.

    Raises
    ------
    InputError
        If the record is not a within motion.
    """
    if within.kind != "within":
        raise InputError(f"2E is recovered from a within motion, not from an {within.kind} one.")
    column = Column(profile, dt, default_settings(profile, rayleigh_hz, stiffness_damping=1.0), rigid_base=True)
    base_mass = profile.layers[-1].density * profile.layers[-1].thickness / 2
    recorded = [np.zeros(1)]
    base_stress = [np.zeros(1)]
    for chunk in input_chunks(dt, within, vertical=None):
        _, _, shear_stress = column.advance(chunk)
        recorded.append(chunk[:, X])
        base_stress.append(shear_stress[:, -1] - base_mass * chunk[:, X])
    impedance = profile.half_space.density * profile.half_space.vs
    outcrop = np.concatenate(recorded) - np.gradient(np.concatenate(base_stress), dt) / impedance
    return replace(within, acceleration=outcrop, dt=dt, kind="outcrop")
