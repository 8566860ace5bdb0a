import numpy as np
import pytest

from cutcover import peers
from cutcover.analysis import analyze
from cutcover.cases import load_case
from cutcover.ground import Darendeli, equivalent_linear, vucetic_dobry
from cutcover.motions import catalogue_motion, trim
from cutcover.peers import opensees
from cutcover.peers.strata import Strata
from cutcover.runs import Analysis, run_analyses
from cutcover.studies import verification
from cutcover.studies.sakai.daikai import station_case
from cutcover.studies.verification import convergence, problems
from cutcover.studies.verification.closed_forms import CLOSED_FORMS

needs_peers = pytest.mark.skipif(not peers.installed(), reason=peers.HOW_TO_INSTALL)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_form(name):
    found, exact = CLOSED_FORMS[name]()
    assert found == pytest.approx(exact, rel=0.01)


@needs_peers
def test_equivalent_linear_analysis_is_within_one_percent_of_pystrata():
    table = verification.against_pystrata()
    assert len(table) >= 10
    assert (table["least G/G0"] < 0.25).sum() >= 3
    assert (table[verification.DIFFERENCE] <= 1).all(), table


@needs_peers
@pytest.mark.parametrize(("index", "ocr", "stress"), [(0, 1, 15), (20, 1, 101.3), (60, 4, 400)])
def test_darendelis_curves_are_pystratas(index, ocr, stress):
    from pystrata.site import DarendeliSoilType

    strains = np.geomspace(1e-6, 0.1, 200)
    peer = DarendeliSoilType(18, index, ocr, stress, strains=strains)
    ratios, damping = np.transpose([Darendeli(index, ocr, stress).at(strain) for strain in strains])
    np.testing.assert_allclose(ratios, peer.mod_reduc.values, rtol=1e-3)
    np.testing.assert_allclose(damping, peer.damping.values, rtol=1e-3)


@needs_peers
@pytest.mark.parametrize("index", [0, 15, 30, 50, 100, 200])
def test_vucetic_and_dobrys_curves_are_pystratas(index):
    from pystrata.site import NonlinearProperty

    strains = np.geomspace(1e-7, 0.1, 50)
    found = np.transpose([vucetic_dobry(index).at(strain) for strain in strains])
    for values, name in zip(found, ("mod_reduc", "damping"), strict=True):
        peer = NonlinearProperty.from_published(f"Vucetic & Dobry (91), PI={index}", name)
        np.testing.assert_allclose(values, peer(strains), atol=2e-4)


@needs_peers
def test_a_logged_site_responds_as_in_pystrata(pulse):
    profile = load_case("underpass").ground.profile().subdivided(2)
    motion = pulse(2.5)
    peer = Strata(profile, motion)
    peer.solve()
    np.testing.assert_allclose(equivalent_linear(profile, motion).max_strain, peer.max_strain(), rtol=0.01)


def barely_shaken(case, side_width, element):
    """Our peak forces and OpenSees' under next to no motion, on the mesh of the full chapter or one like it."""
    mesh = {
        "analysis.max_frequency_hz": 8,
        "analysis.side_width_m": side_width,
        "analysis.member_element_m": element,
        "analysis.dt_s": 0.004,
    }
    motion = trim(problems.strong_part(1)[0], 0, 0.04)
    ours = analyze(case.replace(mesh), "dynamic", motion).at_stations()
    theirs = opensees.time_history(case.replace(mesh), motion, set_up=opensees.SetUp(algorithm=opensees.KRYLOV))
    return [float(ours[f"peak_{name}"].max()) for name in verification.FORCES], theirs.forces.max(axis=0)


@needs_peers
@pytest.mark.parametrize(("side_width", "element"), [(25, 0.6), (25, 0.65), (30, 0.6)])
def test_opensees_settles_a_box_with_frictional_contact_as_we_do(side_width, element):
    ours, theirs = barely_shaken(problems.sliding_duct(), side_width, element)
    np.testing.assert_allclose(ours, theirs, rtol=0.02)


@needs_peers
def test_a_step_with_contact_that_fails_in_opensees_is_taken_again(monkeypatch, capfd):
    monkeypatch.setattr(opensees, "_USUAL_CONVERGENCE", (1e-12, 1))  # no step can meet this
    ours, theirs = barely_shaken(problems.sliding_duct(), 25, 0.6)
    assert "failed to converge" in capfd.readouterr().err
    np.testing.assert_allclose(ours, theirs, rtol=0.02)


@needs_peers
def test_opensees_takes_short_hinged_beams_as_they_are_given(capfd):
    ours, theirs = barely_shaken(problems.hinging_duct(), 25, 0.6)
    assert "Shear distance" not in capfd.readouterr().err
    np.testing.assert_allclose(ours, theirs, rtol=0.02)


def test_daikai_with_soft_shear_is_converged_to_five_percent(shared, soft_station):
    """On the strongest eight seconds; the verification notebook takes the whole record."""
    motions = [
        trim(catalogue_motion(name, records=shared / "records"), 2, 10, taper=0.3) for name in ("jma_ns", "jma_ud")
    ]
    changes = convergence.changes_percent(convergence.refinement(soft_station, *motions))
    finer = changes[~changes.index.str.startswith("coarser")]
    assert len(finer) == 4, changes
    assert finer.abs().max(axis=None) < 5, changes
    members = convergence.member_changes(soft_station, *motions)
    assert members.filter(like="as analysed", axis=0).max(axis=None) < 5, members
    assert members.iloc[-1].max() > 5, members


@pytest.mark.parametrize("model", ["assumed", "for_checking"])
def test_the_shipped_daikais_racking_and_forces_are_converged_to_five_percent(shared, model):
    """The paper's model keeps its four beams. A usual beam's mu_Q past its capacity is a slip, and does not settle."""
    motions = [
        trim(catalogue_motion(name, records=shared / "records"), 2, 10, taper=0.3) for name in ("jma_ns", "jma_ud")
    ]
    case = station_case("original", model=model)
    finer = case.refined(2).replace(
        {"analysis.dt_s": 0.0005, "analysis.member_element_m": 2.0 if model == "assumed" else 0.2}
    )
    default, fine = run_analyses(
        {n: Analysis(one, "dynamic", *motions) for n, one in enumerate((case, finer))}
    ).values()
    assert float(default.data["racking_m"]) == pytest.approx(float(fine.data["racking_m"]), rel=0.05)
    for variable in "peak_shear_kn", "peak_moment_knm":
        np.testing.assert_allclose(default.by_member(variable), fine.by_member(variable), rtol=0.05)


def test_the_base_absorbs_plane_waves_and_side_echoes_fade_with_distance():
    case = station_case("original", quick=True, model="for_checking")
    near, far = (convergence.reflections(case.replace({"analysis.side_width_m": width})) for width in (25, 100))
    assert near.filter(like="base").max() < 0.5
    assert (far.filter(like="sides") < near.filter(like="sides") / 3).all(), (near, far)
