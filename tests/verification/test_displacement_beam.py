"""The displacement-based Timoshenko beam: against closed forms and a plain element, and kept out of every verdict."""

import json
from dataclasses import replace

import numpy as np
import pytest
from openpyxl import load_workbook

import cutcover as cc
from cutcover.analysis.collapse import for_fibres
from cutcover.analysis.column_loss import lose_columns
from cutcover.fem import Beams, Model, solve_static
from cutcover.fem.elements.beams import MOMENT, SHEAR, SHEAR_STRAIN, add_beam_forces
from cutcover.studies.sakai.daikai import at_stations, station_case, with_backbone_factor

STATION = station_case("original", quick=True)
EA, GA, EI, CAPACITY = 4e6, 1e6, 6.5e4, 60.0


def chain(count, height, rigidities=(EA, GA, EI), direction=(0.0, 1.0)):
    dofs = 3 * np.arange(count)[:, None] + np.arange(6)
    span = np.tile(np.multiply(direction, height / count), (count, 1))
    beams = Beams.elastic(dofs, span, np.tile(rigidities, (count, 1)), np.ones(count))
    return replace(beams, shear_capacity=np.full(count, CAPACITY), displacement_based=True)


def swayed(beams, force):
    """A column whose ends cannot turn, under a force at its top."""
    size = 3 * len(beams.dofs) + 3
    levels = np.r_[0, np.cumsum(beams.length)]
    positions = np.repeat(np.c_[0 * levels, levels], 3, axis=0)
    model = Model(positions, np.tile([0, 1, 2], size // 3), np.array([0, 1, 2, size - 1]), beams=beams)
    solution = solve_static(model, force * (np.arange(size) == size - 3))
    return solution.displacement[-3], solution.beams[-1]


@pytest.mark.parametrize("count", [1, 3, 4, 8])
@pytest.mark.parametrize("overload", [0.9, 3.0])
def test_a_swayed_column_meets_its_closed_form(count, overload):
    height, force = 3.8, overload * CAPACITY
    shear_over_bending = 12 * EI / (GA * (height / count) ** 2)
    # Past the capacity, the rest of the force is carried by bending within each beam, at 1/(1 + F) of the stiffness.
    index = min(overload, 1) + max(overload - 1, 0) * (1 + shear_over_bending)
    flexibility = 1 / GA + (height / count) ** 2 / (12 * EI)
    elastic_sway = force * (height / GA + height**3 / (12 * EI))
    sway, response = swayed(chain(count, height), force)
    assert sway == pytest.approx(elastic_sway + (index * CAPACITY - force) * flexibility * height, rel=1e-4)
    np.testing.assert_allclose(np.abs(response[:, SHEAR]), force, rtol=1e-4)
    np.testing.assert_allclose(np.abs(response[:, SHEAR_STRAIN]) * GA / CAPACITY, index, rtol=1e-4)
    assert abs(response[0, MOMENT]) == pytest.approx(force * (height - height / count) / 2, abs=0.02)


def test_the_usual_beam_cannot_carry_that_load():
    with pytest.raises(cc.AnalysisError, match="No equilibrium"):
        swayed(replace(chain(4, 3.8), displacement_based=False), 3 * CAPACITY)


def plain_element(length, rigidities, path):
    """The end forces along a path of (u, v, rotation) at both ends, by integrating B'stress at two Gauss points.

    The deflection is cubic and the rotation quadratic, which is exact for an elastic Timoshenko beam.
    """
    axial, shear, bending = rigidities

    def cubic(x):
        """Deflection, rotation, curvature and shear strain, from the four coefficients of the deflection."""
        strain = np.array([0, 0, 0, -6 * bending / shear])
        return [1, x, x**2, x**3], np.array([0, 1, 2 * x, 3 * x**2]) - strain, [0, 0, 2, 6 * x], strain

    coefficients = np.linalg.inv([*cubic(0)[:2], *cubic(length)[:2]])
    plastic_strain, forces = np.zeros(2), []
    for moved in path:
        across, force = moved[[1, 2, 4, 5]], np.zeros(6)
        for point, x in enumerate(length / 2 * (1 + np.array([-1, 1]) / np.sqrt(3))):
            to_curvature, to_strain = np.array(cubic(x)[2:]) @ coefficients
            stress = np.clip(shear * (to_strain @ across - plastic_strain[point]), -CAPACITY, CAPACITY)
            plastic_strain[point] = to_strain @ across - stress / shear
            force[[1, 2, 4, 5]] += length / 2 * (to_curvature * bending * (to_curvature @ across) + to_strain * stress)
        force[[0, 3]] = np.array([-1, 1]) * axial * (moved[3] - moved[0]) / length
        forces.append(force)
    return np.array(forces)


@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_beam_follows_the_plain_element_through_cycles(seed):
    random = np.random.default_rng(seed)
    length, rigidities = random.uniform(0.3, 3), np.array([EA, GA, EI]) * random.uniform(0.2, 5, 3)
    path = np.cumsum(random.normal(0, 1e-3, (200, 6)), axis=0)
    beams = chain(1, length, rigidities, direction=(1.0, 0.0))
    state, forces = beams.state(np.arange(6, dtype=np.uint32), None), []
    for moved in path:
        pseudo_force = np.zeros(6)
        add_beam_forces(state, moved, pseudo_force, True)
        forces.append(beams.stiffness()[0] @ moved - pseudo_force)
    expected = plain_element(length, rigidities, path)
    assert np.abs(path @ beams.stiffness()[0])[:, 1].max() > 3 * CAPACITY  # it has yielded far
    np.testing.assert_allclose(forces, expected, atol=1e-6 * CAPACITY)


@pytest.fixture(scope="module")
def shaken(pulse):
    return cc.analyze(STATION, "dynamic", pulse(6.0, 2.0, seconds=2))


def test_in_a_case_the_option_lets_the_column_pass_its_capacity_and_go_on_bending(shaken, pulse):
    usual = cc.analyze(STATION.replace({"box.beam": "force_based"}), "dynamic", pulse(6.0, 2.0, seconds=2))
    capacity = at_stations(usual, "shear_capacity_kn")["column_foot"]
    assert at_stations(usual, "peak_shear_kn")["column_foot"] == pytest.approx(capacity)
    assert at_stations(shaken, "peak_shear_kn")["column_foot"] > 1.5 * capacity
    assert (
        at_stations(shaken, "peak_moment_knm")["column_foot"]
        > 1.5 * at_stations(usual, "peak_moment_knm")["column_foot"]
    )
    assert float(shaken.data["energy_error"]) < 1e-3


def test_the_fast_path_agrees_with_the_iterating_one(shaken, pulse):
    iterated = cc.analyze(STATION.replace({"analysis.iterate": True}), "dynamic", pulse(6.0, 2.0, seconds=2))
    for index in "peak_mu_q", "peak_mu_m":
        np.testing.assert_allclose(at_stations(shaken, index), at_stations(iterated, index), rtol=0.03, atol=0.01)


def test_the_backbone_factor_scales_strength_and_leaves_stiffness(pulse):
    runs = [cc.analyze(with_backbone_factor(STATION, factor), "springs", pulse(0.01)) for factor in (None, 2.0)]
    for variable in "backbone_moment_knm", "backbone_curvature_per_m":
        plain, doubled = (run.at_stations()[variable] for run in runs)
        np.testing.assert_allclose((doubled / plain).sel(station=["left_wall.top", "roof_1.left", "base_1.left"]), 2)
        np.testing.assert_allclose((doubled / plain).sel(station="partition_1.top"), 1)
    assert runs[1].by_member("peak_mu_m")["roof_1"] < runs[0].by_member("peak_mu_m")["roof_1"]


def test_no_member_is_checked_on_it(shaken, tmp_path):
    with pytest.warns(cc.CutcoverWarning, match="not checked"):
        checks = shaken.checks()
    assert checks["ratio"].isna().all()
    assert set(checks["verdict"]) == {"not checked"}
    assert any("for_checking" in message for message in cc.out_of_range(shaken))
    assert "not checked" in shaken._repr_html_()
    cc.export(shaken, tmp_path / "calculation.xlsx")
    assert "not checked" in dict(load_workbook(tmp_path / "calculation.xlsx")["verdict"].values)["verdict"]


def test_the_command_says_so_too(cutcover):
    arguments = "analyze", "daikai_original", "--method", "springs", "--motion", "ec8:ground=A,ag=0.1"
    printed, as_json = cutcover(*arguments), cutcover(*arguments, "--json")
    assert "not checked" in printed.stdout
    assert "hold" not in printed.stdout
    assert {row["ratio"] for row in json.loads(as_json.stdout)["checks"]} == {None}


def test_the_case_for_checking_has_the_usual_members_and_gets_a_verdict(pulse):
    case = cc.load_case("daikai_original").for_checking()
    assert case.box.beam == "force_based"
    assert case.analysis.read_members_at == "faces"
    assert case.box.wall.backbone_factor == 1
    assert case.for_checking() is case
    response = cc.analyze(case.refined(0.4), "dynamic", pulse(0.1, seconds=1))
    assert response.checks()["ratio"].notna().all()
    assert not [message for message in response.warnings if "No effect" in message]


def test_read_at_the_faces_the_beam_is_the_usual_one_and_a_warning_says_so(pulse):
    with pytest.warns(cc.CutcoverWarning, match="No effect from box.beam"):
        response = cc.analyze(STATION.replace({"analysis.read_members_at": "faces"}), "springs", pulse(0.1))
    assert response.checks()["ratio"].notna().all()


def test_no_collapse_analysis_rests_on_it(pulse):
    station = cc.load_case("daikai_original")
    fibres, notes = for_fibres(station)
    assert fibres.stated() == for_fibres(station.for_checking())[0].stated()
    assert "box.beam" in notes[0]
    with pytest.warns(cc.CutcoverWarning, match="cannot shed its load"):
        loss = lose_columns(STATION, pulse(0.1, seconds=1), start=np.inf)
    assert not loss.response.case.passes_shear_capacity
