from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from cutcover.errors import AnalysisError
from cutcover.fem import Beams, Joints, Model, Prestress, Quads, TimeStepper, solve_static
from cutcover.fem.elements.beams import MOMENT, SHEAR
from cutcover.fem.laws.soil_laws import mohr_coulomb
from cutcover.fem.solvers import dynamics, equilibrium, statics
from cutcover.fem.solvers.soil_points import add_soil_forces, soil_stress

SHEAR_MODULUS = 1000.0


def block(xs, ys, poisson, cohesion=1e9, angle=0.0):
    node = np.arange(len(xs) * len(ys)).reshape(len(ys), len(xs))
    corners = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1).reshape(-1, 4)
    width, height = (a.ravel() for a in np.meshgrid(np.diff(xs), np.diff(ys)))
    one = np.ones(len(corners))
    dofs = (2 * corners[:, :, None] + [0, 1]).reshape(-1, 8)
    quads = Quads(
        dofs,
        width,
        height,
        SHEAR_MODULUS * one,
        poisson * one,
        one,
        np.zeros((len(one), 2)),
        mohr_coulomb(cohesion * one, angle * one),
    )
    positions = np.repeat(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2), 2, axis=0)
    return Model(positions, np.tile([0, 1], node.size), np.zeros(0, dtype=int), quads)


def edge_load(model, axis, at, direction):
    """Nodal forces of a unit traction on the edge where coordinate `axis` equals `at`."""
    dofs = np.flatnonzero((model.positions[:, axis] == at) & (model.directions == direction))
    halves = np.diff(model.positions[dofs, 1 - axis]) / 2
    return model.lump(dofs, np.r_[halves, 0] + np.r_[0, halves])


@pytest.mark.parametrize("poisson", [0.3, 0.49])
def test_patch_of_unequal_elements_carries_a_uniform_stress(poisson):
    model = replace(block([0, 0.3, 1.4, 2], [0, 0.8, 1, 3], poisson), fixed=np.array([0, 1, 7]))
    sx, sy, txy = 5.0, -2.0, 3.0
    tractions = [(0, 2, 0, sx), (0, 2, 1, txy), (1, 3, 0, txy), (1, 3, 1, sy)]
    load = sum(t * (edge_load(model, axis, at, d) - edge_load(model, axis, 0, d)) for axis, at, d, t in tractions)
    solution = solve_static(model, load, steps=1)
    np.testing.assert_allclose(solution.state.soil.mean, (sx + sy) / 2)
    np.testing.assert_allclose(solution.state.soil.deviator[0], (sx - sy) / 2)
    np.testing.assert_allclose(solution.state.soil.deviator[1], txy)
    assert solution.displacement[6] == pytest.approx(2 * ((1 - poisson) * sx - poisson * sy) / (2 * SHEAR_MODULUS))


@pytest.mark.parametrize("poisson", [0.3, 0.49, 0.4999])
def test_cantilever_does_not_lock(poisson):
    model = block(np.linspace(0, 10, 61), np.linspace(0, 1, 7), poisson)
    model = replace(model, fixed=np.flatnonzero(model.positions[:, 0] == 0))
    load = 1e-3 * edge_load(model, 0, 10, 1)
    plane_strain_modulus = 2 * SHEAR_MODULUS / (1 - poisson)
    expected = 1e-3 * (10**3 / (3 * plane_strain_modulus / 12) + 10 / (5 / 6 * SHEAR_MODULUS))
    found = solve_static(model, load, steps=1).displacement
    assert found[-1] == pytest.approx(expected, rel=0.04)
    free = np.setdiff1d(np.arange(model.size), model.fixed)
    np.testing.assert_allclose(found[free], spsolve(model.stiffness()[free][:, free], load[free]), atol=1e-6 * expected)


