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
    """The 2E behind a horizontal motion recorded at the top of the half-space, under nonlinear soil.

    The record drives the column from below. With tau the stress that it then puts on the half-space,
    the velocity of 2E is that of the record less tau/(rho Vs).
    """
    if within.kind != "within":
        raise InputError(f"2E is recovered from a within motion, not from an {within.kind} one.")
    column = Column(profile, dt, default_settings(profile, rayleigh_hz, 1.0), rigid_base=True)
    base_mass = profile.layers[-1].density * profile.layers[-1].thickness / 2
    recorded, stress = [np.zeros(1)], [np.zeros(1)]
    for chunk in input_chunks(dt, within, None):
        recorded.append(chunk[:, X])
        stress.append(column.advance(chunk)[2][:, -1] - base_mass * chunk[:, X])
    impedance = profile.half_space.density * profile.half_space.vs
    values = np.concatenate(recorded) - np.gradient(np.concatenate(stress), dt) / impedance
    return replace(within, acceleration=values, dt=dt, kind="outcrop")
