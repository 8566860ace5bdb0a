"""A column of frictional or Ramberg-Osgood soil on a rigid base, in OpenSees' own materials."""

from typing import Any

import numpy as np

from cutcover.errors import AnalysisError
from cutcover.fem.solvers.dynamics import rayleigh_factors
from cutcover.ground import Layer, Profile
from cutcover.ground.curves import fit_ramberg_osgood
from cutcover.motions import Motion, resample
from cutcover.peers.opensees import KRYLOV
from cutcover.peers.opensees_model import multi_yield_material
from cutcover.units import GRAVITY, Floats


def _material(ops: Any, tag: int, layer: Layer) -> None:
    shear = layer.shear_modulus
    bulk = 2 * shear * (1 + layer.poisson) / (3 - 6 * layer.poisson)
    if layer.curves is None:
        # With no dilation and nearly no change of volume, this cone is Mohr-Coulomb's in the plane.
        angle = np.radians(layer.friction_angle)
        strength, slope = 3**0.5 * layer.cohesion * np.cos(angle), 2**0.5 * np.sin(angle) / 3
        ops.nDMaterial("DruckerPrager", tag, bulk, shear, strength, slope, *[0.0] * 8)
        return
    reference, damping = fit_ramberg_osgood(layer.curves)
    stress = np.geomspace(0.003, 6, 36)  # over G0 times the reference strain
    strain = stress * (1 + (2 * stress) ** (2 * np.pi * damping / (2 - np.pi * damping)))
    multi_yield_material(ops, tag, shear, bulk, reference * strain, stress / strain)


def _choose_solver(ops: Any) -> None:
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-7, 300)
    ops.algorithm(*KRYLOV)


def column_peaks(
    profile: Profile, motion: Motion, dt: float, rayleigh_hz: tuple[float, float]
) -> tuple[Floats, Motion]:
    """Each layer's peak shear strain, and the surface's motion. Layers with curves are Ramberg-Osgood, and the others
    frictional; all have the first one's damping."""
    import openseespy.opensees as ops

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    heights, count = profile.values("thickness"), len(profile.layers)
    halves = profile.values("density") * heights / 4
    masses = np.r_[halves, 0] + np.r_[0, halves]
    for row, depth in enumerate(profile.boundaries):
        for side in 0, 1:
            ops.node(2 * row + side, float(side), -depth, "-mass", masses[row], masses[row])
        if row < count:
            ops.equalDOF(2 * row, 2 * row + 1, 1, 2)
    ops.fixY(-profile.boundaries[-1], 1, 1)
    for row, layer in enumerate(profile.layers):
        _material(ops, row + 1, layer)
        ops.element("quad", row + 1, 2 * row + 2, 2 * row + 3, 2 * row + 1, 2 * row, 1.0, "PlaneStrain", row + 1)
    if with_curves := [row + 1 for row, layer in enumerate(profile.layers) if layer.curves]:
        for material in with_curves:
            ops.updateMaterialStage("-material", material, "-stage", 1)
    else:
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for node in range(2 * count):
            ops.load(node, 0.0, -GRAVITY * masses[node // 2])
        _choose_solver(ops)
        ops.integrator("LoadControl", 0.2)
        ops.analysis("Static")
        if ops.analyze(5):
            raise AnalysisError("OpenSees found no static equilibrium.")
        ops.loadConst("-time", 0.0)
    on_mass, on_stiffness = rayleigh_factors(profile.layers[0].small_strain_damping, *rayleigh_hz)
    ops.rayleigh(on_mass, 0.0, on_stiffness, 0.0)
    base = resample(motion, dt).acceleration
    ops.timeSeries("Path", 2, "-dt", dt, "-values", 0.0, *base[1:], 0.0)
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    ops.wipeAnalysis()
    _choose_solver(ops)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    strain, surface = np.zeros(count), [0.0]
    for step, acceleration in enumerate(base[1:], start=1):
        if ops.analyze(1, dt):
            raise AnalysisError(f"OpenSees found no equilibrium in the soil column at t = {step * dt:.3f} s.")
        moved = [ops.nodeDisp(2 * row, 1) for row in range(count + 1)]
        strain = np.maximum(strain, np.abs(np.diff(moved)) / heights)
        surface.append(ops.nodeAccel(0, 1) + acceleration)
    return strain, Motion(np.array(surface), dt)