def test_biaxial_test_fails_at_the_mohr_coulomb_load_and_says_where():
    model = block([0, 1, 2], [0, 1, 2], 0.3, cohesion=10.0, angle=30.0)
    model = replace(model, fixed=np.flatnonzero(model.positions[np.arange(model.size), model.directions] == 0))
    strength = 20 * 3 + 2 * 10 * 3**0.5  # s3 N + 2 c sqrt(N), with N = 3
    side, top = -20 * edge_load(model, 0, 2, 0), -strength * edge_load(model, 1, 2, 1)
    assert solve_static(model, side + 0.99 * top).cuts == 0
    with pytest.raises(AnalysisError, match=r"'crushing' at 9\d\.\d% .* x = "):
        solve_static(model, side + 1.01 * top, stage="crushing")


def cantilever(count, angle=0.0):
    along = np.array([np.cos(angle), np.sin(angle)])
    dofs = 3 * np.arange(count)[:, None] + np.arange(6)
    beams = Beams.elastic(
        dofs, np.tile(along * 3 / count, (count, 1)), np.tile([5e5, 2e4, 4e4], (count, 1)), np.ones(count)
    )
    positions = np.repeat(np.outer(np.linspace(0, 3, count + 1), along), 3, axis=0)
    return Model(positions, np.tile([0, 1, 2], count + 1), np.arange(3), beams=beams), along


@pytest.mark.parametrize(("count", "angle"), [(1, 0.0), (5, np.pi / 2), (8, 2.2)])
def test_timoshenko_cantilever(count, angle):
    model, along = cantilever(count, angle)
    across, load = np.array([-along[1], along[0]]), np.zeros(model.size)
    load[-3:-1] = 10 * across + 7 * along
    solution = solve_static(model, load)
    tip = solution.displacement[-3:]
    assert tip[:2] @ across == pytest.approx(10 * 27 / (3 * 4e4) + 10 * 3 / 2e4)
    assert tip[:2] @ along == pytest.approx(7 * 3 / 5e5)
    assert tip[2] == pytest.approx(10 * 9 / (2 * 4e4))
    np.testing.assert_allclose(solution.beams[-1, :, SHEAR], 10)
    np.testing.assert_allclose(solution.beams[-1, :, MOMENT], 10 * 3 * (1 - (np.arange(count) + 0.5) / count))


def test_beam_shear_stops_at_its_capacity():
    model, _ = cantilever(1)
    tip = 1.0 * (np.arange(6) == 4)
    model = replace(model, beams=replace(model.beams, shear_capacity=np.array([5.0])), springs=100 * tip)
    assert solve_static(model, 25 * tip).displacement[4] == pytest.approx((25 - 5) / 100, rel=1e-3)


def block_on_ground():
    """A stubby beam of 2 t, lying on one frictional joint under its own weight."""
    model, _ = cantilever(1)
    beams = replace(model.beams, mass_per_length=np.array([2 / 3]))
    joints = Joints(np.array([[6, 7, 0, 1]]), np.array([[0.0, 1.0]]), np.ones(1), 1e6, bonded=False, friction=0.3)
    positions, directions = np.vstack([model.positions, np.zeros((2, 2))]), np.r_[model.directions, 0, 1]
    weight = Prestress(joints=np.array([[20.0, 0.0]]))
    return Model(positions, directions, np.array([2, 4, 5, 6, 7]), beams=beams, joints=joints), weight


def test_sliding_block_under_constant_acceleration():
    model, weight = block_on_ground()
    stepper = TimeStepper(model, 0.001, prestress=weight, iterate=True)
    stepper.advance(np.tile([5.0, 0.0], (1000, 1)))
    assert stepper.displacement[0] == pytest.approx(-(5.0 - 0.3 * 20 / 2) / 2, rel=0.01)


def test_joint_separates_when_pulled_past_its_pressure():
    model, weight = block_on_ground()
    solution = solve_static(model, 30.0 * (np.arange(8) == 1), prestress=weight)
    assert solution.joints[-1, 0, 0] == 0
    assert solution.displacement[1] == pytest.approx(10 * (27 / (12 * 4e4) + 3 / 2e4), rel=1e-3)


