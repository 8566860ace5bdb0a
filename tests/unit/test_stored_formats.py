"""Files that earlier releases wrote. They must keep opening, so none in tests/stored may ever be rewritten."""

from pathlib import Path

import numpy as np
import pytest

from cutcover.analysis import analyze
from cutcover.cases import load_case
from cutcover.ground import read_profile, vucetic_dobry
from cutcover.motions import catalogue_motion
from cutcover.results import Collapse, Response, export, out_of_range
from cutcover.workbook.batches.sweep import load_sweep
from cutcover.workbook.running.manifest import read_entries

STORED = Path(__file__).resolve().parents[1] / "stored"


def test_version_1_files_open(tmp_path):
    assert load_case(STORED / "case_v1.toml").box.spans_m == (5.0, 5.0)
    assert len(read_entries(STORED)) == 6
    assert len(load_sweep(STORED / "sweep_v1.toml").expanded()) == 12
    response = Response.load(STORED / "result_v1.nc")
    assert response.case.box.height_m == 5.5
    assert isinstance(out_of_range(response), list)
    export(response, tmp_path / "old.vtu")
    assert (tmp_path / "old.vtu").stat().st_size > 1000


def test_a_version_1_table_of_a_log_opens():
    profile = read_profile(STORED / "log_v1.csv", curves="vucetic_dobry", sublayer_m=20)
    assert profile.boundaries == pytest.approx([0, 3.1, 4, 9])
    assert profile.geostatic.water_table == 3.1
    assert [*profile.values("vs"), profile.half_space.vs] == pytest.approx([200, 200, 80 * 35 ** (1 / 3), 400])
    assert 9.80665 * profile.values("density") == pytest.approx([18.63, 18.63, 19])
    assert profile.layers[0].curves == vucetic_dobry(24)


def test_a_version_1_collapse_opens_and_is_drawn():
    old = Collapse.load(STORED / "collapse_v1.nc")
    assert old.collapsed
    assert old.mode("partition") == "shear"
    assert old.case.collapse.until == "collapse"
    assert len(old.mesh().directions) == old.data.sizes["unknown"]
    assert old.plot("shape").axes
    assert old.plot("history").axes


def test_results_whose_ground_meets_the_outer_faces_open_on_their_own_meshes():
    response, collapse = Response.load(STORED / "result_v3.nc"), Collapse.load(STORED / "collapse_v2.nc")
    for mesh, result in (response.racked_mesh()[0], response), (collapse.mesh(), collapse):
        assert mesh.joints.arms is not None
        assert len(mesh.directions) == result.data.sizes["unknown"]
    assert response.plot("deformed").axes
    assert collapse.plot("shape").axes
    assert "format version" not in " ".join(out_of_range(response))


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_each_version_opens_on_its_own_mesh_and_only_the_first_two_are_unsafe(version):
    response = Response.load(STORED / f"result_v{version}.nc")
    mesh, moved = response.racked_mesh()
    assert response.data.attrs["format_version"] == version
    assert len(moved) == len(mesh.directions)
    np.testing.assert_allclose(mesh.frame.nodes[mesh.frame.connections], response.data["ends_m"], atol=1e-5)
    assert ("format version" in " ".join(out_of_range(response))) == (version < 3)


def test_a_version_4_result_has_its_distortion_and_rotation():
    data = Response.load(STORED / "result_v4.nc").data
    assert data["distortion_m"].attrs["units"] == "m"
    assert data["rigid_rotation_rad"].attrs["units"] == "rad"
    assert data["free_field_strain"].dims == ("layer_base_m",)


def test_a_version_1_result_is_drawn_on_its_own_mesh_and_says_that_it_is_old():
    old = Response.load(STORED / "result_v1.nc")
    mesh, moved = old.racked_mesh()
    np.testing.assert_allclose(mesh.frame.nodes[mesh.frame.connections], old.data["ends_m"], atol=1e-5)
    np.testing.assert_array_equal(moved, old.data["racked_displacement_m"])
    assert len(moved) == len(mesh.directions)
    np.testing.assert_allclose(old.sections, old.data["ends_m"].mean("end"))
    assert "format version 1" in " ".join(out_of_range(old))


def test_a_version_1_result_whose_frame_was_cut_still_exports(tmp_path):
    """Version 1 gave such a joint a second node, a rounding away from the first."""
    whole = Response.load(STORED / "result_v1.nc")
    data, count = whole.data.copy(deep=True), 3 * len(whole.racked_mesh()[0].frame.nodes)
    data["ends_m"][-1, 1, 1] += 1e-5
    moved = np.insert(data["racked_displacement_m"].values, count, np.zeros(3))
    cut = Response(data.drop_dims("unknown").assign(racked_displacement_m=("unknown", moved)))
    np.testing.assert_array_equal(cut.racked_mesh()[1], whole.data["racked_displacement_m"])
    export(cut, tmp_path / "cut.vtu")


def test_regression_a_stored_result_is_reproduced_to_round_off(pulse):
    old = Response.load(STORED / "result_v2.nc")
    new = analyze(old.case.replace({"analysis.ground_meets": "centre_lines"}), "springs", pulse(1.5, 1.5))
    assert {name: new.summary()[name] for name in old.summary()} == pytest.approx(old.summary(), rel=1e-6)
    np.testing.assert_allclose(new.data["peak_moment_knm"], old.data["peak_moment_knm"], rtol=1e-5, atol=1e-4)
    assert len(old.racked_mesh()[0].directions) == old.data.sizes["unknown"]


def test_regression_reading_at_midpoints_gives_the_forces_of_version_1():
    old = Response.load(STORED / "result_v1.nc")
    case = old.case.replace({"analysis.read_members_at": "midpoints"})
    new = analyze(case, "springs", catalogue_motion("railway_l2").scaled(0.2))
    for name in "static_moment_knm", "static_shear_kn":
        np.testing.assert_allclose(new.data[name], old.data[name], atol=0.01)
