"""The capacities behind a verdict, against hand calculations, and the working that goes with them."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import cutcover as cc
from cutcover.cases.input_warnings import input_warnings
from cutcover.cases.members import Member
from cutcover.results.member_demand import member_demands
from cutcover.runs import Analysis, run_analyses
from cutcover.sections import Rectangle, backbone, shear_capacity
from cutcover.sections.highway_code import cracking_stress, shear_terms, weaker_in_shear
from cutcover.studies.verification.invariants import Trial
from cutcover.studies.verification.ordinary import drawn_case, ordinary_case, ordinary_motion

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")


def wall(**fields):
    usual = {"thickness_m": 0.9, "bars": "D29@150", "concrete_strength_mpa": 30, "steel_strength_mpa": 345}
    return Member.model_validate(usual | fields).section()


@pytest.mark.parametrize("seed", range(5))
def test_at_the_cracking_moment_the_face_is_at_its_tensile_strength(seed):
    """By elastic strips, which know nothing of a transformed section."""
    random = np.random.default_rng(seed)
    section = Rectangle(1.0, 0.6, 0.07, *random.uniform(0.002, 0.015, 2), 30e3, 28e6, 345e3)
    compression = random.uniform(-300, 3000)
    levels = np.r_[(np.arange(2000) + 0.5) / 2000 * 0.6 - 0.3, 0.23, -0.23]
    rigidities = np.r_[np.full(2000, 28e6 * 0.6 / 2000), 2e8 * section.tension_steel, 2e8 * section.compression_steel]
    shapes = np.array([np.ones_like(levels), levels])
    stretch, curvature = np.linalg.solve(
        shapes * rigidities @ shapes.T, [-compression, backbone(section, compression)[1, 0]]
    )
    assert 28e6 * (stretch + 0.3 * curvature) == pytest.approx(cracking_stress(30e3), rel=1e-4)


def test_daikais_column_cracks_before_it_fails_in_shear():
    column = cc.load_case("daikai_original").box.partition.section()
    cracking = backbone(column, 3200)[1, 0]
    assert cracking == pytest.approx(330, rel=0.02)
    assert cracking < shear_capacity(column, cyclic_factor=0.8) * 3.82 / 2


def test_stirrups_have_their_own_grade_which_is_at_most_345_unless_it_is_stated():
    def stirrups(**fields):
        return shear_terms(wall(stirrups="D16@250x300", **fields)).stirrups

    by_hand = 198.6e-6 / 0.3 / 0.25 * 0.82 / 1.15 * 1e3  # for each MPa
    assert stirrups(steel_strength_mpa=490) == pytest.approx(345 * by_hand)
    assert stirrups(steel_strength_mpa=295) == pytest.approx(295 * by_hand)
    assert stirrups(steel_strength_mpa=490, stirrup_strength_mpa=490) == pytest.approx(490 * by_hand)
    case = drawn_case(1).replace({"box.roof.steel_strength_mpa": 490})
    grade = case.inputs().loc["box.roof.stirrup_strength_mpa"]
    assert grade["value"] == 345
    assert grade["origin"] == "derived"
    roof = case.replace({"box.stirrup_strength_mpa": 295}).box.roof
    assert roof.in_fibres(roof.section()).stirrup_stress == pytest.approx(295e3 * roof.section().stirrup_ratio)


def test_stirrups_that_a_crack_can_pass_between_do_not_count():
    bare, wide, close = (wall(thickness_m=0.4, stirrups=call) for call in ("none", "D16@600x300", "D16@150x1200"))
    assert wide.stirrup_ratio == pytest.approx(close.stirrup_ratio)
    assert shear_capacity(wide) == shear_capacity(bare)
    assert shear_capacity(bare) < 0.7 * shear_capacity(close)
    case = drawn_case(1)
    assert "box.wall.stirrups" in " ".join(
        input_warnings(case.replace({"box.wall.stirrups": "D16@600x300"}), "springs")
    )
    assert "box.wall.stirrups" not in " ".join(input_warnings(case, "springs"))


@pytest.mark.parametrize(
    ("strength", "stress"), [(15, 0.297), (21, 0.33), (30, 0.37), (40, 0.41), (60, 0.47), (80, 0.47)]
)
def test_the_concretes_shear_stress_follows_its_strength(strength, stress):
    assert shear_terms(wall(concrete_strength_mpa=strength)).stress == pytest.approx(1e3 * stress, abs=0.5)


def test_tension_takes_the_concretes_share_away_and_compression_adds_none():
    section = wall(stirrups="D16@250x300")
    shares = [weaker_in_shear(section, 0.8, 0.9 * 3450 * part).concrete for part in (-1, 0, 0.5, 1, 2)]
    np.testing.assert_allclose(np.divide(shares, shares[1]), [1, 1, 0.5, 0, 0], atol=1e-12)


def test_a_wall_that_racking_pulls_apart_is_checked_with_less_shear_capacity(fault, pulse):
    response = cc.analyze(
        fault("one_cell").replace({"box.cover_m": 0.1, "box.spans_m": [2.5]}), "acceleration", pulse(9.0, 3.0)
    )
    data = response.data
    pulled = (data["envelope_axial_kn"].sel(extreme="highest") > 0) & ~data["rigid"]
    assert pulled.any()
    np.testing.assert_array_equal(data["shear_lost_to_tension_kn"] > 0, pulled)
    ratios, unreduced = response.checks().xs("shear", level="check")["ratio"], response.by_member("peak_mu_q")
    assert (ratios - unreduced >= -1e-9).all()
    assert (ratios / unreduced > 1.005).any()


def test_a_type_1_motion_lowers_the_cyclic_factor_unless_the_case_states_one(fault):
    case = fault("one_cell").refined(0.5)
    long, short = (cc.named_motion(name).scaled(0.1) for name in ("type1_ground1", "type2_ground1"))
    stated = case.replace({"box.shear_cyclic_factor": 0.8})
    runs = run_analyses(
        {n: Analysis(c, "springs", m) for n, (c, m) in enumerate([(case, long), (case, short), (stated, long)])}
    )
    assert [run.case.box.shear_cyclic_factor for run in runs.values()] == [0.6, 0.8, 0.8]
    lower, usual, same = (run.data["shear_capacity_kn"] for run in runs.values())
    assert (lower < usual).all()
    assert usual.equals(same)
    assert "= 0.6 x" in runs[0].checks().xs("shear", level="check")["working"].iloc[0]


def test_too_little_steel_and_yield_under_gravity_draw_warnings(shared):
    metro, motion = cc.load_case(shared / "faults" / "cases" / "metro.toml"), cc.named_motion("ec8:ground=A,ag=0.3")
    light = metro.replace({"box.roof.bars": "H16@250", "box.wall.bars": "H16@250", "analysis.gravity": "pressures"})
    usual, weak = (cc.analyze(case, "springs", motion) for case in (metro, light))
    for words in "box.roof.bars: there is too little steel", "box.wall.bars: there", "Gravity alone yields the bars of":
        assert words in " ".join(weak.warnings)
        assert words not in " ".join(usual.warnings)
    walls = usual.checks().xs("bending", level="check").filter(like="wall", axis=0)
    assert (walls["force ratio"] > 4 * walls["ratio"]).any()
    assert walls["force ratio"].max() > 0.8


def test_a_column_that_crushes_under_load_and_moment_does_not_hold(shared):
    folder = shared / "faults" / "cases"
    across, up = (cc.read_motion(folder / f"clip_{axis}.csv") for axis in "hv")
    case = cc.load_case(folder / "column.toml")
    ours, on_centre_lines = (
        cc.analyze(one, "dynamic", across.scaled(0.3), up).checks().loc["partition_1", "N with M"]
        for one in (case, case.replace({"analysis.ground_meets": "centre_lines"}))
    )
    assert ours["verdict"] == "FAILS"
    assert on_centre_lines["verdict"] == "FAILS"
    assert on_centre_lines["ratio"] == pytest.approx(1.17, abs=0.03)  # the model for which that figure is known


@pytest.mark.parametrize("seed", range(300, 312))
def test_on_seeded_tunnels_the_checks_add_up_and_nothing_outside_its_curve_holds(seed):
    case = (drawn_case if seed % 2 else ordinary_case)(seed).replace({"contact": {}}).refined(0.4)
    response = cc.analyze(case, "springs", ordinary_motion(seed).scaled(2))
    checks = response.checks()
    np.testing.assert_allclose(checks["from gravity"] + checks["from earthquake"], checks["demand"])
    for member in member_demands(response.data):
        rows, spacing = checks.loc[member.line.name], member.line.member.spacing_m
        assert (rows.loc["N with M", "verdict"] == "holds") == (member.interaction_ratios().max() < 1)
        if rows.loc["shear", "unit"] == "kN/m":  # a reader's calculator gives the capacity from the numbers shown
            numbers = rows.loc["shear", "working"].split(" = ")[1].replace(" x ", "*")
            assert eval(numbers) / spacing == pytest.approx(rows.loc["shear", "capacity"], rel=0.015)
        if found := re.search(r"Mu = (\d+).* = (\d+) kN m, where", rows.loc["bending", "working"]):
            assert int(found[2]) == pytest.approx(int(found[1]), rel=0.15)


def test_the_part_from_gravity_is_the_whole_demand_of_a_box_that_is_hardly_shaken(fault, pulse):
    checks = cc.analyze(fault("one_cell"), "springs", pulse(1e-4)).checks()
    np.testing.assert_allclose(checks["from gravity"], checks["demand"], rtol=1e-3)


def test_a_result_of_an_earlier_release_keeps_its_own_capacities_and_gets_no_false_working(fault, pulse):
    data = cc.analyze(fault("one_cell"), "springs", pulse()).data.drop_vars("shear_lost_to_tension_kn")
    old = cc.Response(data.assign(shear_capacity_kn=0 * data["shear_capacity_kn"] + 1234.0))
    rows = old.checks().xs("shear", level="check")
    np.testing.assert_allclose(rows["capacity"], 1234.0)
    assert rows["working"].str.startswith("As stored by an earlier release").all()


@pytest.mark.parametrize("gravity", ["continuum", "drained", "pressures"])
@pytest.mark.parametrize("seed", range(320, 330))
def test_each_span_of_the_roof_carries_its_overburden(seed, gravity):
    trial = Trial(seed)
    soil = "elastic" if gravity == "pressures" else trial.case.analysis.soil
    trial.case = trial.case.replace({"analysis.gravity": gravity, "analysis.soil": soil})
    trial.method, trial.motion = "springs", trial.motion.scaled(0.01)
    assert trial.overburden() <= 5


def test_a_cover_that_arches_takes_load_off_the_roof_and_can_hide_its_failure(shared):
    case = cc.load_case(shared / "faults" / "cases" / "stiff_ground.toml")
    motion = cc.named_motion("ec8:ground=A,ag=0.1")
    for arches in False, True:
        trial = Trial(0)
        trial.case, trial.method, trial.motion = case.replace({"analysis.cover_arches": arches}), "acceleration", motion
        if arches:
            assert trial.overburden() > 30
        else:
            assert trial.overburden() < 4
        assert (trial.by("acceleration").checks()["ratio"].max() < 1) == arches


def test_the_spreadsheet_has_the_commands_own_checks_and_keeps_text_as_text(cutcover, fault, tmp_path):
    name = "=SUM(1,2)\x07 駅"
    fault("one_cell").replace({"name": name}).refined(0.5).save(tmp_path / "case.toml")
    options = "--method", "springs", "--motion", "ec8:ground=A,ag=0.3", "--json", "--out", tmp_path / "result.xlsx"
    printed = json.loads(cutcover("analyze", tmp_path / "case.toml", *options).stdout)
    sheets = pd.read_excel(tmp_path / "result.xlsx", sheet_name=None)  # which leaves a formula's cell empty
    pd.testing.assert_frame_equal(sheets["checks"], pd.DataFrame(printed["checks"]), check_dtype=False)
    about = sheets["verdict"].set_index("item")["text"]
    assert about["case"] == name.replace("\x07", "\ufffd")
    assert about["verdict"] == printed["verdict"]
    cover = sheets["inputs"].set_index("input").loc["box.cover_m"]
    assert cover["value"] == 6
    assert cover["origin"] == "assumed"


def test_an_envelope_keeps_the_largest_force_ratio_of_any_direction(fault, pulse):
    case = fault("one_cell").replace({"box.bending": "takeda", "ground.layers.0.vs_m_s": 150}).refined(0.5)
    suite = cc.analyze_suite(case, "springs", [pulse(9.0, 1.0)])
    each = pd.concat([response.checks()["force ratio"] for response in suite.responses], axis=1)
    checks = suite.checks()
    pd.testing.assert_series_equal(checks["force ratio"], each.max(axis=1)[checks.index], check_names=False)
    rows = checks.xs("N with M", level="check")
    assert "yields" in set(rows["verdict"])
    pd.testing.assert_series_equal(rows["verdict"] == "holds", rows["force ratio"] < 1, check_names=False)
    assert np.isfinite(checks["capacity"]).all()
