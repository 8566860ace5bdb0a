"""Modulus reduction and added damping against shear strain. Strains and ratios are decimals."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.optimize import least_squares

from cutcover.errors import CutcoverWarning, InputError
from cutcover.text.plausibility import unit_mistakes
from cutcover.units import Floats


class SoilCurves(Protocol):
    """Any object with this method can serve as a layer's curves."""

    def at(self, strain: float) -> tuple[float, float]:
        """Return G/G0 at a shear strain, and the damping that adds to the layer's own."""


@dataclass(frozen=True)
class HardinDrnevich:
    """Hardin and Drnevich's (1972) curves: G/G0 = 1/(1 + strain/reference_strain), and h = max_damping (1 - G/G0).

    Attributes
    ----------
    reference_strain : float
        The shear strain at which G/G0 is one half, as a decimal.
    max_damping : float
        The damping ratio that large strains approach, as a decimal below 0.5.
    """

    reference_strain: float
    max_damping: float

    def __post_init__(self) -> None:
        if not (self.reference_strain > 0 and 0 <= self.max_damping < 0.5):
            raise InputError("reference_strain must be positive, and max_damping a decimal below 0.5.")

    def at(self, strain: float) -> tuple[float, float]:
        """Read the curves at one strain.

        Parameters
        ----------
        strain : float
            The shear strain, as a decimal.

        Returns
        -------
        tuple of float
            G/G0, and the damping ratio that adds to the layer's own.
        """
        ratio = 1 / (1 + strain / self.reference_strain)
        return ratio, self.max_damping * (1 - ratio)


@dataclass(frozen=True)
class TabulatedCurves:
    """Curves through given points, which are joined on log strain and held level beyond the ends.

    Everything is in decimals, and values that look like percent draw a warning.

    Attributes
    ----------
    modulus_ratio : sequence of pairs
        The points (strain, G/G0), with positive strains in rising order.
    damping : sequence of pairs
        The points (strain, damping ratio), likewise.
    """

    modulus_ratio: Sequence[tuple[float, float]]
    damping: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        for points in self.modulus_ratio, self.damping:
            steps = np.diff([strain for strain, _ in points], prepend=0)
            if not len(points) or not (steps > 0).all():
                raise InputError("Tabulated curves need positive strains in rising order.")
        strain, ratio = np.max(self.modulus_ratio, axis=0)
        _, damping = np.max(self.damping, axis=0)
        largest = {"curves.strain": strain, "curves.modulus_ratio": ratio, "curves.damping": damping}
        for paths, remark in unit_mistakes(largest):
            warnings.warn(f"{paths[0]}: {remark}. Tabulated curves are in decimals.", CutcoverWarning, stacklevel=3)

    @cached_property
    def _on_log_strain(self) -> list[tuple[Floats, Floats]]:
        return [(np.log(strains), values) for strains, values in map(np.transpose, [self.modulus_ratio, self.damping])]

    def at(self, strain: float) -> tuple[float, float]:
        """Read the curves at one strain.

        Parameters
        ----------
        strain : float
            The shear strain, as a decimal.

        Returns
        -------
        tuple of float
            G/G0, and the damping ratio that adds to the layer's own.
        """
        log_strain = np.log(max(strain, 1e-12))
        ratio, damping = (float(np.interp(log_strain, *curve)) for curve in self._on_log_strain)
        return ratio, damping


def fit_ramberg_osgood(curves: SoilCurves) -> tuple[float, float]:
    """Fit Ramberg-Osgood soil to a modulus curve by least squares, from 0.001 to 1 % strain.

    That soil has G/G0 = 1/(1 + (2 (G/G0) strain/reference_strain)^b). Its damping is not fitted: Masing's rules make
    the largest damping 2b/(pi (b + 2)).

    Parameters
    ----------
    curves : SoilCurves
        Any curves that a `Layer` takes, other than a name.

    Returns
    -------
    tuple of float
        The reference strain and the largest damping, as decimals.
    """
    strains = np.geomspace(1e-5, 1e-2, 25)
    ratios = np.array([curves.at(strain)[0] for strain in strains])

    def misfit(unknowns: Floats) -> Floats:
        log_strain, power = unknowns
        return 1 / (1 + (2 * ratios * strains / np.exp(log_strain)) ** power) - ratios

    log_strain, power = least_squares(misfit, x0=[np.log(1e-3), 1.0], bounds=([-12, 0.2], [0, 4])).x
    return float(np.exp(log_strain)), float(2 * power / (np.pi * (power + 2)))
