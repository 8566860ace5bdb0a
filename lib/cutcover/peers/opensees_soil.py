"""A column of frictional or Ramberg-Osgood soil on a rigid base, in OpenSees' own materials."""

from typing import Any

import numpy as np

from cutcover.errors import AnalysisError
from cutcover.fem.solvers.dynamics import rayleigh_factors
from cutcover.ground import Layer, Profile
from cutcover.ground.curves import fit_ramberg_osgood
from cutcover.motions import Motion, resample
from cutcover.peers.opensees import KRYLOV, apply_and_hold, choose_analysis, new_model
from cutcover.peers.opensees_model import multi_yield_material
from cutcover.units import GRAVITY, Floats

_CONVERGENCE = 1e-7, 300


def _add_material(ops: Any, tag: int, layer: Layer) -> None:
    shear = layer.shear_modulus
    bulk = 2 * shear * (1 + layer.poisson) / (3 - 6 * layer.poisson)
    if layer.curves is None:
        # With no dilation and nearly no change of volume, this cone is Mohr-Coulomb's in the plane.
        angle = np.radians(layer.friction_angle)
        strength = 3**0.5 * layer.cohesion * np.cos(angle)
        slope = 2**0.5 * np.sin(angle) / 3
        ops.nDMaterial("DruckerPrager", tag, bulk, shear, strength, slope, *[0.0] * 8)
        return
    reference, damping = fit_ramberg_osgood(layer.curves)
    stress = np.geomspace(0.003, 6, 36)  # over G0 times the reference strain
    strain = stress * (1 + (2 * stress) ** (2 * np.pi * damping / (2 - np.pi * damping)))
    multi_yield_material(ops, tag, shear, bulk, reference * strain, stress / strain)


def column_peaks(
    profile: Profile, motion: Motion, dt: float, rayleigh_hz: tuple[float, float]
) -> tuple[Floats, Motion]:
    """Give each layer's peak shear strain, and the surface's motion.

    Layers with curves are Ramberg-Osgood, and the others frictional. All have the first one's damping, at the two
    frequencies `rayleigh_hz`. The time step `dt` is in s.
    """
    ops = new_model(unknowns_per_node=2)
    heights = profile.values("thickness")
    count = len(heights)
    # The column is 1 m wide. Row n has the nodes 2n and 2n + 1, each with a quarter of the layers beside it.
    masses = np.convolve(profile.values("density") * heights, [0.25, 0.25])
    for row, depth in enumerate(profile.boundaries):
        for side in 0, 1:
            ops.node(2 * row + side, float(side), -depth, "-mass", masses[row], masses[row])
        if row < count:
            ops.equalDOF(2 * row, 2 * row + 1, 1, 2)
    ops.fixY(-profile.boundaries[-1], 1, 1)
    with_curves = []
    for tag, layer in enumerate(profile.layers, start=1):
        _add_material(ops, tag, layer)
        foot = 2 * tag
        ops.element("quad", tag, foot, foot + 1, foot - 1, foot - 2, 1.0, "PlaneStrain", tag)
        if layer.curves:
            with_curves.append(tag)
    for material in with_curves:
        ops.updateMaterialStage("-material", material, "-stage", 1)
    if not with_curves:  # frictional soil gets its strength from its weight
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for node in range(2 * count):
            ops.load(node, 0.0, -GRAVITY * masses[node // 2])
        choose_analysis(ops, "BandGeneral", KRYLOV, _CONVERGENCE, load_step=0.2)
        apply_and_hold(ops, steps=5)

    on_mass, on_stiffness = rayleigh_factors(profile.layers[0].small_strain_damping, *rayleigh_hz)
    ops.rayleigh(on_mass, 0.0, on_stiffness, 0.0)
    base = resample(motion, dt).acceleration[1:]
    ops.timeSeries("Path", 2, "-dt", dt, "-values", 0.0, *base, 0.0)
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    choose_analysis(ops, "BandGeneral", KRYLOV, _CONVERGENCE)
    moved = []
    surface = [0.0]
    for step, acceleration in enumerate(base, start=1):
        if ops.analyze(1, dt):
            raise AnalysisError(f"OpenSees found no equilibrium in the soil column at t = {step * dt:.3f} s.")
        moved.append([ops.nodeDisp(2 * row, 1) for row in range(count + 1)])
        surface.append(ops.nodeAccel(0, 1) + acceleration)
    return np.abs(np.diff(moved)).max(axis=0) / heights, Motion(np.array(surface), dt)
