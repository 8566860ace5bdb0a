"""Published curves of modulus reduction and damping. Both include the damping at small strains."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from cutcover.errors import InputError
from cutcover.ground.curves import TabulatedCurves

NAMES = "darendeli", "vucetic_dobry"
ATMOSPHERE = 101.325  # kPa

_CURVATURE = 0.919
_CYCLES = 10
# Darendeli's three coefficients for Masing damping are each a quadratic in the curvature.
_MASING = np.array([[-1.1143, 1.8618, 0.2523], [0.0805, -0.0710, -0.0095], [-0.0005, 0.0002, 0.0003]])
_C1, _C2, _C3 = (_MASING @ [_CURVATURE**2, _CURVATURE, 1]).tolist()

_STRAINS = np.logspace(-6, -2, 9).tolist()
_VUCETIC_DOBRY = {  # by plasticity index: G/G0, and damping in percent
    0: ([1, 1, 0.96, 0.88, 0.70, 0.47, 0.26, 0.11, 0.03], [1, 1, 1, 3.0, 5.4, 9.8, 15.0, 20.3, 24.0]),
    15: ([1, 1, 0.99, 0.94, 0.81, 0.64, 0.41, 0.22, 0.10], [1, 1, 1, 2.6, 4.5, 7.5, 11.6, 16.0, 20.0]),
    30: ([1, 1, 1.00, 0.98, 0.90, 0.75, 0.53, 0.35, 0.17], [1, 1, 1, 2.1, 3.8, 5.9, 8.8, 12.5, 16.9]),
    50: ([1, 1, 1.00, 1.00, 0.95, 0.84, 0.67, 0.47, 0.25], [1, 1, 1, 1.8, 2.9, 4.3, 6.2, 9.5, 13.5]),
    100: ([1, 1, 1.00, 1.00, 0.98, 0.92, 0.81, 0.63, 0.37], [1, 1, 1, 1.5, 2.0, 2.9, 4.1, 6.5, 9.8]),
    200: ([1, 1, 1.00, 1.00, 1.00, 0.96, 0.89, 0.75, 0.53], [1, 1, 1, 1.3, 1.6, 2.1, 3.0, 4.8, 8.1]),
}


def _added_damping(x: float) -> float:
    """Return Darendeli's damping at x reference strains, less that at small strains.

    It is the Masing damping of a hyperbola, adjusted to the curvature, and then scaled down to match tests.
    """
    hyperbola = 100 / math.pi * (4 * (x - math.log1p(x)) * (1 + x) / x**2 - 2)  # in percent
    masing = _C1 * hyperbola + _C2 * hyperbola**2 + _C3 * hyperbola**3
    scaling = (0.6329 - 0.00566 * math.log(_CYCLES)) * (1 + x**_CURVATURE) ** -0.1
    return scaling * masing / 100


# Beyond so many reference strains the formula's damping falls. That of soil does not, so it is held there.
_MOST_DAMPED = float(max(np.geomspace(10, 200, 200), key=_added_damping))


@dataclass(frozen=True)
class Darendeli:
    """Darendeli's (2001) curves, at 1 Hz and ten cycles: G/G0 = 1/(1 + (strain/reference_strain)^0.919).

    Attributes
    ----------
    plasticity_index : float
        The plasticity index PI in percent, which is 0 for clean sand.
    ocr : float
        The overconsolidation ratio, which is at least 1.
    stress_kpa : float, optional
        The mean effective stress in kPa. If it is left out, a `Profile` fills in that at the middle of the layer, and
        curves that are used alone take one atmosphere.
    stress_is_derived : bool
        Whether a profile filled in the stress. If so, each sublayer gets its own when the layer is divided.
    """

    plasticity_index: float = 0.0
    ocr: float = 1.0
    stress_kpa: float | None = None
    stress_is_derived: bool = field(default=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not (self.plasticity_index >= 0 and self.ocr >= 1 and (self.stress_kpa is None or self.stress_kpa > 0)):
            raise InputError("Darendeli's curves need plasticity_index >= 0, ocr >= 1 and a positive stress_kpa.")

    @property
    def _atmospheres(self) -> float:
        return (self.stress_kpa or ATMOSPHERE) / ATMOSPHERE

    @cached_property
    def reference_strain(self) -> float:
        """The shear strain at which G/G0 is one half, as a decimal."""
        return (0.0352 + 0.001 * self.plasticity_index * self.ocr**0.3246) * self._atmospheres**0.3483 / 100

    @cached_property
    def least_damping(self) -> float:
        """The damping ratio at small strains, as a decimal."""
        return (0.8005 + 0.0129 * self.plasticity_index * self.ocr**-0.1069) * self._atmospheres**-0.2889 / 100

    def at(self, strain: float) -> tuple[float, float]:
        """Read the curves at one strain.

        Parameters
        ----------
        strain : float
            The shear strain, as a decimal.

        Returns
        -------
        tuple of float
            G/G0 and the damping ratio, which includes that at small strains.
        """
        x = strain / self.reference_strain
        added = _added_damping(min(x, _MOST_DAMPED)) if x > 1e-4 else 0.0
        return 1 / (1 + x**_CURVATURE), self.least_damping + added


def vucetic_dobry(plasticity_index: float = 0.0) -> TabulatedCurves:
    """Return Vucetic and Dobry's (1991) curves, interpolated between their six plasticity indices.

    Parameters
    ----------
    plasticity_index : float
        The plasticity index in percent.

    Returns
    -------
    TabulatedCurves
        They end at 1 % strain, and include the damping at small strains.

    Raises
    ------
    InputError
        If the index is not from 0 to 200.
    """
    if not 0 <= plasticity_index <= max(_VUCETIC_DOBRY):
        raise InputError("Vucetic and Dobry's curves need a plasticity_index from 0 to 200.")
    interpolate = partial(np.interp, plasticity_index, list(_VUCETIC_DOBRY))
    ratios, percent = np.apply_along_axis(interpolate, 0, list(_VUCETIC_DOBRY.values()))
    return TabulatedCurves(
        modulus_ratio=tuple(zip(_STRAINS, ratios.tolist(), strict=True)),
        damping=tuple(zip(_STRAINS, (percent / 100).tolist(), strict=True)),
    )


def named_curves(
    name: str, plasticity_index: float = 0.0, ocr: float = 1.0, stress_kpa: float | None = None
) -> Darendeli | TabulatedCurves:
    """Return the curves of one of the `NAMES`. Only Darendeli's depend on `ocr` and on the mean effective stress."""
    if name not in NAMES:
        raise InputError(f"Unknown curves {name!r}. Choose from {', '.join(NAMES)}.")
    return Darendeli(plasticity_index, ocr, stress_kpa) if name == "darendeli" else vucetic_dobry(plasticity_index)
