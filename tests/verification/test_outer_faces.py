"""The ground meets the box at its outer faces: against statics, solid concrete, and a script that stands alone."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from cutcover import peers
from cutcover.analysis import METHODS, analyze
from cutcover.cases import load_case
from cutcover.cases.mesh import build_mesh, tributary
from cutcover.cases.reading import Reading
from cutcover.fem import solve_static
from cutcover.fem.elements.beams import MOMENT
from cutcover.fem.model import ROTATION, Y
from cutcover.motions import catalogue_motion
from cutcover.peers.opensees_script import write_script
from cutcover.stages.gravity import gravity_stage
from cutcover.studies.verification.invariants import Trial
from cutcover.studies.verification.ordinary import ordinary_case, ordinary_motion
from cutcover.studies.verification.solid_box import against_solid, frame_forces, plain_case

quiet = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
needs_peers = pytest.mark.skipif(not peers.installed(), reason=peers.HOW_TO_INSTALL)


@pytest.mark.parametrize("seed", [1, 2, 6])
def test_the_ground_and_the_box_fill_the_model_once(seed):
    case = plain_case(seed)
    box, mesh = case.box, gravity_stage(case).mesh
    outside = (box.width + box.wall.thickness_m) * (box.height_m + (box.roof.thickness_m + box.base.thickness_m) / 2)
    quads = mesh.model(case.ground.profile()).quads
    assert quads.width @ quads.height + outside == pytest.approx(np.ptp(mesh.xs) * mesh.depths[-1], rel=1e-7)


@pytest.mark.parametrize("bonded", [True, False])
@pytest.mark.parametrize("gravity", ["continuum", "drained", "pressures"])
def test_the_contact_holds_the_box_in_equilibrium_at_rest(gravity, bonded):
    case = plain_case(2).replace({"analysis.gravity": gravity, "contact.bonded": bonded})
    rest = gravity_stage(case)
    forces, (x, y) = rest.mesh.joints.inner_forces(rest.contact), rest.mesh.contact_points.T
    frame = rest.mesh.bare_frame()
    weights = frame.inertia_load(Y, 9.80665)
    np.testing.assert_allclose(forces.sum(axis=0), [0, -weights.sum()], atol=0.1)
    if gravity != "pressures":  # whose even reaction leaves a lopsided box's moment to the supports
        assert x @ forces[:, 1] - y @ forces[:, 0] + frame.positions[:, 0] @ weights == pytest.approx(0, abs=1)


@pytest.mark.parametrize("held", [0, -1])
@pytest.mark.parametrize("element", [0.8, 0.4])
def test_a_face_takes_the_whole_couple_of_the_shear_along_a_cantilever(fault, element, held):
    """The wall alone is held at one face, under a couple of 1 kN m on each metre."""
    mesh = build_mesh(fault("one_cell").replace({"analysis.member_element_m": element}))
    frame, model = mesh.frame, mesh.bare_frame()
    own = frame.flexible(0)
    nodes = np.r_[frame.connections[own, 0], frame.connections[own[-1], 1]]
    free = 3 * np.delete(nodes, held)[:, None] + np.arange(3)
    in_wall = np.isin(np.arange(len(frame.rigid)), own)
    beams = replace(frame.beams, bending_rigidity=np.where(in_wall, frame.beams.bending_rigidity, 1e-6))
    model = replace(model, beams=beams, fixed=np.setdiff1d(np.arange(model.size), free))
    load = model.lump(3 * nodes + ROTATION, tributary(frame.edges(0)))
    read = Reading.of(frame, beams)(solve_static(model, load).beams[-1])
    assert abs(read[own[held], MOMENT]) == pytest.approx(frame.lines[0].clear, rel=1e-4)


@pytest.mark.parametrize("seed", [0, 1, 6, 51])
def test_every_part_of_a_member_can_crack_once(seed):
    frame = build_mesh(ordinary_case(seed)).frame
    lengths = [frame.beams.yielding_length[frame.flexible(index)].sum() for index in range(len(frame.lines))]
    assert lengths == pytest.approx([line.clear for line in frame.lines], abs=1e-3)


@quiet
@pytest.mark.parametrize("seed", [41, 114])
def test_a_lightly_loaded_top_wall_converges_whether_the_ground_sticks_or_slips(seed):
    assert Trial(seed).static_convergence() < 3


@quiet
@pytest.mark.parametrize("change", [{"box.cover_m": 0.0}, {"box.cover_m": 0.3, "analysis.model_top_m": 0.4}, "on rock"])
def test_a_box_at_the_surface_or_on_the_half_space_runs_by_every_method(change, fault, pulse):
    case = fault("one_cell").refined(0.5)
    if change == "on rock":
        deepest = case.ground.profile().boundaries[-1] - 0.11
        change = {"box.cover_m": case.box.cover_m + deepest - case.box.base_depth}
    for method in METHODS:
        assert 0 < analyze(case.replace(change), method, pulse(seconds=1.0)).data["racking_m"] < 0.1


@needs_peers
def test_no_member_is_more_than_five_percent_under_solid_concrete_unless_the_ground_meets_its_centre_line():
    ratios = against_solid(range(30, 34))
    assert ratios["outer faces"].min(axis=None) >= 0.95
    assert ratios["outer faces"]["shear"].median() < 1.05
    assert ratios["centre lines"]["seismic shear"].min() < 0.9


@quiet
@pytest.mark.parametrize(
    ("name", "shears", "moments"),
    [
        ("soft_ground", (546, 829, 817, 458), (1582, 1810, 2063, 1106)),
        ("road", (226, 509, 374, 198), (811, 931, 1037, 521)),
    ],
)
def test_the_seismic_forces_cover_those_of_another_solid_model(shared, name, shears, moments):
    motion = catalogue_motion("jma_ns", records=shared / "records").scaled(0.4)
    found = frame_forces(load_case(shared / "faults" / "cases" / f"{name}.toml"), motion)
    found = found.loc[["roof_1", "left_wall", "base_1", "partition_1"], ["seismic shear", "seismic moment"]]
    ratios = found.to_numpy() / np.c_[shears, moments]
    assert ratios.min() > 1
    assert ratios.max() < 1.11


def run_alone(script):
    """The script's output, and its largest difference from cutcover in percent."""
    assert not re.search(r"^\s*(import|from) (?!openseespy)", script.read_text(encoding="utf-8"), re.MULTILINE)
    output = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout
    return output, float(re.search(r"largest difference is ([\d.]+) %", output)[1])


@needs_peers
def test_the_command_writes_a_script_that_gives_our_forces_and_says_what_it_left_out(cutcover, tmp_path):
    case = load_case("underpass").refined(0.5).replace({"name": '"""{x}\nraise SystemExit(3)'})
    case.save(tmp_path / "case.toml")
    options = "--method", "springs", "--motion", "ec8:ground=B,ag=0.2", "--out", tmp_path / "model.py"
    assert "'takeda' is replaced" in cutcover("analyze", tmp_path / "case.toml", *options).stderr
    output, difference = run_alone(tmp_path / "model.py")
    assert "'takeda' is replaced" in output
    assert "'springs' is replaced" in output
    assert difference < 0.5


@needs_peers
def test_a_dynamic_script_gives_our_forces_under_both_components(tmp_path):
    """The sides are far away, since the script's differ from ours."""
    case, motion = plain_case(1).refined(0.3).replace({"analysis.side_width_m": 150}), ordinary_motion(1, 1.0)
    notes = write_script(case, "dynamic", motion, motion.scaled(0.5), tmp_path / "model.py")
    assert len(notes) == 1
    assert run_alone(tmp_path / "model.py")[1] < 1
