"""One verdict, which says when it cannot be trusted, wherever it is shown."""

import json
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import cutcover as cc
from cutcover.analysis import Suite
from cutcover.errors import Doubt
from cutcover.ground import equivalent_linear
from cutcover.ground.soil_limits import soil_doubts
from cutcover.stages import free_field, history
from cutcover.studies.verification.ordinary import ordinary_case, ordinary_motion
from cutcover.studies.your_tunnel import Comparison

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
STORED = Path(__file__).parents[1] / "stored"
WEAK_COLUMN = {"box.partition.shear_capacity_kn": 20}
# Each is the underpass with these changes, under this peak in g.
TUNNELS = {
    "holds": ({}, 0.1),
    "fails": (WEAK_COLUMN, 0.1),
    "cannot be judged": ({"ground.layers.1.spt_n": 3, "ground.water_table_m": 2.0}, 0.25),
}


def underpass(changes=None):
    return cc.load_case("underpass").refined(0.4).replace(changes or {})


def shaking(ag):
    return cc.named_motion(f"ec8:ground=B,ag={ag}")


def in_clay(strength, soil="hysteretic", **layer):
    clay = {"thickness_m": 22, "vs_m_s": 110, "unit_weight_kn_m3": 15, "soil_type": "clay", "plasticity_index": 60}
    return underpass({"ground.layers": [clay | {"cohesion_kpa": strength} | layer], "analysis.soil": soil})


@pytest.mark.parametrize("status", TUNNELS)
def test_python_the_terminal_json_the_spreadsheet_and_a_batch_give_one_verdict(cutcover, tmp_path, status):
    changes, ag = TUNNELS[status]
    underpass(changes).save(tmp_path / "case.toml")
    verdict = cc.analyze_suite(underpass(changes), "acceleration", [shaking(ag)]).judge()
    assert verdict.status == status
    assert cc.analyze(underpass(changes), "acceleration", shaking(ag)).judge().status == status

    command = "analyze", tmp_path / "case.toml", "--method", "acceleration", "--motion", f"ec8:ground=B,ag={ag}"
    printed = cutcover(*command, "--out", tmp_path / "a.xlsx")
    assert printed.exit_code == 0
    assert "\n".join([f"Verdict: {status}.", *verdict.reasons]) in printed.stdout
    assert ("members hold" in printed.stdout) == (status == "holds")
    sheet = dict(load_workbook(tmp_path / "a.xlsx")["verdict"].values)
    assert sheet["status"] == status
    assert sheet["verdict"] == str(verdict)
    strict = cutcover(*command, "--json", "--strict")
    assert json.loads(strict.stdout)["status"] == status
    assert strict.exit_code == (0 if status == "holds" else 3)


def test_a_batch_has_the_verdict_beside_its_status_and_pushes_an_uneven_box_both_ways(cutcover, tmp_path):
    uneven = underpass({"box.spans_m": [5.0, 9.0]})
    ratios = [cc.analyze(uneven, "acceleration", shaking(0.1).scaled(sign)).checks() for sign in (1, -1)]
    shears = [checks.loc[("partition_1", "shear"), "demand"] for checks in ratios]
    between = uneven.replace({"box.partition.shear_capacity_kn": float(np.mean(shears))})
    gentler = 1 if shears[0] < shears[1] else -1
    one_way = cc.analyze(between, "acceleration", shaking(0.1).scaled(gentler)).judge()
    assert one_way.ratio < 1
    assert "one way only" in str(one_way)

    runs = [(between, 0.1, gentler), *((underpass(changes), ag, 1) for changes, ag in TUNNELS.values())]
    text = 'format_version = 1\n[fixed]\nmethod = "acceleration"\n'
    for number, (case, ag, scale) in enumerate(runs):
        case.save(tmp_path / f"{number}.toml")
        text += f'[[runs]]\ncase = "{number}.toml"\nmotion = "ec8:ground=B,ag={ag}"\nscale = {scale}\n'
    (tmp_path / "sweep.toml").write_text(text)
    command = "batch", tmp_path / "sweep.toml", "--out", tmp_path / "out"
    assert cutcover(*command).exit_code == 0
    table = pd.read_csv(tmp_path / "out" / "results.csv")
    assert list(table["status"]) == ["ok"] * 4
    assert list(table["verdict"]) == ["fails", *TUNNELS]
    assert "liquefy" in table["reasons"].iloc[-1]
    assert cutcover(*command, "--strict").exit_code == 3


