"""Hysteretic soil in strong shaking, against DEEPSOIL, OpenSees and records of KiK-net."""

from dataclasses import replace

import numpy as np
import pytest

from cutcover import peers
from cutcover.motions import Motion
from cutcover.peers.opensees_model import IN_PARALLEL
from cutcover.studies.validation import kiknet
from cutcover.studies.verification import DIFFERENCE, problems, soil_references, worst_pair
from cutcover.studies.verification.fibre_verification import hysteretic_box


def test_given_deepsoils_backbones_it_meets_deepsoil(shared):
    misses = soil_references.against_deepsoil(shared / "records")[DIFFERENCE].abs().unstack()
    assert list(misses.index) == ["FN", "FP"]
    assert (misses["surface acceleration (gal)"] <= 15).all(), misses
    assert (misses["racking (mm)"] <= 25).all(), misses


def test_sand_racks_as_a_column_with_deepsoils_formulation_does(shared):
    ratios = soil_references.sand_rackings(shared / "records")["hysteretic"]
    assert len(ratios) == 3, ratios
    assert ratios.between(0.85, 1.3).all(), ratios


def test_the_surface_follows_from_the_borehole_in_six_strong_records(shared):
    pytest.importorskip("obspy", reason="ObsPy is not installed: make peers")
    means = kiknet.summary(kiknet.scores(shared / "records"))
    strong = means.loc["strong", "hysteretic"]
    assert strong["count"] == 6
    assert strong[kiknet.PEAK] >= 0.65
    assert strong[kiknet.MISFIT] <= 0.52
    assert means.loc[("weak", "hysteretic"), "count"] == 4


def test_the_displacement_between_two_sensors_is_that_of_their_difference():
    time = np.arange(0, 40, 0.01)
    burst = np.sin(np.pi * time / 40) ** 4 * np.sin(2 * np.pi * 2.0 * time)
    common = Motion(3 * np.sin(2 * np.pi * 1.3 * time), 0.01)
    moved = kiknet._displacement_between(replace(common, acceleration=common.acceleration + burst), common)
    assert moved == pytest.approx(1 / (2 * np.pi * 2.0) ** 2, rel=0.02)


@pytest.mark.skipif(not peers.installed(), reason=peers.HOW_TO_INSTALL)
@pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
def test_around_a_box_it_meets_the_same_springs_built_of_opensees_elements(pulse):
    case = problems.hysteretic_duct().replace({"analysis.side_width_m": 4})
    pairs = hysteretic_box(case, (pulse(8.0, 3.0, 0.9), pulse(3.0, 4.0, 0.9)), 1.0, IN_PARALLEL)
    assert pairs["racking (cm)"][0] > 0.5  # the clay is then near its reference strain
    misses = {name: abs(worst_pair(*pair, 2.0)[DIFFERENCE]) for name, pair in pairs.items()}
    assert max(misses.values()) <= 2, misses
