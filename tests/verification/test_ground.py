import re
from dataclasses import replace

import numpy as np
import pytest

from cutcover.errors import CutcoverWarning
from cutcover.ground import (
    HardinDrnevich,
    Layer,
    Profile,
    TabulatedCurves,
    equivalent_linear,
    natural_modes,
    nonlinear_column,
    recover_outcrop,
)
from cutcover.ground.column import Column, default_settings, input_chunks
from cutcover.motions import Motion, low_pass
from cutcover.units import GRAVITY

ROCK = Layer(0, 600, 2.2, poisson=0.25)
UNIFORM = Profile([Layer(20, 200, 1.8, poisson=0.4)], ROCK)
SOFT = Profile([Layer(10, 140, 1.7, 0.01, HardinDrnevich(0.0016, 0.2)), Layer(10, 250, 1.9, 0.03)], ROCK).subdivided(2)


def one_layer_transfer(omega, speed, rock_speed):
    phase = omega * 20 / speed
    return 1 / (np.cos(phase) + 1j * 1.8 * speed / (2.2 * rock_speed) * np.sin(phase))


def test_transfer_function_of_one_damped_layer(pulse):
    site = equivalent_linear(Profile([Layer(20, 200, 1.8, 0.05)], ROCK).subdivided(3), pulse())
    expected = one_layer_transfer(site.waves.omega, 200 * np.sqrt(1 + 0.1j), 600)
    np.testing.assert_allclose(site.waves.acceleration(0.0)[0], expected, rtol=1e-9)


def test_time_domain_column_has_the_closed_form_transfer_for_s_and_p(pulse):
    motion = pulse(dt=0.001)
    column = nonlinear_column(UNIFORM.subdivided(0.25), motion, motion)
    omega = 2 * np.pi * np.fft.rfftfreq(12000, 0.001)
    for found, speeds in (
        (column.surface, (200, 600)),
        (column.surface_vertical, (200 * 6**0.5, 600 * 3**0.5)),
    ):
        expected = np.fft.irfft(np.fft.rfft(motion.acceleration, 12000) * one_layer_transfer(omega, *speeds))
        np.testing.assert_allclose(found.acceleration, expected[:3000], atol=0.01)


def test_plastic_column_passes_no_more_shear_than_its_strength(pulse):
    profile = Profile([Layer(2, 300, 2.0), Layer(0.2, 300, 2.0, cohesion=8.0, poisson=0.49)], ROCK)
    column = nonlinear_column(profile, pulse(6.0, 1.0), dt=0.0002)  # the fast path's error goes with (Vs dt / h)^2
    # The block above the weak seam is driven by the cohesion alone; its own ringing averages out.
    steady = np.convolve(column.surface.acceleration, np.ones(800) / 800, "valid")
    assert np.abs(steady).max() == pytest.approx(8.0 / (2.0 * 2.1), rel=0.05)


def test_modes_of_a_uniform_layer():
    modes, odd = natural_modes(UNIFORM), np.array([1, 3, 5])
    np.testing.assert_allclose(modes.periods, 4 * 20 / 200 / odd, rtol=1e-4)
    np.testing.assert_allclose(modes.participation, 4 / (np.pi * odd) * [1, -1, 1], rtol=1e-3)
    np.testing.assert_allclose(modes.shapes, np.cos(np.outer(odd, np.pi * modes.depths / 40)), atol=1e-4)


def test_periods_of_two_layers_solve_the_frequency_equation():
    omega = 2 * np.pi / natural_modes(SOFT).periods
    np.testing.assert_allclose(np.tan(omega * 10 / 140) * np.tan(omega * 10 / 250), 1.9 * 250 / (1.7 * 140), rtol=2e-3)


def test_snapshot_stress_balances_the_inertia_above(pulse):
    snapshot = equivalent_linear(SOFT, pulse(3.0)).snapshot(3, 9)
    depths = np.linspace(0, 9.5, 400)
    assert snapshot.shear_stress(9.5)[0] == pytest.approx(
        -1.7 * np.trapezoid(snapshot.acceleration(depths), depths), rel=1e-3
    )
    assert snapshot.racking * snapshot.shear_stress(6.0)[0] > 0