def test_what_a_doubt_says_would_settle_it_does():
    changes, ag = TUNNELS["cannot be judged"]
    wet = cc.analyze(underpass(changes), "acceleration", shaking(ag)).judge()
    assert "acknowledged" in str(wet)
    studied = underpass(changes).replace({"acknowledged": ["ground.layers.*.spt_n"]})
    assert "liquefy" not in cc.analyze(studied, "acceleration", shaking(ag)).verdict()

    linear = underpass({"box.bending": "elastic", "ground.water_table_m": None})
    assert "Set box.bending = 'takeda'" in cc.analyze(linear, "acceleration", shaking(0.3)).verdict()
    assert cc.analyze(linear.replace({"box.bending": "takeda"}), "acceleration", shaking(0.3)).judge().doubts == ()


def test_a_linear_frame_that_yields_is_not_said_to_fail():
    verdict = cc.analyze_suite(underpass({"ground.water_table_m": None}), "racking_ratio", [shaking(0.3)]).judge()
    assert verdict.ratio > 1
    assert verdict.status == "cannot be judged"
    assert "linear frame, and this one yields" in str(verdict)


@pytest.mark.parametrize("soil", ["hysteretic", "mohr_coulomb", "equivalent_linear"])
def test_clay_slides_only_if_it_is_weaker_than_the_inertia_of_the_ground_above(pulse, soil):
    """A slow pulse of 0.3 g puts about 0.3 times the overburden of 330 kPa on the foot of the clay."""
    motion = pulse(2.9, hertz=0.5, seconds=6, dt=0.01)
    layer = {"vs_m_s": 300, "reference_strain": 0.02, "max_damping": 0.1, "damping": 0.02}
    weak, strong = (cc.analyze(in_clay(kpa, soil, **layer), "dynamic", motion).judge() for kpa in (30, 400))
    assert weak.status == "cannot be judged"
    assert "slide" in str(weak)
    assert "slide" not in str(strong)


def test_the_soft_clay_that_was_said_to_hold(cutcover, shared, tmp_path):
    record = cc.read_motion(shared / "records" / "RSN1106_KOBE_KJM000.AT2")
    case = cc.load_case(shared / "faults" / "cases" / "soft_clay.toml").replace({"analysis.soil": "hysteretic"})
    verdict = cc.analyze(case.refined(0.25), "dynamic", cc.motions.trim(record, 5, 15)).verdict()
    assert verdict.startswith("The tunnel cannot be judged.")
    assert "has reached its strength, and slides" in verdict
    case.save(tmp_path / "clay.toml")
    with warnings.catch_warnings(action="always"):
        site = cutcover("site", tmp_path / "clay.toml", "--soil", "hysteretic", "--motion", "type2_ground1")
    assert "has reached its strength, and slides" in site.stderr


def test_soil_past_the_end_of_its_table_of_curves():
    curves = cc.ground.TabulatedCurves([(1e-6, 1.0), (1e-3, 0.5)], [(1e-6, 0.01), (1e-3, 0.1)])
    profile = cc.Profile([cc.Layer(10, 150, 1.8, curves=curves)], cc.Layer(0, 600, 2.2))
    assert soil_doubts(profile, np.array([0.001 / 0.65 * 0.99]), "equivalent_linear") == []
    (doubt,) = soil_doubts(profile, np.array([0.001 / 0.65 * 1.01]), "equivalent_linear")
    assert "its curves end at 0.10%" in doubt.reason


def test_soil_that_is_kept_stiff_is_a_doubt_unless_that_is_meant():
    forgotten = underpass({"ground.curves": None, "ground.water_table_m": None})
    assert "give the layers curves" in cc.analyze(forgotten, "acceleration", shaking(0.1)).verdict()
    meant = forgotten.replace({"analysis.soil": "elastic"})
    assert cc.analyze(meant, "acceleration", shaking(0.1)).judge().status == "holds"
    ignored = cc.analyze(underpass({"analysis.soil": "elastic"}), "dynamic", ordinary_motion(0))
    assert "keeps its small-strain modulus" in ignored.verdict()


def test_a_run_that_has_not_converged_cannot_be_judged(monkeypatch):
    monkeypatch.setattr(free_field, "equivalent_linear", partial(equivalent_linear, max_iterations=2))
    monkeypatch.setattr(history, "_ENERGY_TOLERANCE", 0.0)
    verdict = cc.analyze(underpass(), "dynamic", ordinary_motion(0).scaled(0.123)).judge()
    assert verdict.status == "cannot be judged"
    assert "did not converge" in str(verdict)
    assert "energy balance is out" in str(verdict)


@pytest.mark.parametrize(
    ("changes", "ag", "words"),
    [
        ({"ground.water_table_m": 0, "box.cover_m": 0.5}, 0.02, "would float"),
        ({"box.partition.bars": "D10@300"}, 0.02, "may break at its first crack"),
        ({"ground.water_table_m": None, "ground.layers.2.spt_n": 0.3}, 0.5, "equivalent-linear analysis is trusted"),
    ],
)
def test_a_warning_that_undoes_the_checks_reaches_the_verdict(changes, ag, words):
    assert words in cc.analyze(underpass(changes), "acceleration", shaking(ag)).verdict()


