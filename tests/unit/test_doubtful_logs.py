"""Tables of layers and of curves are read rightly, or refused with the cause and a way on."""

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import cutcover as cc
from cutcover.ground.blow_counts import blow_count
from cutcover.ground.curve_table import read_curves
from cutcover.ground.soil_names import principal_soil

FILES = Path(__file__).parents[1] / "faults" / "files"
G = 9.80665
BOX = "[box]" + (FILES / "case.toml").read_text().partition("[box]")[2]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="log.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return save


@pytest.fixture
def site(cutcover):
    options = "--motion", FILES / "wave.csv", "--curves", "darendeli", "--sublayer", 1, "--json"
    return lambda path, *more: cutcover("site", path, *options, *more)


def sand(n):
    return 80 * n ** (1 / 3)


def clay(n):
    return 100 * n ** (1 / 3)


# Each row is the thickness, Vs, unit weight and plasticity index, worked out by hand. The last is the half-space.
RIGHT = {
    "soil_words.csv": [(4, clay(3), 1.7 * G, 30), (6, clay(6), 1.8 * G, 25), (0, sand(50), 2.1 * G, 0)],
    "soil_codes.csv": [(3, clay(4), 17, 15), (5, sand(12), 19, 0), (0, sand(50), 21, 0)],
    "n_heading.csv": [(3, sand(7), 17, 0), (5, sand(15), 18, 0), (0, sand(50), 20, 0)],
    "spare_column.csv": [(4, 160, 18, 0), (0, 700, 22, 0)],
    "log_marks.csv": [(3, sand(8), 1.8 * G, 0), (0, sand(50), 2.1 * G, 0)],
    "blow_sets.csv": [(4, sand(9), 1.8 * G, 0), (6, sand(25), 1.9 * G, 0), (0, sand(50), 2.1 * G, 0)],
    "mixed_units.csv": [(3.048, 152.4, 18.065, 0), (6.096, 243.84, 18.85, 0), (0, 609.6, 21.207, 0)],
    "two_boreholes.csv": [(2, 120, 17, 0), (6, 200, 18, 0), (0, 420, 20, 0)],
    "ps_log.txt": [(3, 130, 18, 0), (9, 240, 18, 0), (0, 620, 20, 0)],
    "no_density.csv": [(3, 130, 19.5, 0), (9, 240, 19.5, 0), (0, 620, 19.5, 0)],
    "headings_unknown.csv": [(4, 160, 1.8 * G, 0), (8, 260, 1.9 * G, 0), (0, 700, 2.1 * G, 0)],
    "headless.txt": [(3, 130, 1.7 * G, 0), (9, 240, 1.85 * G, 0), (0, 620, 2.1 * G, 0)],
    "exchange.ags": [(4, clay(7), 17, 30), (5, sand(32), 19, 0), (0, 400, 20, 0)],
}


def assert_is_right(site, saved, path, name):
    rows = "\n".join(",".join(map(str, row)) for row in RIGHT[name])
    found, by_hand = site(path), site(saved(f"thickness_m,vs_m_s,unit_weight_kn_m3,PI\n{rows}", "by_hand.csv"))
    assert found.exit_code == 0
    assert f"Read {path} as a table of {len(RIGHT[name])} rows" in found.stderr
    assert json.loads(found.stdout) == pytest.approx(json.loads(by_hand.stdout), rel=1e-3)


@pytest.mark.parametrize("name", list(RIGHT)[:5])
def test_a_clear_table_is_read(site, saved, name):
    assert_is_right(site, saved, FILES / name, name)


@pytest.mark.parametrize(
    ("name", "cause", "options"),
    [
        ("blow_sets.csv", "line 2: '2/4/5' could be N = 9 .* or N = 11", ""),
        ("mixed_units.csv", "'Thickness' .* in m or in ft.*--columns", "--columns 'Thickness=Thickness (ft)'"),
        ("two_boreholes.csv", "'borehole' names 2 holes: BH-1, BH-2.*--hole", "--hole BH-2"),
        ("ps_log.txt", "is a KiK-net site log", ""),
        ("no_density.csv", "no column gives a unit weight.*--unit-weight", "--unit-weight 19.5"),
        ("headings_unknown.csv", "line 1: the headings 'Hl', 'Vp', 'Dn'.*--columns", "--columns Hl=thickness,Dn=rho"),
        ("headless.txt", "has no row of headings.*--columns", "--columns 'thickness,Vs,-,density (kg/m3),-'"),
        ("exchange.ags", "is AGS4", ""),
    ],
)
def test_a_doubt_is_refused_and_the_way_on_leads_to_the_right_ground(cutcover, site, saved, name, cause, options):
    refused = site(FILES / name)
    assert refused.exit_code == 2
    assert re.search(cause, refused.stderr)
    assert "`cutcover log" in refused.stderr
    case = saved(f"format_version = 1\n[ground]\nlayers = '{FILES / name}'\n{BOX}", "case.toml")
    with pytest.raises(cc.InputError, match=cause):
        cc.load_case(case)
    table = case.with_name("table.csv")
    assert cutcover("log", FILES / name, *shlex.split(options), "--out", table).exit_code == 0
    assert_is_right(site, saved, table, name)


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("rock_as_sand.csv", 2, "line 3: sandstone is rock.*vs_m_s"),
        ("no_strain.csv", 0, "Warning: .*line 2: max_damping has no effect without a reference_strain"),
        ("soil_codes.csv", 0, "Warning: .*line 2: .*15 is assumed for 'CL'"),
        ("code_page.toml", 0, "Warning: .*not in UTF-8.*garbled"),
        ("n_heading.csv", 0, r"'top_depth' as top \(taken to be in m\).*'NSPT' as spt_n"),
        ("log_marks.csv", 0, r"'depth \(m\)' as each layer's bottom"),
    ],
)
def test_what_the_site_command_says(site, name, code, said):
    result = site(FILES / name)
    assert result.exit_code == code
    assert re.search(said, result.stderr)