def test_a_time_step_that_fails_is_taken_as_two_halves(monkeypatch):
    model, weight = block_on_ground()
    cut, halved = (TimeStepper(model, dt, prestress=weight, iterate=True) for dt in (0.01, 0.005))
    ramp = np.c_[np.arange(1, 201) * 0.04, np.zeros(200)]
    halved.advance(ramp)
    solve = dynamics.step_iterating
    monkeypatch.setattr(dynamics, "step_iterating", lambda *given: given[-1] if given[-3] == 0.01 else solve(*given))
    cut.advance(ramp[1::2])
    assert cut.cuts == 100
    np.testing.assert_allclose(cut.displacement, halved.displacement, atol=1e-6)


def test_a_time_step_that_still_fails_names_the_stage_time_and_place():
    model, weight = block_on_ground()
    stepper = TimeStepper(model, 0.01, prestress=weight, iterate=True, max_iterations=1, tolerance=1e-12)
    with pytest.raises(AnalysisError, match=r"'shaking' at t = .* x = "):
        stepper.advance(np.tile([5.0, 0.0], (100, 1)))


@pytest.mark.parametrize("count", [1, 4, 6, 7])
def test_soil_force_kept_over_many_cycles_is_that_of_the_stresses(count):
    """Elements yield, open and rest by turns. The counts leave the last tile of four full or not."""
    model = block(np.cumsum([0, *np.linspace(0.5, 2, count)]), [0, 0.7], 0.3, cohesion=2.0, angle=30.0)
    quads, random, u = model.quads, np.random.default_rng(0), np.zeros(model.size)
    state, opened = quads.state(np.arange(model.size, dtype=np.uint32), None), False
    apex = 2.0 / np.tan(np.radians(30))
    for _ in range(300):
        u = 0.9 * u + random.normal(size=model.size) * 10 ** random.uniform(-6, -2)
        trial, force = np.zeros((2, model.size))
        add_soil_forces(state, 3 * u, np.zeros(model.size), False)
        add_soil_forces(state, u, trial, False)
        add_soil_forces(state, u, force, True)
        mean, deviator = soil_stress(state)
        opened |= (mean > apex).any()
        carried = np.minimum(mean, apex)
        assert (np.hypot(*deviator) <= (apex - carried) / 2 + 1e-9).all()
        stress = np.stack([np.broadcast_to(carried, (4, count)), *deviator]) * quads.width * quads.height / 4
        resisting = model.lump(quads.dofs, np.einsum("epcd,cpe->ed", quads.strain_operators(), stress))
        np.testing.assert_allclose(model.stiffness() @ u - force, resisting, atol=1e-9)
        np.testing.assert_allclose(trial, force, atol=1e-9)
    assert opened
    assert state.dissipated[0] > 0


def test_soil_does_not_take_a_nan_for_an_elastic_strain():
    model = block([0, 1, 2], [0, 1], 0.3)
    force, u = np.zeros((2, model.size))
    u[0] = np.nan
    add_soil_forces(model.quads.state(np.arange(model.size, dtype=np.uint32), None), u, force, False)
    assert np.isnan(force[0])


def test_the_smallest_static_step_iterates_longer_unless_a_limit_is_given(monkeypatch):
    model = block(np.linspace(0, 4, 5), np.linspace(0, 1, 3), 0.3, cohesion=1.0)
    model = replace(model, fixed=np.flatnonzero(model.positions[:, 0] == 0))
    load = 0.16 * edge_load(model, 0, 4, 1)
    expected = solve_static(model, load, steps=1, tolerance=1e-8).displacement
    with pytest.raises(AnalysisError, match="No equilibrium"):
        solve_static(model, load, steps=1, tolerance=1e-8, max_iterations=3)
    for module in statics, equilibrium:
        monkeypatch.setattr(module, "MAX_ITERATIONS", 3)
    found = solve_static(model, load, steps=1, tolerance=1e-8).displacement
    np.testing.assert_allclose(found, expected, atol=0.01 * np.abs(expected).max())