@pytest.mark.parametrize(("depth", "kind"), [(20, "incident"), (20, "within"), (13, "within"), (7, "outcrop")])
def test_any_motion_at_any_depth_gives_back_the_same_response(pulse, depth, kind):
    site = equivalent_linear(SOFT, pulse(2.0, 2.0, seconds=12, dt=0.02))
    again = equivalent_linear(SOFT, site.motion_at(depth, kind), depth=depth)
    np.testing.assert_allclose(again.max_strain, site.max_strain, rtol=0.01)
    assert again.motion_at(20, "outcrop").pga == pytest.approx(site.motion.pga, rel=0.001)


def test_recovery_of_2e_undoes_a_yielding_column(pulse):
    profile = Profile([Layer(20, 200, 1.8, 0.01, poisson=0.49, cohesion=30.0)], ROCK).subdivided(1)
    outcrop = pulse(5.0, 2.0, dt=0.001)
    column = Column(profile, 0.001, default_settings(profile, None, 1.0))
    steps = [(column.advance(chunk), chunk) for chunk in input_chunks(0.001, outcrop, None)]
    base = np.concatenate([[0], *(motion[:, 2, -1, 0] + chunk[:, 0] for (motion, _, _), chunk in steps)])
    assert column.stepper.system.elements.soil.dissipated[0] > 0.1
    assert np.abs(base - outcrop.acceleration).max() > 0.5
    recovered = recover_outcrop(profile, replace(outcrop, acceleration=base, kind="within"))
    # 1 % of the peak: mass damping acts relative to the input, which is not the same motion in the two columns.
    np.testing.assert_allclose(low_pass(recovered, 20).acceleration, outcrop.acceleration, atol=0.05)


def test_non_convergence_and_large_strain_are_marked(pulse):
    with pytest.warns(CutcoverWarning, match="did not converge"):
        assert not equivalent_linear(SOFT, pulse(3.0), max_iterations=2).converged
    with pytest.warns(CutcoverWarning, match="past the 1%"):
        equivalent_linear(SOFT, pulse(15.0, 1.0, seconds=8))


def test_shake91_example(shared):
    lines = (shared / "shake91" / "INP.DAT").read_text().splitlines()

    def curve(first, rows, scale):
        strains, values = np.array(" ".join(lines[first : first + 2 * rows]).split(), dtype=float).reshape(2, -1)
        return list(zip(strains / 100, values * scale, strict=True))

    curves = {kind: TabulatedCurves(curve(at, 2, 1), curve(at + 5, 2, 0.01)) for kind, at in ((1, 4), (2, 14))}
    table = [
        [float(cell) for cell in line.split()] for line in lines if re.match(r" +\d+ +\d +[\d.]* +\.0[15]0 ", line)
    ]
    foot, kcf = 0.3048, 157.087 / GRAVITY
    layers = [Layer(row[2] * foot, row[5] * foot, row[4] * kcf, curves=curves[row[1]]) for row in table[:-1]]
    profile = Profile(layers, Layer(0, table[-1][4] * foot, table[-1][3] * kcf, table[-1][2]))
    samples = np.array((shared / "shake91" / "DIAM.ACC").read_text().split("\n", 3)[3].split(), dtype=float)[:1900]
    motion = Motion(samples * 0.1 * GRAVITY / np.abs(samples).max(), 0.02)
    site = equivalent_linear(profile, motion, strain_ratio=0.5, modulus_form="shake91")
    manual = {
        0: 0.19037,
        10: 0.18876,
        20: 0.18258,
        40: 0.15947,
        60: 0.12652,
        80: 0.09840,
        100: 0.08268,
        120: 0.08547,
        140: 0.07769,
        150: 0.07617,
    }
    found = [site.motion_at(depth * foot).pga / GRAVITY for depth in manual]
    print(
        "largest difference from the SHAKE91 manual:",
        np.abs(np.divide(found, list(manual.values())) - 1).max(),
    )
    np.testing.assert_allclose(found, list(manual.values()), rtol=0.01)
