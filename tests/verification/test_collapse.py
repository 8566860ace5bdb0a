"""Whole boxes of fibre members, most of them seeded ones that are not shipped."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cutcover as cc
from cutcover.runs import Analysis, run_analyses
from cutcover.studies import as_built
from cutcover.studies.as_built.collapse_levels import first_collapse, until_collapse
from cutcover.studies.verification.ordinary import ordinary_case, ordinary_motion
from cutcover.units import GRAVITY

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
COARSE = {
    "analysis.max_frequency_hz": 6,
    "analysis.member_element_m": 0.6,
    "analysis.side_width_m": 12,
}


def seeded_box(seed):
    """Two cells in sand, on columns that are short of hoops."""
    draw = np.random.default_rng(seed).uniform
    sand = {"vs_m_s": draw(130, 170), "unit_weight_kn_m3": 18, "poisson": 0.4, "damping": 0.04, "cohesion_kpa": 3}
    slab = {"thickness_m": draw(0.6, 0.7), "steel_ratio": 0.009, "stirrup_ratio": 0.003}
    column = {
        "thickness_m": draw(0.4, 0.5),
        "width_m": 0.9,
        "spacing_m": 4,
        "steel_ratio": 0.04,
        "stirrup_ratio": 0.0004,
    }
    box = {"cover_m": draw(3.5, 4.5), "spans_m": [draw(7, 8), draw(7, 8)], "height_m": draw(4.2, 4.8)}
    box |= {
        "roof": slab,
        "base": slab,
        "wall": slab,
        "partition": column,
        "concrete_strength_mpa": 28,
        "steel_strength_mpa": 300,
    }
    rock = {"vs_m_s": 450, "unit_weight_kn_m3": 20, "poisson": 0.4}
    ground = {"layers": [sand | {"thickness_m": 14, "friction_angle_deg": 33}], "half_space": rock}
    values = {"format_version": 1, "ground": ground, "box": box, "analysis": {"soil": "mohr_coulomb"}}
    return cc.Case.model_validate(values).replace(COARSE | {"collapse.shear_model": "sezen_moehle"})


@pytest.fixture(scope="module")
def blow(pulse):
    return pulse(6.0, 1.5, seconds=2)


@pytest.fixture(scope="module")
def fallen(blow):
    return cc.analyze_collapse(seeded_box(1), blow)


def test_the_column_fails_and_the_roof_lands_in_that_order_with_energy_in_balance(fallen):
    times = [
        fallen.time_of(*event)
        for event in (
            ("fails in shear", "partition"),
            ("fails axially", "partition"),
            ("comes down", "roof"),
            ("lands", "roof"),
        )
    ]
    assert times == sorted(times)
    assert times[-1] > 2
    assert float(fallen.data["energy_error"]) < 0.005
    box = fallen.case.box
    clear = box.height_m - box.roof.thickness_m
    assert float(fallen.data["sag_m"]) == pytest.approx(clear, abs=0.15)
    assert times[-1] - times[1] > np.sqrt(2 * clear / GRAVITY)
    in_column = fallen.data["site"].str.startswith("partition")
    last_load = fallen.data["site_compression_kn"].sel(site=in_column)[-1]
    assert abs(last_load).max() < 100
    assert any("10 % strain" in note for note in fallen.warnings)
    assert any("extrapolated" in note for note in fallen.warnings)
    assert "lands" in fallen.verdict()
    assert fallen.collapsed


def test_the_failures_do_not_depend_on_the_beams_the_step_the_iteration_or_the_side(fallen, blow):
    case = fallen.case.replace({"collapse.until": "collapse"})
    mirrored = case.replace({"box.spans_m": list(case.box.spans_m[::-1])})
    for other, motion in (
        (case.replace({"analysis.member_element_m": 0.3}), blow),
        (case.replace({"analysis.dt_s": 0.0005}), blow),
        (case.replace({"analysis.iterate": True}), blow),
        (mirrored, blow.scaled(-1)),
    ):
        result = cc.analyze_collapse(other, motion)
        assert result.mode("partition") == fallen.mode("partition")
        assert result.time_of("lands") is None
        for event, slack in ("fails in shear", 0.02), ("fails axially", 0.03), ("comes down", 0.15):
            assert result.time_of(event) == pytest.approx(fallen.time_of(event), abs=slack), event


def test_hoops_or_a_steel_casing_save_the_box(fallen, blow):
    for change in (
        {"box.partition.stirrup_ratio": 0.006},
        {"box.partition.stirrup_ratio": 0.02, "box.partition.steel_cased": True},
    ):
        saved = cc.analyze_collapse(fallen.case.replace(change), blow)
        assert not saved.collapsed
        assert saved.time_of("fails axially") is None
        assert "stands" in saved.verdict()


def test_a_short_roof_sags_and_rests_without_its_column(blow):
    case = seeded_box(2).replace(
        {"box.spans_m": [3.5, 3.5], "collapse.shear_strength_factor": 0.7, "collapse.drift_capacity_factor": 0.1}
    )
    result = cc.analyze_collapse(case, blow)
    assert result.time_of("fails axially", "partition")
    assert not result.collapsed
    assert "roof stays up" in result.verdict()


def test_a_faint_motion_leaves_the_forces_of_statics_and_of_the_elastic_frame(pulse):
    """So light a cover cracks nothing."""
    case = seeded_box(3).replace({"box.cover_m": 0.5, "box.spans_m": [3.5, 3.5], "analysis.member_element_m": 0.3})
    case = case.replace({f"box.{name}.bar_diameter_mm": 0 for name in case.box.members()})
    fibres, elastic = cc.analyze_collapse(case, pulse(0.1, 2.0, 1.5)), cc.analyze(case, "dynamic", pulse(0.1, 2.0, 1.5))
    assert not len(fibres.events())
    assert fibres.summary()["racking_m"] == pytest.approx(elastic.summary()["racking_m"], rel=0.03)
    load = -float(elastic.at_stations()["static_axial_kn"].sel(station="partition_1.foot"))
    assert float(fibres.data["site_compression_kn"].sel(site="partition_1.foot")[0]) == pytest.approx(load, rel=0.03)


@pytest.mark.parametrize("seed", [0, 1, 3, 5, 7])
def test_an_ordinary_tunnels_nearness_to_shear_failure_converges(seed):
    case, motion = (
        ordinary_case(seed).replace({"contact.bonded": True, "analysis.max_frequency_hz": 10}),
        ordinary_motion(seed, 1.0),
    )
    default, finer = (
        cc.analyze_collapse(case.replace({"analysis.member_element_m": size}), motion) for size in (0.4, 0.2)
    )
    assert float(default.data["peak_shear_ratio"].max()) == pytest.approx(
        float(finer.data["peak_shear_ratio"].max()), rel=0.05
    )
    assert float(default.data["energy_error"]) < 0.005


def test_a_member_that_gravity_fails_is_an_error_that_names_it(blow):
    with pytest.raises(cc.AnalysisError, match=r"under gravity|'gravity'"):
        cc.analyze_collapse(seeded_box(1).replace({"collapse.shear_strength_factor": 0.1}), blow)


def test_what_fibres_cannot_use_is_warned_of(pulse):
    case = seeded_box(1).replace({"box.wall.shear_capacity_kn": 1, "analysis.soil": "elastic"})
    notes = " ".join(cc.analyze_collapse(case, pulse(0.1, 3.0, 1.0)).warnings)
    assert "box.wall.shear_capacity_kn: fibre members" in notes
    assert "bridges over" in notes
    assert "only a collapse analysis" in " ".join(cc.analyze(seeded_box(1), "springs", pulse(0.1)).warnings)


def test_bisection_finds_the_level_that_a_scan_finds(blow):
    case, levels = seeded_box(1), np.geomspace(0.05, 0.8, 5)
    scan = run_analyses({level: until_collapse(case, blow, None, level / blow.pgv) for level in levels})
    fell = [result.collapsed for result in scan.values()]
    assert fell == sorted(fell)
    assert 0 < sum(fell) < 5
    assert first_collapse({0: (case, blow, None)}, levels) == {0: fell.index(True)}


def test_the_least_change_is_the_one_from_which_on_the_roof_stays_up():
    index = pd.MultiIndex.from_product([["hoops", "size"], [1.0, 2.0, 3.0, 4.0]], names=["change", "to"])
    least = as_built.least_changes(pd.DataFrame({"column": [2, 0, 1, 0, 0, 0, 0, np.nan]}, index))["column"]
    assert least["hoops"] == 4
    assert np.isnan(least["size"])


def test_a_collapse_is_saved_shown_and_cached_whole(fallen, blow, tmp_path):
    fallen.save(tmp_path / "fallen.nc")
    for again in (
        cc.Collapse.load(tmp_path / "fallen.nc"),
        run_analyses({0: Analysis(seeded_box(1), "collapse", blow)})[0],
    ):
        xr.testing.assert_identical(again.data, fallen.data)
    for name, variable in fallen.data.variables.items():
        assert {"units", "long_name"} <= set(variable.attrs), name
    assert "lands" in fallen._repr_html_()
    assert "lands" in fallen.plot("shape").axes[0].get_title()
    with pytest.raises(cc.InputError, match=r"Collapse\.load"):
        cc.Response.load(tmp_path / "fallen.nc")


def test_the_command_and_a_sweep_give_the_same_collapse(cutcover, fallen, blow, tmp_path, monkeypatch):
    monkeypatch.setenv("CUTCOVER_WORKERS", "1")
    case = tmp_path / "box.toml"
    record = tmp_path / "blow.csv"
    seeded_box(1).replace({"collapse.until": "collapse"}).save(case)
    np.savetxt(record, np.c_[blow.time, blow.acceleration], delimiter=",", header="t,a (m/s2)")
    found = json.loads(cutcover("collapse", case, "--motion", record, "--json", "--out", tmp_path / "r.nc").stdout)
    assert found["collapsed"]
    assert found["verdict"] == cc.Collapse.load(tmp_path / "r.nc").verdict()
    assert found["verdict"].startswith(fallen.verdict()[:50])
    (tmp_path / "s.toml").write_text(
        'format_version = 1\n[fixed]\ncase = "box.toml"\nmotion = "blow.csv"\nmethod = "collapse"'
    )
    assert cutcover("batch", tmp_path / "s.toml", "--out", tmp_path / "out").exit_code == 0
    assert pd.read_csv(tmp_path / "out" / "results.csv")["verdict"][0] == found["verdict"]


@pytest.mark.parametrize("count", [1, 4, 15])
def test_the_search_finds_every_answer_from_every_guess(monkeypatch, pulse, count):
    case, blow, levels, runs = cc.load_case("daikai_as_built"), pulse(seconds=1), np.arange(1.0, count + 1), []

    def collapses(analyses, _):
        runs.extend(analyses)
        return {key: analysis.motion.pgv > key[0] + 0.5 for key, analysis in analyses.items()}

    monkeypatch.setattr("cutcover.studies.as_built.collapse_levels._collapses", collapses)
    keys = [(answer, guess) for answer in range(count + 1) for guess in (None, -2, answer, count // 2, count + 3)]
    found = first_collapse(dict.fromkeys(keys, (case, blow, None)), levels, guesses={key: key[1] for key in keys})
    assert found == {key: key[0] for key in keys}
    for answer in range(count + 1):
        assert runs.count((answer, answer)) <= 2, answer
