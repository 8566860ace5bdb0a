"""Shear modes of layered ground on a rigid base.

The ground is cut into thin slices. A slice of thickness H is a spring G/H, with half of its mass at each end, and the
modes solve K phi = omega^2 M phi. A uniform layer has the periods 4H/Vs, 4H/(3 Vs), 4H/(5 Vs) and so on.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from cutcover.ground.profile import Profile, divide
from cutcover.units import Floats

_SLICES = 600  # puts the first ten periods within 0.02 % of the continuous ground's


@dataclass(frozen=True)
class Modes:
    """The ground's natural modes, from the longest period to the shortest.

    Attributes
    ----------
    periods : array
        The periods in s.
    participation : array
        The participation factors, sum(m phi)/sum(m phi^2), which go with the scale of `shapes`.
    depths : array
        The depths in m at which the shapes are given.
    shapes : array
        The shapes phi as (mode, depth). Each is 1 at the surface, and 0 at the top of the half-space.
    """

    periods: Floats
    participation: Floats
    depths: Floats
    shapes: Floats


def natural_modes(profile: Profile, count: int = 3) -> Modes:
    """Find the first shear modes of the ground, with the half-space held rigid.

    Parameters
    ----------
    profile : Profile
        The ground. Its Vs is taken as it is, so give a `SiteResponse.profile` for the modes of softened ground.
    count : int
        The number of modes.

    Returns
    -------
    Modes
        Their periods, shapes and participation factors.

    Examples
    --------
    >>> ground = cc.Profile([cc.Layer(20, vs=160, density=1.8)], cc.Layer(0, vs=600, density=2.2))
    >>> cc.natural_modes(ground).periods.round(3).tolist()
    [0.5, 0.167, 0.1]
    """
    depths = divide(profile.boundaries, profile.boundaries[-1] / _SLICES)
    thickness = np.diff(depths)
    layer = profile.index_at(depths[:-1] + thickness / 2)
    springs = profile.values("shear_modulus")[layer] / thickness
    mass = _at_nodes(profile.values("density")[layer] * thickness / 2)
    # In the unknowns sqrt(m) phi, the problem is a symmetric and tridiagonal one.
    diagonal = _at_nodes(springs) / mass
    coupling = -springs[:-1] / np.sqrt(mass[1:] * mass[:-1])
    omega_squared, vectors = eigh_tridiagonal(diagonal, coupling, select="i", select_range=(0, count - 1))
    shapes = vectors.T / np.sqrt(mass)
    shapes /= shapes[:, :1]
    return Modes(
        periods=2 * np.pi / np.sqrt(omega_squared),
        participation=shapes @ mass / (shapes**2 @ mass),
        depths=depths,
        shapes=np.insert(shapes, len(mass), 0, axis=1),  # the base does not move
    )


def _at_nodes(by_slice: Floats) -> Floats:
    """Add the values of the two slices that meet at each node. The fixed node at the base is left out."""
    return by_slice + np.append(0, by_slice[:-1])
