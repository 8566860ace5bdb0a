"""The solver's vectorised soil against the plain statement of its law, and that statement against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from cutcover.fem import Quads
from cutcover.fem.elements.quads import SoilStress
from cutcover.fem.laws.soil_laws import Hysteresis, mohr_coulomb, ramberg_osgood
from cutcover.fem.laws.soil_update import HystereticSprings, SoilPoints
from cutcover.fem.solvers.soil_points import add_soil_forces, soil_state, soil_stress

COUNT = 7  # elements, so that the last tile has a spare lane


def seeded_soil(kind, random):
    modulus = random.uniform(2e4, 1e5, COUNT)
    angles = random.uniform(20, 40, COUNT) * (np.arange(COUNT) % 3 > 0)
    law = mohr_coulomb(random.uniform(5, 30, COUNT), angles, pore_pressure=random.uniform(0, 10, COUNT))
    if kind == "ramberg_osgood":
        law = ramberg_osgood(modulus, random.uniform(5e-4, 2e-3, COUNT), random.uniform(0.15, 0.25, COUNT))
    if kind == "hysteretic":
        shares = random.dirichlet(np.ones(9), COUNT).T
        plastic = random.uniform(0, 1, shares.shape)
        springs = Hysteresis(
            yield_strains=np.geomspace(1e-5, 1e-2, 9)[:, None] * random.uniform(0.5, 2, COUNT),
            plastic=plastic * shares,
            secant=(1 - plastic) * shares,
            conversion_strain=random.uniform(5e-4, 2e-3, COUNT),
            conversion=random.uniform(0, 1, COUNT),
        )
        law = replace(law, hysteresis=springs)
    width, height = random.uniform(0.5, 2, (2, COUNT))
    dofs = np.arange(8 * COUNT).reshape(COUNT, 8)
    return Quads(dofs, width, height, modulus, np.full(COUNT, 0.3), np.ones(COUNT), np.zeros((COUNT, 2)), law)


def winding_path(random, steps=400):
    """Nodal displacements that grow, reverse and turn, so that no two strain components stay in proportion."""
    time = np.linspace(0, 1, steps)[1:, None]
    cycles = random.uniform(2, 9, 8 * COUNT)
    return 3e-3 * np.sin(np.pi * time) ** 2 * np.sin(2 * np.pi * cycles * time + random.uniform(0, 7, 8 * COUNT))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["mohr_coulomb", "ramberg_osgood", "hysteretic"])
def test_the_fast_update_gives_the_plain_ones_stresses_and_forces(kind, seed):
    random = np.random.default_rng(seed)
    quads = seeded_soil(kind, random)
    shear_at_rest = 0 if kind == "ramberg_osgood" else 3
    at_rest = SoilStress(-random.uniform(30, 90, COUNT), shear_at_rest * random.uniform(-1, 1, (2, 4, COUNT)))
    plain = SoilPoints(quads, at_rest)
    fast = soil_state(quads, np.arange(8 * COUNT, dtype=np.uint32), at_rest)
    operators = quads.strain_operators()
    stiffness = quads.stiffness()
    path = winding_path(random)
    has_opened = False
    for u, change in zip(path, np.diff(path, axis=0, prepend=0), strict=True):
        strains = np.einsum("epck,ek->cpe", operators, change[quads.dofs])
        expected = plain.update(strains[0, 0], strains[1:])
        has_opened |= (plain.elastic_mean > expected.mean).any()
        expected_forces = quads.resisting_forces(expected)

        add_soil_forces(fast, 1.5 * u, np.zeros_like(u), False)  # a trial that is thrown away leaves no trace
        for commit in False, True:
            pseudo_force = np.zeros_like(u)
            add_soil_forces(fast, u, pseudo_force, commit)
            forces = np.einsum("eij,ej->ei", stiffness, u[quads.dofs]) - pseudo_force[quads.dofs]
            np.testing.assert_allclose(forces, expected_forces, rtol=0, atol=1e-9)
        np.testing.assert_allclose(soil_stress(fast).deviator, expected.deviator, rtol=0, atol=1e-9)
    assert has_opened == (kind != "ramberg_osgood")


def shear_strain(size):
    return np.array([0.0, size])[:, None, None] * np.ones((4, 1))


def test_the_plain_update_stops_at_mohr_coulombs_strength():
    law = mohr_coulomb(np.array([10.0]), np.array([30.0]))
    one = np.ones(1)
    quads = Quads(np.arange(8)[None], one, one, 5e4 * one, 0.3 * one, one, np.zeros((1, 2)), law)
    points = SoilPoints(quads, SoilStress(-100 * one, shear_strain(0)))
    assert points.update(0 * one, shear_strain(1e-4)).deviator[1] == pytest.approx(5)
    assert points.update(0 * one, shear_strain(0.1)).deviator[1] == pytest.approx(10 * np.sqrt(3) / 2 + 100 / 2)


@pytest.mark.parametrize(
    ("plastic", "conversion", "left_at_zero"), [(1, 0, -1), (0, 0, 0), (0.5, 0, -0.5), (0, 1, -0.5)]
)
def test_a_plastic_spring_unloads_elastically_and_a_secant_one_to_the_origin(plastic, conversion, left_at_zero):
    """It yields at a strain of 1, and is taken to 4 and back to 0. At 4, half of any conversion has taken place."""
    one = np.ones((1, 1))
    springs = HystereticSprings(Hysteresis(one, plastic * one, (1 - plastic) * one, 2 * one[0], conversion * one[0]))
    assert 4 - springs.inelastic_strain(shear_strain(4))[1] == pytest.approx(1)
    assert 0 - springs.inelastic_strain(shear_strain(0))[1] == pytest.approx(left_at_zero)
