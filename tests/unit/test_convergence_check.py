import json
from pathlib import Path

import numpy as np
import pytest

from cutcover.analysis import analyze, check_convergence

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")


def test_each_rerun_is_the_analysis_that_it_says(fault, pulse):
    case, motion = fault("one_cell").refined(0.5).replace({"analysis.dt_s": 0.004}), pulse(2.0, seconds=1)
    check = check_convergence(case, "dynamic", motion)
    by_hand = {
        "finer mesh": {"analysis.max_frequency_hz": 20, "analysis.member_element_m": 0.4},
        "shorter step": {"analysis.dt_s": 0.002},
        "wider model": {"analysis.side_width_m": 70},
        "thinner sublayers": {"analysis.sublayer_m": 1},
    }
    first = check.response.by_member("peak_shear_kn")["roof_1"]
    for rerun, changes in by_hand.items():
        expected = 100 * (
            analyze(case.replace(changes), "dynamic", motion).by_member("peak_shear_kn")["roof_1"] / first - 1
        )
        assert check.changes_percent().loc[("peak_shear_kn", "roof_1"), rerun] == pytest.approx(expected)
        assert expected != 0
    assert ("surface_pga_gal", "axis x") in check.values.index
    assert not check.skipped


def test_it_finds_a_verdict_that_a_coarse_model_gets_wrong(fault, pulse):
    case = fault("one_cell").replace({"analysis.read_members_at": "midpoints", "analysis.gravity": "pressures"})
    check = check_convergence(case.replace({"box.roof.stirrup_ratio": 0.0003}), "springs", pulse(0.1))
    assert "A verdict changes: peak_mu_q at roof_1" in check.conclusions()[0]


def test_a_rerun_that_cannot_be_made_says_why(fault, pulse):
    check = check_convergence(fault("one_cell").replace({"analysis.side_width_m": 1500}), "springs", pulse())
    assert set(check.skipped) == {"shorter step", "wider model"}
    assert "side_width_m" in check.skipped["wider model"]
    assert np.isfinite(check.changes_percent()).all(axis=None)


def test_the_command_prints_it_as_text_and_as_json(cutcover, tmp_path, pulse):
    np.savetxt(tmp_path / "a.csv", np.c_[pulse().time, pulse().acceleration], delimiter=",", header="t,a (m/s2)")
    case = Path(__file__).resolve().parents[1] / "faults" / "one_cell.toml"
    command = "analyze", case, "--method", "acceleration", "--motion", tmp_path / "a.csv"
    plain, checked = (json.loads(cutcover(*command, "--json", *more).stdout) for more in ([], ["--check"]))
    rows = checked.pop("check")["quantities"]
    assert checked == plain
    assert rows[0]["as analysed"] == plain["racking_m"]
    assert 0 < abs(rows[0]["finer mesh (%)"]) < 2
    text = cutcover(*command, "--check").stdout
    assert "peak_moment_knm" in text
    assert "shorter step: not run" in text
    assert "No verdict changes." in text
