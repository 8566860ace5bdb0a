"""Racking, parted into the box's distortion and its rigid rotation."""

import numpy as np
import pandas as pd
import pytest

from cutcover.analysis import METHODS, analyze
from cutcover.cases.mesh import build_mesh
from cutcover.fem.model import X, Y
from cutcover.studies import applicability
from cutcover.studies.verification.ordinary import ordinary_case

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")


def linear_field(mesh, du_dy, dv_dx):
    """With a shift as well, which must not count."""
    x, y = mesh.positions.T
    return np.select([mesh.directions == X, mesh.directions == Y], [0.3 + du_dy * y, dv_dx * x - 0.2], dv_dx)


@pytest.mark.parametrize("seed", range(4))
def test_a_rigid_body_does_not_distort(seed):
    mesh = build_mesh(ordinary_case(seed))
    distortion, rotation = mesh.distortion_and_rotation(linear_field(mesh, 0.01, -0.01))
    assert distortion == pytest.approx(0, abs=1e-7)
    assert rotation == pytest.approx(0.01, rel=1e-5)


@pytest.mark.parametrize(("du_dy", "dv_dx"), [(0.01, 0), (0, 0.01), (0.004, 0.006)])
def test_the_distortion_is_the_shear_strain_times_the_height(du_dy, dv_dx):
    mesh = build_mesh(ordinary_case(1))
    distortion, _ = mesh.distortion_and_rotation(linear_field(mesh, du_dy, dv_dx))
    assert distortion == pytest.approx(0.01 * mesh.case.box.height_m, rel=1e-5)


@pytest.mark.parametrize("flexibility", [0.02, 0.3, 5])
def test_the_distortion_of_a_deep_box_is_near_wangs_formula(fault, pulse, flexibility):
    case = fault("deep_cell")
    motion = pulse(0.1, 0.3, seconds=30, dt=0.02)
    own = analyze(case, "racking_ratio", motion).summary()["flexibility_ratio"]
    vs = case.ground.layers[0].vs_m_s * (flexibility / own) ** 0.5
    case = case.replace({"ground.layers.0.vs_m_s": vs, "analysis.max_frequency_hz": vs / 10})
    found = analyze(case, "acceleration", motion).summary()
    poisson = case.ground.layers[0].poisson
    wang = 4 * (1 - poisson) * flexibility / (3 - 4 * poisson + flexibility)
    # The formula only approximates the stiffness of a rectangular hole, which decides how a soft box distorts.
    tolerance = 0.2 if flexibility > 1 else 0.05
    assert found["distortion_m"] / found["free_field_racking_m"] == pytest.approx(wang, rel=tolerance)


@pytest.mark.parametrize("method", METHODS)
def test_the_two_parts_add_up_to_the_racking_whichever_way_it_goes(fault, pulse, method):
    case = fault("one_cell").refined(0.5)
    for sign in 1, -1:
        found = analyze(case, method, pulse(sign, seconds=1.2)).summary()
        whole = found["distortion_m"] + found["rigid_rotation_rad"] * case.box.height_m
        assert whole == pytest.approx(found["racking_m"], rel=1e-9)


def test_the_survey_sets_the_closed_form_against_the_distortion():
    index = pd.MultiIndex.from_product([["bonded"], ["one"], METHODS], names=["contact", "motion", "method"])
    results = pd.DataFrame({"racking": 3.0, "distortion": 1.0}, index)
    results.loc[("bonded", "one", "racking_ratio"), "racking"] = 1.0
    assert not applicability.errors(results, "racking").any(axis=None)