def test_a_failure_stands_if_gravity_is_enough_or_every_doubt_is_on_the_unsafe_side():
    changes, ag = TUNNELS["cannot be judged"]
    assert (
        cc.analyze(underpass(changes | WEAK_COLUMN), "acceleration", shaking(ag)).judge().status == "cannot be judged"
    )
    weak_roof = underpass(changes | {"box.roof.shear_capacity_kn": 100})  # its span weighs about 600 kN/m
    at_rest = cc.analyze(weak_roof, "acceleration", shaking(ag)).judge()
    assert at_rest.status == "fails"
    assert not at_rest.is_in_range
    midpoints = {"analysis.read_members_at": "midpoints"}
    assert cc.analyze(underpass(midpoints), "acceleration", shaking(0.1)).judge().status == "cannot be judged"
    assert cc.analyze(underpass(midpoints | WEAK_COLUMN), "acceleration", shaking(0.1)).judge().status == "fails"


def test_a_sure_failure_under_one_motion_decides_a_suite_and_a_sure_pass_does_not():
    changes, ag = TUNNELS["cannot be judged"]
    motions = [shaking(0.025), shaking(ag)]
    assert cc.analyze_suite(underpass(changes | WEAK_COLUMN), "acceleration", motions).judge().status == "fails"
    assert cc.analyze_suite(underpass(changes), "acceleration", motions).judge().status == "cannot be judged"


def test_a_finer_mesh_that_turns_the_verdict_leaves_it_open(cutcover, tmp_path):
    def shear(case):
        return cc.analyze(case, "acceleration", shaking(0.1)).checks().loc[("partition_1", "shear"), "demand"]

    capacity = (shear(underpass()) + shear(underpass().refined(2))) / 2
    underpass({"box.partition.shear_capacity_kn": capacity}).save(tmp_path / "case.toml")
    command = "analyze", tmp_path / "case.toml", "--method", "acceleration", "--motion", "ec8:ground=B,ag=0.1"
    assert "run this again with --check" in cutcover(*command).stdout
    checked = json.loads(cutcover(*command, "--check", "--json").stdout)
    assert checked["status"] == "cannot be judged"
    assert "a finer mesh moves the ratio" in checked["verdict"]


def test_a_stored_result_keeps_its_verdict_and_an_unsafe_format_has_none(tmp_path):
    changes, ag = TUNNELS["cannot be judged"]
    response = cc.analyze(underpass(changes), "acceleration", shaking(ag))
    response.save(tmp_path / "r.nc")
    assert cc.Response.load(tmp_path / "r.nc").judge() == response.judge()
    response.data.attrs["format_version"] = 2
    assert "format version 2" in response.verdict()
    assert "format version" not in cc.Response.load(STORED / "result_v3.nc").verdict()


def test_doubts_that_differ_only_in_their_numbers_are_said_once():
    verdict = cc.Verdict(0.5, "", "").doubting([Doubt("It strains 2 %.", ""), Doubt("It strains 3.5 %.", "")])
    assert len(verdict.doubts) == 1


def test_a_wall_in_tension_has_one_shear_capacity_in_every_table_and_figure():
    case = cc.load_case("two_storey_station").refined(0.5)
    suite = cc.analyze_suite(case, "dynamic", [cc.named_motion("jma_ew")])
    comparison = Comparison({"dynamic": suite.responses}, {})
    checks = suite.checks().xs("shear", level="check")
    lowered = checks["ratio"] > 1.001 * comparison.envelope("peak_mu_q")["dynamic"][checks.index]
    assert lowered.any()
    table = comparison.member_checks("dynamic").loc[checks.index]
    np.testing.assert_allclose(table["shear capacity (kN/m)"], checks["capacity"])
    np.testing.assert_allclose(comparison.shear_ratios()["dynamic"][checks.index], checks["ratio"])
    assert max(response.shear_ratios().max() for response in suite.responses) == pytest.approx(checks["ratio"].max())
    labels = " ".join(text.get_text() for text in suite.plot("shear").axes[0].texts)
    for member in checks.index[lowered]:
        assert f"{checks.loc[member, 'demand']:.0f} / {checks.loc[member, 'capacity']:.0f}" in labels


def test_most_ordinary_tunnels_in_moderate_shaking_get_an_answer():
    statuses = []
    for seed in range(300, 312):
        case = ordinary_case(seed).replace({"box.bending": "takeda"}).refined(0.4)
        motion = ordinary_motion(seed)
        responses = [cc.analyze(case, "acceleration", motion.scaled(sign * 1.5 / motion.pga)) for sign in (1, -1)]
        statuses.append(Suite([responses]).judge().status)
    assert statuses.count("cannot be judged") <= 3
