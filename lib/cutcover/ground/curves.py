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
    def at(self, strain: float) -> tuple[float, float]:
        """G/G0, and the damping that adds to the layer's own."""


@dataclass(frozen=True)
class HardinDrnevich:
    """G/G0 = 1/(1 + strain/reference_strain), and h = max_damping (1 - G/G0)."""

    reference_strain: float
    max_damping: float

    def __post_init__(self) -> None:
        if not (self.reference_strain > 0 and 0 <= self.max_damping < 0.5):
            raise InputError("reference_strain must be positive, and max_damping a decimal below 0.5.")

    def at(self, strain: float) -> tuple[float, float]:
        ratio = 1 / (1 + strain / self.reference_strain)
        return ratio, self.max_damping * (1 - ratio)


@dataclass(frozen=True)
class TabulatedCurves:
    """(strain, G/G0) and (strain, damping) points, joined on log strain and held beyond the ends."""

    modulus_ratio: Sequence[tuple[float, float]]
    damping: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        for points in self.modulus_ratio, self.damping:
            if not len(points) or not (np.diff([0, *(strain for strain, _ in points)]) > 0).all():
                raise InputError("Tabulated curves need positive strains in rising order.")
        (strain, ratio), (_, damping) = (np.max(points, axis=0) for points in (self.modulus_ratio, self.damping))
        largest = {"curves.strain": strain, "curves.modulus_ratio": ratio, "curves.damping": damping}
        for paths, remark in unit_mistakes(largest):
            warnings.warn(f"{paths[0]}: {remark}. Tabulated curves are in decimals.", CutcoverWarning, stacklevel=3)

    @cached_property
    def _on_log_strain(self) -> list[tuple[Floats, Floats]]:
        return [(np.log(x), y) for x, y in (np.transpose(self.modulus_ratio), np.transpose(self.damping))]

    def at(self, strain: float) -> tuple[float, float]:
        ratio, damping = (np.interp(np.log(max(strain, 1e-12)), x, y) for x, y in self._on_log_strain)
        return float(ratio), float(damping)


def fit_ramberg_osgood(curves: SoilCurves) -> tuple[float, float]:
    """The reference strain and largest damping whose G/G0 best follows the curves', from 0.001 to 1 % strain."""
    strains = np.geomspace(1e-5, 1e-2, 25)
    ratios = np.array([curves.at(strain)[0] for strain in strains])

    def misfit(unknowns: np.ndarray) -> np.ndarray:
        return 1 / (1 + (2 * ratios * strains / np.exp(unknowns[0])) ** unknowns[1]) - ratios

    log_strain, power = least_squares(misfit, [np.log(1e-3), 1.0], bounds=([-12, 0.2], [0, 4])).x
    return float(np.exp(log_strain)), float(2 * power / (np.pi * (power + 2)))
