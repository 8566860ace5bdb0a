"""The site as it is logged: profile files, derived soil properties, and curves."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from cutcover._support.paths import DATA_DIR
from cutcover.cases import load_case
from cutcover.cases.input_warnings import input_warnings
from cutcover.errors import CutcoverWarning, InputError
from cutcover.ground import Layer, Profile, TabulatedCurves, read_profile, vucetic_dobry

FILES = Path(__file__).parents[1] / "faults" / "files"
G = 9.80665
SAME_SITE = {
    "bottom depths, density, percent": "Depth (m),Vs (m/s),Density (t/m3),Reference strain (%),hmax (%),Damping (%)\n"
    "1.5,150,1.7,0.08,20,2\n3.5,200,1.8,0.1,18,2\n,500,2,,,1\n",
    "top depths, other units": "z (cm);Vs [km/s];rho (kg/m3);gamma_r;max damping;damping\n"
    "0;0,15;1700;0,0008;0,2;0,02\n150;0,2;1800;0,001;0,18;0,02\n350;0,5;2000;;;0,01\n",
    "from and to, a row of units, percent in cells": "BH-1\nNo,From,To,Vs,Density,Ref strain,Max damping,Damping\n"
    ",m,m,m/s,g/cm3,-,-,-\n1,0,1.5,150,1.7,0.08%,20%,2%\n2,1.5,3.5,200,1.8,0.1%,18%,2%\n3,3.5,,500,2,-,-,1%\n",
    "ranges": "depth,vs,density,reference_strain,max_damping,damping\n"
    "0-1.5,150,1.7,0.0008,0.2,0.02\n1.5-3.5,200,1.8,0.001,0.18,0.02\n3.5-,500,2,,,0.01\n",
    "Japanese": "土質,層厚 H (m),Ｓ波速度 Vs（m/s）,単位体積重量 γt (tf/m3),"  # noqa: RUF001
    "基準ひずみ(%),最大減衰定数(%),減衰定数 h (%)\n"
    "埋土,1.5,150,1.7,0.08,20,2\n砂質シルト,2,200,1.8,0.1,18,2\n泥岩,,500,2,,,1\n",
}
HEADING = "thickness_m,vs_m_s,unit_weight_kn_m3,reference_strain,max_damping,damping\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="log.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def remarks(result):
    """The warnings and errors, without the lines on how the files were read."""
    return "\n".join(re.findall(r"(?m)^(?:Warning|Error).*", result.stderr))


def properties(profile):
    rows = [(a.thickness, a.vs, a.density, a.damping, *a.curves.at(0.001)) for a in profile.layers]
    return [*np.ravel(rows), profile.half_space.vs, profile.half_space.density, profile.half_space.damping]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAME_SITE)
def test_a_log_as_people_keep_it(saved, name):
    by_hand = [1.5, 150, 1.7, 0.02, 4 / 9, 0.2 * 5 / 9, 2, 200, 1.8, 0.02, 0.5, 0.09, 500, 2, 0.01]
    assert properties(read_profile(saved(SAME_SITE[name]))) == pytest.approx(by_hand)


def test_a_spreadsheets_percent_counts_once(tmp_path):
    book = openpyxl.Workbook()
    for row in ["thickness", "Vs", "unit weight", "damping (%)"], [2, 150, 17, 0.02], [None, 500, 20, 1]:
        book.active.append(row)
    book.active["D2"].number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    profile = read_profile(tmp_path / "a.xlsx")
    assert profile.layers[0].damping == pytest.approx(0.02)
    assert profile.half_space.damping == pytest.approx(0.01)


def test_blows_and_soil_names_give_the_velocity(saved):
    log = (
        '下端深度(m),土質名,N値,湿潤密度(g/cm3),塑性指数\n2,シルト質砂,27,1.8,\n4,"Sandy clay, soft;\ngrey",8,1.6,30\n'
    )
    log += "5,peat,0,1.1,80\n7,sand with silt,>50,2,\n,砂礫,50/12,2.1,\n"
    profile = read_profile(saved(log), curves="vucetic_dobry", sublayer_m=2)
    assert [*profile.values("vs"), profile.half_space.vs] == pytest.approx([240, 200, 50, 294.7, 294.7], abs=0.05)
    assert [layer.curves.at(0.001)[0] for layer in profile.layers] == pytest.approx([0.26, 0.53, 0.754, 0.26])
    with pytest.warns(CutcoverWarning, match="stays linear"):
        read_profile(saved(log))


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("profile.csv", 0, "^$"),
        ("case.toml", 0, "^$"),
        ("strain_in_percent.csv", 0, "line 2: reference_strain: 0.08 looks like a percentage"),
        ("strain_in_percent.toml", 0, "ground.layers.0.reference_strain: 0.08 looks like a percentage"),
        ("damping_in_percent.csv", 0, "damping: 0.4 looks like a percentage"),
        ("density_for_weight.csv", 2, "line 2: unit_weight_kn_m3: must be at least 5, and 1.73 looks like .* t/m3"),
        ("thick_rows.csv", 0, "6 m thick.*--sublayer"),
        ("uncomputed_formula.xlsx", 2, "the cell D4 holds a formula"),
        ("no_half_space.csv", 0, "taken as the half-space"),
        ("total_row.csv", 2, "line 8: .*a total"),
        ("bad_damping.toml", 2, r"toml: ground.layers.0.damping: must be below 0.5, and 2 looks like .* write 0.02\.$"),
    ],
)
def test_the_known_profiles(cutcover, name, code, said):
    result = cutcover("site", FILES / name, "--motion", FILES / "wave.csv")
    assert result.exit_code == code
    assert re.search(said, remarks(result))
    assert len(remarks(result).splitlines()) <= 1


def test_dividing_thick_rows_finds_the_strain(cutcover):
    def site(name, *options):
        result = cutcover("site", FILES / name, "--motion", FILES / "wave.csv", "--json", *options)
        assert "may liquefy" in result.stderr if options == ("--water-table", 0) else not remarks(result)
        return json.loads(result.stdout)

    assert site("profile.csv")["surface_pga_gal"] == pytest.approx(420, abs=1)
    assert site("thick_rows.csv", "--sublayer", 1)["max_strain"] == pytest.approx(0.0029, abs=5e-5)
    dry, wet = (site(DATA_DIR / "cases" / "underpass.toml", "--water-table", d) for d in (30, 0))
    assert wet["max_strain"] > 1.2 * dry["max_strain"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("h,vs,unit weight\n2,150,17\n,500,20\n", "'h' could be thickness_m or damping"),
        ("thickness,vs (mph),unit weight\n2,150,17\n,500,20\n", "unit that is not known"),
        ("thickness (in),vs,unit weight\n2,150,17\n,500,20\n", "unit that is not known"),
        ("thickness,vs,Vs (m/s),unit weight\n2,150,150,17\n,500,500,20\n", "both vs_m_s"),
        ("from,to,vs,unit weight\n0,2,150,17\n3,5,150,17\n5,,500,20\n", "line 3: starts at 3 m"),
        ("depth,vs,unit weight\n4,150,17\n2,150,17\n,500,20\n", "line 3: the depth 2 m must be below 4 m"),
        ("thickness,soil,N,unit weight\n2,fill,5,17\n,sand,50,20\n", "line 2: spt_n needs a soil_type"),
        (HEADING + "2,150,17,0.001,,\n,500,20,,,\n", "line 2: max_damping needs a number"),
        (HEADING + "2,0.15,17,,,\n,500,20,,,\n", "line 2: vs_m_s: .*km/s"),
        (HEADING + "2,150,17,0.001,20,\n,500,20,,,\n", "line 2: max_damping: .*percentage; if so, write 0.2"),
        (HEADING + "2,150,17,,,\n,500,2000,,,\n", "line 3: unit_weight_kn_m3: .*kg/m3"),
        (HEADING + "2,150,17,0.001,0.2,\n3,150,17,0.001,0.2,\n", "a last row for the half-space"),
        ("name," + HEADING + "a,2,150,17,,,\nb,,500,20,,,\n合計,2,650,37,,,\n", "line 4: is a total"),
    ],
)
def test_a_log_that_cannot_be_trusted_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_profile(saved(text))


@pytest.mark.parametrize(
    ("text", "said"),
    [(HEADING + "2,150,8,,,\n,500,20,,,\n", "submerged"), ("thickness,vs,gamma,Vp\n2,150,17,900\n,500,20,1\n", "'Vp'")],
)
def test_an_implausible_or_unused_value_draws_a_warning(saved, text, said):
    with pytest.warns(CutcoverWarning, match=said):
        read_profile(saved(text))


def test_derived_values_are_those_of_a_hand_calculation_and_are_listed():
    case = load_case("underpass")
    inputs, profile = case.inputs(), case.ground.profile()
    stress = (10 + 18 * 2 + 18.5 * 3.5 + 17 * 2.25 - G * (7.75 - 3.5)) * 2 / 3
    by_hand = {"vs_m_s": 100 * 7 ** (1 / 3), "mean_effective_stress_kpa": stress, "poisson": 0.49}
    for name, value in by_hand.items():
        row = inputs.loc[f"ground.layers.2.{name}"]
        assert row["value"] == pytest.approx(value, abs=0.05)
        assert row["origin"] == "derived"
        assert row["note"]
    assert profile.boundaries[:4] == pytest.approx([0, 2, 3.5, 5.5])
    assert profile.values("poisson")[:3] == pytest.approx([1 / 3, 1 / 3, 0.49])
    assert profile.layers[3].curves.stress_kpa == pytest.approx(stress)
    assert profile.layers[-1].vp == pytest.approx(1500) == profile.half_space.vp
    assert input_warnings(case, "dynamic") == []


def test_a_derived_value_follows_what_it_came_from():
    case = load_case("underpass").replace({"ground.layers.0.spt_n": 27, "box.concrete_strength_mpa": 24})
    assert case.ground.layers[0].vs_m_s == pytest.approx(240)
    assert case.box.wall.concrete_modulus_mpa == pytest.approx(25_000)
    measured = case.replace({"ground.layers.0.vs_m_s": 170})
    assert "No effect from ground.layers.0.spt_n" in input_warnings(measured, "dynamic")[0]
    assert measured.replace({"ground.layers.0.vs_m_s": None}).ground.layers[0].vs_m_s == pytest.approx(240)


def test_a_case_takes_its_log_and_its_curves_from_files_and_then_stands_alone(saved, tmp_path):
    curves = saved("Shear strain (%),G/Gmax,Damping (%)\n0.001,1,1\n0.1,0.5,9\n1,0.1,21\n", "lab.csv")
    log = saved("depth (m),soil,N,unit weight,curves\n8,sand,8,18,lab.csv\n20,sand,27,19,\n,sand,50,20,\n")
    box = (FILES / "case.toml").read_text().partition("[box]")
    table = "{ strain_percent = [0.001, 1], modulus_ratio = [1, 0.4], damping = [0.02, 0.14] }"
    case = load_case(
        saved(f'format_version = 1\n[ground]\nlayers = "log.csv"\ncurves = {table}\n[box]{box[2]}', "a.toml")
    )
    curves.unlink(), log.unlink()
    layers = case.replace({"box.cover_m": 3}).ground.profile().layers
    assert [layer.vs for layer in layers] == pytest.approx([160, 240])
    assert layers[0].curves.at(1e-4) == pytest.approx((0.75, 0.05))
    assert layers[1].curves.at(1e-4) == pytest.approx((0.8, 0.06))


def test_curves_by_name_and_in_percent_from_python():
    sand = Layer(4.0, 150, 1.8, curves="darendeli")
    assert sand.curves.at(0.000352)[0] == pytest.approx(0.5)
    deep = Profile([sand, sand], Layer(0, 500, 2.0)).layers[1]
    assert deep.curves.stress_kpa == pytest.approx(1.8 * G * 6 * 2 / 3)
    assert Layer(1, 150, 1.8, curves="vucetic_dobry").curves == vucetic_dobry(0)
    with pytest.raises(InputError, match="darendeli, vucetic_dobry"):
        Layer(1, 150, 1.8, curves="seed")
    with pytest.warns(CutcoverWarning, match="strain: 1 looks like a percentage"):
        TabulatedCurves([(0.001, 1), (1, 0.1)], [(0.001, 0.01), (1, 0.2)])
