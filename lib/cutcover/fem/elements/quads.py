"""Rectangular four-node soil elements with selective integration.

The mean in-plane stress m is taken at the centre, and the deviator (s1, s2) at 2 x 2 Gauss points. So the element
neither locks at Poisson's ratio 0.49 nor has hourglass modes. While the soil is elastic::

    m = (sx + sy)/2 = G/(1 - 2 nu) (ex + ey),    s1 = (sx - sy)/2 = G (ex - ey),    s2 = txy = G gxy

The nonlinear laws are in `laws.soil_laws`, and their stress update is in `solvers.soil_points`.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from cutcover.fem.elements.operators import stiffness_matrices
from cutcover.fem.laws.soil_laws import SoilLaw
from cutcover.units import Floats, Indices, Ints

# The natural coordinates of the nodes, anticlockwise from the lower left. Times GAUSS, they are the Gauss points'.
XI = np.array([-1.0, 1.0, 1.0, -1.0])
ETA = np.array([-1.0, -1.0, 1.0, 1.0])
GAUSS = 3**-0.5


class SoilStress(NamedTuple):
    """The soil's total stresses in kPa, with tension positive.

    Attributes
    ----------
    mean : numpy.ndarray
        The mean in-plane stress (sx + sy)/2 of each element.
    deviator : numpy.ndarray
        The stresses (sx - sy)/2 and txy, as (component, Gauss point, element).
    """

    mean: Floats
    deviator: Floats


@dataclass(frozen=True)
class Quads:
    """A group of rectangular soil elements a metre thick, with one row of each array for each element.

    Attributes
    ----------
    dofs : numpy.ndarray
        The numbers of the unknowns x and y at each node, anticlockwise from the lower left, as (element, 8).
    width, height : numpy.ndarray
        The sizes along x and y, in m.
    shear_modulus : numpy.ndarray
        The initial shear modulus G, in kPa.
    poisson : numpy.ndarray
        Poisson's ratio, which is below 0.5.
    density : numpy.ndarray
        The density, in t/m3.
    rayleigh : numpy.ndarray
        The Rayleigh damping's factor on mass in 1/s, and its factor on stiffness in s, as (element, 2).
    law : SoilLaw, optional
        The nonlinear law of the deviatoric stress. Without one, the soil is elastic.
    pore_pressure : numpy.ndarray or float, optional
        The pore pressure, in kPa. Stresses are total ones, so soil that was never loaded has this pressure, and no
        effective stress.
    """

    dofs: Ints
    width: Floats
    height: Floats
    shear_modulus: Floats
    poisson: Floats
    density: Floats
    rayleigh: Floats
    law: SoilLaw | None = None
    pore_pressure: Floats | float = 0.0

    @classmethod
    def none(cls) -> "Quads":
        """Make the empty group, for a model that has no soil."""
        empty = np.zeros(0)
        return cls(np.zeros((0, 8), dtype=np.int64), empty, empty, empty, empty, empty, rayleigh=np.zeros((0, 2)))

    @property
    def areal_modulus(self) -> Floats:
        """This is G/(1 - 2 nu) in kPa, the mean in-plane stress for a unit change of area."""
        return self.shear_modulus / (1 - 2 * self.poisson)

    def strain_operators(self) -> Floats:
        """Return the matrices B that give the strains from the eight unknowns, as (element, Gauss point, 3, 8).

        The three strains are ex + ey at the centre, and ex - ey and gxy at the Gauss point.
        """
        # These are the shape functions' slopes, as (element, Gauss point, node).
        d_dx = XI * (1 + GAUSS * np.outer(ETA, ETA)) / (2 * self.width[:, None, None])
        d_dy = ETA * (1 + GAUSS * np.outer(XI, XI)) / (2 * self.height[:, None, None])
        at_centre = d_dx.mean(axis=1, keepdims=True), d_dy.mean(axis=1, keepdims=True)
        operators = np.empty((len(self.dofs), 4, 3, 8))
        for row, (on_x, on_y) in enumerate([at_centre, (d_dx, -d_dy), (d_dy, d_dx)]):
            operators[:, :, row, 0::2] = on_x
            operators[:, :, row, 1::2] = on_y
        return operators

    def moduli(self) -> Floats:
        """Return the elastic modulus in kPa for each of the three strains of `strain_operators`, as (element, 3)."""
        return np.column_stack([self.areal_modulus, self.shear_modulus, self.shear_modulus])

    def stiffness(self) -> Floats:
        """Return the elastic stiffness matrices in kN/m, as (element, 8, 8).

        Each is the sum of B' D B over the Gauss points, times a quarter of the area. D holds the `moduli`.
        """
        operators = self.strain_operators().reshape(-1, 12, 8)
        weights = np.tile(self.moduli(), 4) * (self.width * self.height / 4)[:, None]
        return stiffness_matrices(operators, weights)

    def mass(self) -> Floats:
        """Return the lumped masses in t, as (element, 8). Each node takes a quarter of its element."""
        quarter = self.density * self.width * self.height / 4
        return np.repeat(quarter[:, None], 8, axis=1)

    def state(self, numbering: Indices, stress: SoilStress | None) -> Any:
        """Make the arrays that a solver works on during one stage, as the solvers' `soil_state` does.

        Parameters
        ----------
        numbering : numpy.ndarray
            The solver's number for each of the model's unknowns.
        stress : SoilStress or None
            The stresses that an earlier stage left, in kPa. With None, the soil was never loaded.

        Returns
        -------
        QuadState
            The argument of `add_soil_forces`.
        """
        # The solvers import this module, so it cannot import them at its top.
        return import_module("cutcover.fem.solvers.soil_points").soil_state(self, numbering, stress)

    def unloaded(self) -> SoilStress:
        """Return the stress of soil that was never loaded, which is its pore pressure alone."""
        count = len(self.dofs)
        return SoilStress(mean=np.zeros(count) - self.pore_pressure, deviator=np.zeros((2, 4, count)))

    def pore_forces(self) -> Floats:
        """Return the forces in kN that the pore water of each element puts on its nodes, as (element, 8)."""
        return -self.resisting_forces(self.unloaded())

    def resisting_forces(self, stress: SoilStress) -> Floats:
        """Return the forces that each element needs at its nodes to hold a stress.

        Parameters
        ----------
        stress : SoilStress
            The total stresses, in kPa.

        Returns
        -------
        numpy.ndarray
            The forces in kN, as (element, 8).
        """
        mean = np.broadcast_to(stress.mean, stress.deviator[0].shape)
        weighted = np.stack([mean, *stress.deviator]) * self.width * self.height / 4
        # The indices are the element, the Gauss point, the component of stress and the unknown.
        return np.einsum("epcd,cpe->ed", self.strain_operators(), weighted)
