"""Fibre members against closed forms, and against themselves on other beams."""

from dataclasses import replace

import numpy as np
import pytest

from cutcover.analysis.laboratory import load_column
from cutcover.cases.members import Member
from cutcover.errors import InputError
from cutcover.fem import Beams, Model, TimeStepper
from cutcover.sections import Rectangle, backbone
from cutcover.sections.fibre_beams import Capacities, fibre_beams
from cutcover.sections.fibre_section import FibreSection

NO_SHEAR_FAILURE = Capacities(shear_strength_factor=10)
SEZEN = Capacities(shear_model="sezen_moehle")


def square(steel=0.01, hoops=0.0007, **options):
    """0.45 m, of 25 and 400 MPa. `steel` is the ratio at each face."""
    bars = steel * 0.45**2
    return FibreSection(Rectangle(0.45, 0.45, 0.06, bars, bars, 25e3, 23.5e6, 400e3, hoops), **options)


def face_moments(test, height):
    return (test.shear + test.compression * test.drift) * height / 2


def test_the_section_is_uncracked_at_first_and_cracks_at_its_tensile_strength():
    section, height = square(bar_diameter=0), 4.0
    test, rectangle = load_column(section, height, 0, [0.002], beams=32), section.rectangle
    rigidity = rectangle.concrete_modulus * rectangle.inertia
    flexibility = height**3 / (12 * rigidity) + height / (rectangle.concrete_modulus * rectangle.area / 2.88)
    secant = test.shear / (test.drift * height + 1e-12) * flexibility
    cracking = 0.23e3 * 25 ** (2 / 3) * rectangle.inertia / 0.225
    assert secant[np.searchsorted(test.shear * height / 2, 0.8 * cracking)] == pytest.approx(1, abs=0.04)
    assert secant[-1] < 0.55


@pytest.mark.parametrize("compression", [-200, 0, 700, 1400])
def test_the_moment_at_yield_follows_the_axial_force_as_the_replications_section_analysis_has_it(compression):
    section = square(0.015)
    test = load_column(section, 4.0, compression, [0.02], capacities=NO_SHEAR_FAILURE)
    at_full_strength = replace(section.rectangle, concrete_strength=25e3 / 0.85)
    assert face_moments(test, 4.0)[test.yields] == pytest.approx(
        backbone(at_full_strength, compression)[1, 1], rel=0.04
    )
    assert test.mode == "flexure"


def test_crushing_does_not_depend_on_the_beams_length():
    tests = [load_column(square(), 3.0, 2200, [0.035], beams=n, capacities=NO_SHEAR_FAILURE) for n in (8, 16, 48)]
    lost = [
        test.drift[np.flatnonzero(face_moments(test, 3.0) > 0.85 * face_moments(test, 3.0).max())[-1]] for test in tests
    ]
    assert max(lost) < 0.034
    assert np.ptp(lost) < 0.15 * lost[-1]
    assert np.ptp([test.peak for test in tests]) < 0.03 * tests[-1].peak


def test_bars_break_sooner_if_they_are_brittle_and_whatever_the_beams_length():
    def breaking_drift(strain, beams):
        brittle = Capacities(shear_strength_factor=10, rupture_strain=strain)
        test = load_column(square(0.003, 0.005), 3.0, 0, [0.12], beams=beams, capacities=brittle)
        assert test.shear[-100:].mean() < 0.25 * test.peak
        return test.drift[test.shear.argmax()]

    coarse, fine, brittle = breaking_drift(0.05, 12), breaking_drift(0.05, 36), breaking_drift(0.025, 12)
    assert coarse == pytest.approx(fine, rel=0.1)
    assert brittle < 0.7 * coarse


