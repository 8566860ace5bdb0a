from contextlib import suppress

import numpy as np
import pytest

from cutcover.errors import AnalysisError
from cutcover.fem.laws.takeda import curvature_in_series, takeda_moment, virgin_memory
from cutcover.sections import Rectangle, backbone, shear_capacity
from cutcover.stages.demand import bending_index

SIDE = [[1.0, 10.0, 50.0], [100.0, 280.0, 320.0]]
WEAK_SIDE = [[0.8, 9.0, 60.0], [80.0, 150.0, 170.0]]


def walk(path, sides=(SIDE, SIDE)):
    sides = np.array(sides)
    memory = virgin_memory(sides[None])[0]
    return np.array([takeda_moment(sides, memory, float(curvature)) for curvature in path])


def test_takeda_before_yield_aims_at_the_opposite_cracking_point():
    np.testing.assert_allclose(walk([0.5, 5, 2, -1, -3]), [50, 180, 40, -100, -140])


def test_takeda_after_yield_unloads_softer_and_reloads_to_the_peaks():
    slope = 380 / 11 * 0.5**0.4
    zero = 20 - 290 / slope
    moments = walk([20, 18, 20, zero, (zero - 1) / 2, -20, -zero, (20 - zero) / 2, 30])
    np.testing.assert_allclose(moments, [290, 290 - 2 * slope, 290, 0, -50, -290, 0, 145, 300], atol=1e-9)


def test_takeda_inner_loop_returns_through_its_own_peak():
    moments = walk([20, -20, 8, -6, 8, 14])
    assert moments[3] < 0
    assert moments[4] == pytest.approx(moments[2])
    assert moments[5] == pytest.approx((moments[2] + 290) / 2)


def test_a_trial_of_takeda_gives_what_the_move_then_gives_and_leaves_no_trace():
    sides, random = np.array([SIDE, WEAK_SIDE]), np.random.default_rng(2)
    memory = virgin_memory(sides[None])[0]
    for trial in np.r_[random.normal(0, 200, 100), 400 * (-0.9) ** np.arange(40)]:
        before = memory.copy()
        curvature, moment = curvature_in_series(sides, memory, 100.0, 0.3, trial)
        np.testing.assert_array_equal(memory, before)
        assert takeda_moment(sides, memory, curvature) == pytest.approx(moment)


@pytest.mark.parametrize("seed", range(20))
def test_takeda_stays_inside_the_backbone_and_creates_no_energy(seed):
    rng = np.random.default_rng(seed)
    turns = np.r_[0, rng.uniform(-45, 45, 40) * rng.uniform(0, 1, 40) ** 2]
    path = np.interp(np.arange(0, 40, 0.005), np.arange(41), turns)
    moments = walk(path, (SIDE, WEAK_SIDE))
    for sign, (curvatures, limits) in (1, SIDE), (-1, WEAK_SIDE):
        envelope = np.interp(np.maximum.accumulate(sign * path), curvatures, limits)
        np.testing.assert_array_less(sign * moments, envelope + 1e-9)
    work = np.cumsum((moments[1:] + moments[:-1]) / 2 * np.diff(path))
    unloaded = work[moments[1:] * moments[:-1] < 0]
    assert len(unloaded) > 5
    assert np.diff(unloaded).min() > -0.5  # the trapezoid rule's error; the loops hold thousands


SLAB = Rectangle(1.0, 0.6, 0.1, 0.003, 0.0, 24e3, 25e6, 345e3, stirrup_ratio=0.002)


def test_backbone_of_a_singly_reinforced_slab_matches_the_textbook():
    (cracking, yielding, crushing), moments = backbone(SLAB)
    tension = 0.003 * 345e3
    centroid = (0.6 * 0.3 + 8 * 0.003 * 0.5) / (0.6 + 8 * 0.003)  # from the compressed face, at a modular ratio of 8
    inertia = 0.6**3 / 12 + 0.6 * (centroid - 0.3) ** 2 + 8 * 0.003 * (0.5 - centroid) ** 2
    assert moments[0] == pytest.approx(230 * 24 ** (2 / 3) * inertia / (0.6 - centroid))
    assert cracking == pytest.approx(moments[0] / (25e6 * SLAB.inertia))
    assert moments[1] == pytest.approx(tension * 0.5 * 0.9, rel=0.02)
    assert yielding == pytest.approx(345 / 2e5 / (0.5 * 0.69), rel=0.03)
    neutral_axis = tension / (17 / 21 * 0.85 * 24e3)  # the parabola-rectangle block
    assert moments[2] == pytest.approx(tension * (0.5 - 99 / 238 * neutral_axis), rel=1e-3)
    assert crushing == pytest.approx(0.0035 / neutral_axis, rel=1e-3)


def test_compression_raises_the_ultimate_moment_as_the_stress_block_says():
    force = 0.003 * 345e3 + 800
    neutral_axis = force / (17 / 21 * 0.85 * 24e3)
    assert backbone(SLAB, 800)[1, 2] == pytest.approx(
        force * (0.3 - 99 / 238 * neutral_axis) + 0.003 * 345e3 * 0.2, rel=1e-3
    )


def test_shear_capacity_follows_the_code_tables():
    concrete = (1.4 - 0.4 * 2 / 7) * 1.26 * 350 * 0.5
    assert shear_capacity(SLAB, cyclic_factor=0.8) == pytest.approx(0.8 * concrete + 0.002 * 0.5 * 345e3 / 1.15)


def test_bending_index_follows_the_papers_four_branches():
    found = bending_index(np.array([0.5, -5.5, 30, 100]), np.tile(SIDE[0], (4, 2, 1)))
    np.testing.assert_allclose(found, [0.5, 1.5, 2.5, 4])


@pytest.mark.parametrize("weak_steel", [4e-4, 8e-4, 16e-4])
def test_a_section_pulls_apart_when_half_of_the_tension_yields_its_weaker_face(weak_steel):
    section = Rectangle(1, 0.6, 0.07, weak_steel, 60e-4, 24e3, 25e6, 345e3)
    limit = 2 * weak_steel * section.steel_strength
    assert backbone(section, -0.9 * limit).min() > 0
    with pytest.raises(AnalysisError, match=r"axial tension of \d+ kN: it pulls apart"):
        backbone(section, -1.1 * limit)


@pytest.mark.parametrize("seed", range(5))
def test_under_any_axial_force_a_backbone_is_positive_or_refused(seed):
    steel = np.random.default_rng(seed).uniform(4e-4, 90e-4, 2)
    section = Rectangle(1, 0.6, 0.07, *steel, 24e3, 25e6, 345e3)
    pull = steel.sum() * section.steel_strength
    for compression in np.linspace(-pull, pull + 0.85 * section.concrete_strength * section.area, 60):
        with suppress(AnalysisError):
            assert backbone(section, compression).min() > 0