def test_analyze_says_how_it_read_the_log_and_the_curves_once_each(cutcover, saved):
    saved((FILES / "curve_heading.csv").read_text(), "lab.csv")
    saved("thickness,Vs,unit weight,curves\n8,200,18,lab.csv\n12,260,19,lab.csv\n,500,20,\n")
    case = saved(f"format_version = 1\n[ground]\nlayers = 'log.csv'\n{BOX}", "case.toml")
    said = cutcover("analyze", case, "--method", "springs", "--motion", FILES / "wave.csv").stderr
    assert said.count("log.csv as a table of 3 rows") == said.count("as strain in percent") == 1
    assert "cutcover log" in cutcover("analyze", FILES / "exchange.ags", "--method", "springs", "--motion", "x").stderr


@pytest.mark.parametrize(
    ("name", "encoding", "warns"),
    [
        ("大開駅", "cp932", 0),
        ("서울역", "euc_kr", 1),
        ("Métro", "cp1252", 1),
        ("Арбат", "cp1251", 1),
        ("é", "utf-16", 0),
    ],
)
def test_a_case_in_a_code_page_is_read_rightly_or_with_a_warning(saved, recwarn, name, encoding, warns):
    text = (FILES / "code_page.toml").read_text("gbk")
    case = cc.load_case(saved(re.sub('name = ".*"', f'name = "{name}"', text), "case.toml", encoding))
    assert len(recwarn) == warns
    assert warns or case.name == name


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("thickness (ft),Vs,unit weight\n9,500,18\n,900,20\n", "'Vs' .* m/s or in ft/s"),
        ("depth,soil,N,unit weight (pcf)\n9,sand,8,115\n,sand,50,130\n", "'depth' .* m or in ft"),
        ("All depths in feet\ndepth,soil,N,density\n9,sand,8,1.8\n,sand,50,2\n", "beside 'All depths in feet'"),
        ("孔番,層厚,Vs,密度\nNo.1,3,150,1.8\n,4,300,2\nNo.2,2,150,1.8\n,,400,2\n", "2 holes: No.1, No.2"),
        ("Station,bottom,Vs,density\nA,3,150,1.8\nB,2,150,1.8\nB,,400,2\n", "2 holes: A, B"),
        ("depth,soil,N,density\n3,Interbedded SAND and CLAY,8,1.8\n,sand,50,2\n", "line 2: .*'Interbedded SAND and"),
        ("depth,soil,N,density\n3,sand,8,1.8\n6,風化花崗岩,50,2\n,sand,50,2\n", "line 3: 風化花崗岩 is rock"),
        ("depth,soil,N,density\n3,sand,6/11,1.8\n,sand,50,2\n", "N = 6 over a penetration of 11, or N = 17"),
        ("depth,soil,Nq,density\n3,sand,6,1.8\n,sand,50,2\n", "no column gives Vs or N.*'Nq'"),
        ("top bottom Vs density\n(ft)\n0 3 150 1.8\n3 - 500 2\n", r"which headings have the units '\(ft\)'"),
        ("Vs my density thickness Vp\n150 1.8 3 400\n500 2 - 900\n", "5 headings over 4 columns"),
        ("Bohrung,thickness,Vs,density\nBH1,3,150,1.8\nBH1,4,300,2\nBH2,,400,2\n", "'Bohrung' names 2 holes"),
        ("depth (m),Vs,density\n10 ft,150,1.8\n,500,2\n", "needs a number, not '10 ft'"),
        ("depth,soil,Value,density\n3,sand,6,1.8\n,sand,50,2\n", "no column gives Vs or N.*'Value'"),
        ("Teufe,Vs,density\n3,150,1.8\n,500,2\n", "no column gives a thickness or a depth.*'Teufe'"),
        ("thickness,Vs,density,format_version\n3,150,1.8,2\n,500,2,2\n", "format_version 2.*Update"),
        ("thickness,Vs,density,water_table_m\n3,150,1.8,2\n,500,2,1\n", "both 1 and 2"),
    ],
)
def test_other_doubts_of_the_same_kinds(saved, text, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.read_profile(saved(text))


@pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
@pytest.mark.parametrize(
    "text",
    [
        *(f"depth,soil,{n},density\n3,sand,27,1.8\n,gravel,50,2\n" for n in ("SPT-N", "N_SPT", "SPT blows", "Field N")),
        "depth,soil,N-value (blows/300mm),density\n3,sand,27,1.8\n,gravel,REF,2\n",
        "depth,soil,N,NSPT,density\n3,sand,27,1,1.8\n,gravel,50,1,2\n",
        "depth,Description,USCS,N,density\n3,Fill,SP-SM,27,1.8\n,Dense GRAVEL,GW,50,2\n",
        "thickness,Vs,Vs (std),depth (elev),density\n3,240,20,99,1.8\ninf,294.72,30,96,2\n",
        "borehole,top,Vs,density\nA,0,240,1.8\nB,3,294.72,2\n",
        "No Thickness Vp Vs Density\n   (cm) (m/s) (m/s) (kg/m3)\n1 300 900 240 1800\n2 - 990 294.72 2000\n",
        "Layer thickness  Vs  Bulk density  Soil\n3  240  1.8  fine sand\n-  294.72  2  gravel\n",
        "point,thickness_m (m),Vs,density\n1,3,240,1.8\n2,,294.72,2\n",
        "depth,Vs,density\nGL-3.0m,240,1.8\n,294.72,2\n",
        "Depth and Vs\nthickness Vs density\n3 240 1,8\n0 294,72 2\n",
    ],
)
def test_other_clear_tables_of_the_same_kinds(saved, text):
    profile = cc.read_profile(saved(text))
    (layer,) = profile.layers
    assert layer.thickness == pytest.approx(3)
    assert layer.vs == pytest.approx(240)
    assert layer.density == pytest.approx(1.8)
    assert profile.half_space.vs == pytest.approx(sand(50), abs=0.01)


def test_a_cube_in_a_western_code_page(saved):
    text = "thickness;Vs;density (kg/m³)\n3;240;1800\n;400;2000\n"
    assert cc.read_profile(saved(text, encoding="cp1252")).layers[0].density == pytest.approx(1.8)


def test_rock_is_not_checked_for_liquefaction_and_gets_a_sands_curves_only_with_a_warning(site, saved):
    text = "thickness,soil,Vs,density\n6,{},150,1.8\n,gravel,500,2\n"
    rock, sand = (site(saved(text.format(soil)), "--water-table", 0).stderr for soil in ("sandstone", "sand"))
    assert "may liquefy" in sand
    assert "curves of a sand" not in sand
    assert "may liquefy" not in rock
    assert "'sandstone' is not known as sand, but gets the curves of a sand" in rock


DESCRIPTIONS = {  # model-labelled
    "clay": "Soft silty CLAY. Sand is fine.|Firm, brown, sandy CLAY, with pockets of SAND|sandy clay, soft|CL|CL-ML|ch"
    "|Stiff CLAY (WOBURN SANDS FORMATION)|Boulder clay|clay, sand lenses|Lean CLAY with sand (CL)|cohesive soil"
    "|MADE GROUND: Grass over soft gravelly CLAY. Gravel is flint|TOPSOIL. Soft CLAY.|SANDY CLAY WITH GRAVEL"
    "|砂質粘土|砂・礫混じり粘土|粘土、礫混じり|表土（礫混じり粘土）|火山灰質粘性土|関東ローム|Ac2|clayey soil",  # noqa: RUF001
    "silt": "sandy SILT, trace gravel|Silt with some sand|ML|砂質シルト|礫まじりシルト",
    "peat": "Spongy PEAT. Sand is fine|Pt|腐植土|Organic soil",
    "sand": "Dense clayey SAND. (OXFORD CLAY)|SAND and GRAVEL|silty sand with clay|SP-SM|Fill (silty sand)|sandy soil"
    "|CLAYEY SAND: brown, with fragments of sandstone|Fine sand, some silt|Sand1|シルト質細砂|粘土混り砂質土|まさ土",
    "gravel": "Sandy GRAVEL of LIMESTONE|clayey mudstone GRAVEL|GW|COBBLES with sand|粘土質砂礫|玉石混り礫質土|砂岩礫"
    "|Weathered mudstone: gravel",
    "rock": "Weak SANDSTONE|Weak MUDSTONE. Recovered as stiff CLAY|weathered granite|Bedrock|claystone|sandy shale"
    "|砂岩|砂質泥岩|火山礫凝灰岩|シルト岩|軟岩・風化岩|土丹"
    "|Slightly weathered limestone: clay infilled joints|Weathered SANDSTONE: sand|Weathered shale: joints with clay",
    None: "Fill|Asphalt.|Brick rubble. Sand is fine.|Interbedded SAND and CLAY|sand/clay|SC-CL|Topsoil with sand"
    "|Made ground (LONDON CLAY)|LONDON CLAY: Dense SAND|sandy marl|盛土|不明|砂シルト互層|砂・粘土|礫混じり表土",
}


@pytest.mark.parametrize("soil", DESCRIPTIONS)
def test_the_principal_soil(soil):
    assert {words: found for words in DESCRIPTIONS[soil].split("|") if (found := principal_soil(words)) != soil} == {}


def test_blow_counts_as_logs_write_them():
    clear = {"12": 12, ">50": 50, "50+": 50, "50/3": 50, '50/3"': 50, "60 for 75mm": 60, "4/30": 4, "3/45": 2}
    clear |= {"2/600": 1, "0/45": 0, "WOH": 0, "自沈": 0, "R": 50, "6,8/8,9,9,9 N=35": 35, "21-50/4": 50}
    assert {cell: count.n for cell in clear if not (count := blow_count(cell)).doubt} == clear
    doubtful = {"2-4-5": 9, "2,4,5": 9, "2 4 5 7": 9, "1,2/3,3,4,4": 14, "8-12": None, "9/12": None, "many": None}
    doubtful |= {"2002-04-05 00:00:00": None}
    assert {cell: count.n for cell in doubtful if (count := blow_count(cell)).doubt} == doubtful


def test_curves_under_other_headings(saved):
    curves = read_curves(FILES / "curve_heading.csv")
    assert [curves[name][2] for name in ("strain", "damping", "modulus_ratio")] == pytest.approx(
        [1e-4, 0.04333, 0.8333]
    )
    other = read_curves(saved("Cyclic shear strain [%];Mod. reduction;Damping factor\n0,01;0,8;0,04\n1;0,1;0,2\n"))
    assert other == {"strain": [1e-4, 0.01], "modulus_ratio": [0.8, 0.1], "damping": [0.04, 0.2]}
    with pytest.raises(cc.InputError, match="headings are not known: 'Dämpfung'"):
        read_curves(saved("strain,G/G0,Dämpfung\n0.0001,0.8,0.04\n0.01,0.1,0.2\n"))


def test_curves_in_percent_are_refused_once(cutcover, saved):
    profile = "thickness,Vs,unit weight,curves\n" + f"2,150,18,{FILES / 'curve_in_percent.csv'}\n" * 3 + ",400,20,\n"
    case = saved(f"format_version = 1\n[ground]\nlayers = '{saved(profile).name}'\n{BOX}", "case.toml")
    for ground in saved(profile), case:
        said = cutcover("site", ground, "--motion", FILES / "wave.csv").stderr.partition("Error")[2]
        assert said.count("curve_in_percent.csv") == said.count("look like percent") == 1
        assert "'damping'" in said
    table = {"strain": [1e-5, 1e-4, 1e-3], "modulus_ratio": [1, 0.8, 0.3], "damping": [1, 4, 14]}
    with pytest.raises(cc.InputError) as refusal:
        cc.load_case("underpass").replace({"ground.curves": table})
    assert str(refusal.value).count("percentage") == 1


def test_strains_with_no_unit_are_decimals_only_if_the_soil_softens_as_soil_does(saved):
    rows = "0.0001,1,0.01\n0.01,{},0.04\n0.1,{},0.14\n"
    with pytest.raises(cc.InputError, match=r"'strain \(%\)', or as 'strain \(decimal\)'"):
        read_curves(saved("strain,G/G0,damping\n" + rows.format(0.8, 0.3)))
    for heading, ratios in ("strain (decimal)", (0.8, 0.3)), ("strain", (0.1, 0.01)):
        assert read_curves(saved(f"{heading},G/G0,damping\n" + rows.format(*ratios)))["strain"][-1] == 0.1


@pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
def test_undamped_layers_over_a_within_motion_are_named_as_the_cause():
    ground, motion = cc.read_profile(FILES / "within_depth.csv"), cc.read_motion(FILES / "wave.csv", kind="within")
    with pytest.raises(cc.AnalysisError, match="no damping at small strains"):
        cc.equivalent_linear(ground, motion, depth=4)
    damped = replace(ground, layers=[replace(layer, damping=0.02) for layer in ground.layers])
    assert cc.equivalent_linear(damped, motion, depth=4).motion_at(4).pga == pytest.approx(motion.pga, rel=1e-3)