@pytest.mark.parametrize("compression", [200, 1200])
def test_shear_strength_and_the_drift_at_axial_failure_are_the_formulas(compression):
    tests = [load_column(square(0.02), 2.4, compression, [0.07], beams=n, capacities=SEZEN) for n in (8, 24)]
    cracking, slope, hoops = 0.5 * 5e3 * 0.45**2, np.tan(np.radians(65)), 0.0007 * 400e3 * 0.45
    strength = hoops * 0.39 + 0.8 * cracking * np.sqrt(1 + compression / cracking) / (1.2 / 0.39)
    drift = 0.04 * (1 + slope**2) / (slope + compression / (hoops * 0.355 * slope))
    for test in tests:
        assert test.mode == "shear"
        assert test.peak == pytest.approx(strength, rel=0.02)
        assert test.drift[test.axial_failure] == pytest.approx(drift, rel=0.02)
        assert abs(test.shear[-1]) < 0.2 * strength


def test_a_column_that_yields_first_fails_once_its_ductility_has_worn_its_strength_down():
    test = load_column(square(0.007, 0.0011), 2.9, 500, [0.05])
    assert test.mode == "flexure-shear"
    assert test.drift[test.shear_failure] > 2 * test.drift[test.yields]


def test_a_load_that_rises_after_the_shear_failure_brings_the_column_down():
    steady, rising = (
        load_column(square(0.02), 2.4, [300, 300, last], [0.01, 0.02, 0.02], capacities=SEZEN) for last in (300, 1500)
    )
    assert steady.shear_failure
    assert steady.axial_failure is None
    assert rising.axial_failure
    slope = np.tan(np.radians(65))
    assert rising.compression[-1] == pytest.approx((0.04 * (1 + slope**2) / 0.02 - slope) * 44.73 * slope, rel=0.05)


def test_each_capacity_factor_scales_its_own_formula():
    plain, weak, brittle = (
        load_column(square(0.02), 2.4, 500, [0.05], capacities=SEZEN.model_copy(update=change))
        for change in ({}, {"shear_strength_factor": 0.7}, {"drift_capacity_factor": 0.5})
    )
    assert weak.peak == pytest.approx(0.7 * plain.peak, rel=0.02)
    assert brittle.peak == pytest.approx(plain.peak, rel=0.01)
    assert brittle.drift[-1] == pytest.approx(plain.drift[-1] / 2, rel=0.02)


def test_bars_that_slip_in_the_joints_add_their_penetration_to_the_drift_at_yield():
    held, slipping = (
        load_column(square(bar_diameter=d), 3.0, 0, [0.015], capacities=NO_SHEAR_FAILURE) for d in (0, 0.03)
    )
    neutral = 0.3  # of the effective depth, in the cracked section
    added = 400e3 / 2e8 / (0.39 * (1 - neutral)) * 0.022 * 400 * 0.03
    assert slipping.drift[slipping.yields] - held.drift[held.yields] == pytest.approx(added, rel=0.15)


def test_a_steel_box_yields_in_shear_and_keeps_its_load():
    test = load_column(square(0.04, 0.01, cased=True), 0.9, 1000, [0.04])
    assert test.axial_failure is None
    assert test.shear_failure
    strength = (0.6 * 0.01 * 400e3 + 0.06 * np.sqrt(25 / 6.895) * 6895) * 0.45**2
    assert test.peak == pytest.approx(strength, rel=0.03)
    assert test.shear[-1] > 0.9 * strength


def wall(stirrups=None):
    """0.7 m thick, of 30 MPa, with 1910 mm2 of bars at each face."""
    materials = {"concrete_strength_mpa": 30, "steel_strength_mpa": 345}
    member = Member(thickness_m=0.7, bars="D19@150", stirrups=stirrups, **materials)
    return member.in_fibres(member.section())


@pytest.mark.parametrize(("compression", "strength"), [(350, 414), (0, 367), (1400, 553)])
@pytest.mark.parametrize("stirrups", [None, "D10@300x600", "D16@650x300"])
def test_a_wall_with_few_stirrups_has_the_eurocodes_strength_and_loses_it_at_once(stirrups, compression, strength):
    """By hand, (0.592 + 0.15 P/A) MPa on 0.62 m2. The last stirrups are enough, but a crack passes between them."""
    test = load_column(wall(stirrups), 1.8, compression, [0.01])
    assert test.mode == "shear"
    assert strength - 1 <= test.peak <= strength + np.diff(test.shear).max() + 1
    assert test.drift[test.axial_failure] - test.drift[test.shear_failure] < 0.0012


def test_more_stirrups_never_weaken_a_wall_and_enough_of_them_hold_its_crack():
    bare, light, heavy = (load_column(wall(call), 1.8, 350, [0.012]) for call in (None, "D13@300x300", "D16@300x300"))
    assert light.peak > bare.peak
    assert heavy.peak > light.peak
    assert heavy.axial_failure is None


def test_after_a_shear_failure_each_half_cycle_costs_strength_and_the_loops_pinch():
    """LeBorgne and Ghannoum's loss, by hand: 0.0371 + 0.2512 x 0.64 - 0.355 x 0.622 + 0.0566 x 3.08 = 0.151."""
    test = load_column(square(0.02), 2.4, 200, [0.02, -0.02] * 3, capacities=SEZEN)
    turns = np.abs(test.shear[np.searchsorted(test.progress, np.arange(6) - 0.02)])
    assert test.axial_failure is None
    np.testing.assert_allclose(turns[3:] / turns[1:-2], (1 - 0.151) ** 2, atol=0.02)
    last = test.progress > 3
    energy = np.trapezoid(test.shear[last], test.drift[last])
    assert 0 < energy < 0.3 * (4 * 0.02 * turns[4])  # a loop with no pinch would fill most of that rectangle


def test_small_cycles_on_an_open_crack_cost_no_strength():
    plain, shaken = (
        load_column(square(0.02), 2.4, 200, [0.02, *[0.014, 0.019] * count, 0.021], capacities=SEZEN)
        for count in (0, 4)
    )
    assert shaken.shear[-1] == pytest.approx(plain.shear[-1], rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_a_cracked_column_gives_out_no_energy_on_any_path(seed):
    drifts = np.r_[0.015, np.random.default_rng(seed).uniform(-0.015, 0.015, 8)]
    test = load_column(square(0.02), 1.6, 0, drifts, capacities=SEZEN)
    work = np.cumsum(test.shear[1:] * np.diff(test.drift))
    unloaded = np.flatnonzero(np.diff(np.sign(test.shear[1:])))
    assert test.shear_failure
    np.testing.assert_array_less(-0.01 * work[-1], np.diff(work[unloaded]))


def test_an_end_moment_rolls_a_cantilever_into_a_half_circle():
    count, length, rigidity = 16, 4.0, 500.0
    nodes = np.c_[np.linspace(0, length, count + 1), np.zeros(count + 1)]
    table = np.tile([1e5, np.inf, rigidity], (count, 1))
    beams = Beams.elastic(
        3 * np.arange(count)[:, None] + np.arange(6), np.diff(nodes, axis=0), table, np.full(count, 0.2)
    )
    model = Model(
        np.repeat(nodes, 3, axis=0), np.tile([0, 1, 2], count + 1), np.arange(3), fibres=fibre_beams(beams, [])
    )
    stepper = TimeStepper(replace(model, dashpots=20 * model.mass()), 0.001, loaded=np.array([model.size - 1]))
    moments = np.pi * rigidity / length * np.minimum(np.arange(1, 5001) / 3000, 1)
    stepper.advance(np.c_[np.zeros((5000, 2)), moments])
    np.testing.assert_allclose(stepper.displacement[-3:], [-length, 2 * length / np.pi, np.pi], rtol=0.005)
    assert stepper.energy().internal == pytest.approx(np.pi**2 * rigidity / length / 2, rel=0.005)


@pytest.mark.parametrize(("compression", "drifts"), [(0, [2.0]), (0, []), (0, [np.nan]), ([1, 2, 3], [0.01, 0.02])])
def test_a_bad_protocol_is_refused(compression, drifts):
    with pytest.raises(InputError, match="A column needs"):
        load_column(square(), 3.0, compression, drifts)
