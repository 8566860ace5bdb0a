"""`cutcover log`: logs as they are delivered, turned into our own table."""

import csv
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cutcover as cc
from cutcover.ground.soil_names import SOIL_TYPES, principal_soil

FILES = Path(__file__).parents[1] / "faults" / "files"
G, NAN = 9.80665, np.nan


def group(name, headings, units, *rows):
    lines = [("GROUP", name), ("HEADING", "LOCA_ID", *headings.split()), ("UNIT", "", *units.split(","))]
    return "".join(",".join(f'"{cell}"' for cell in line) + "\r\n" for line in [*lines, *(("DATA", *r) for r in rows)])


AGS = "\r\n".join(
    [
        group(
            "GEOL",
            "GEOL_TOP GEOL_BASE GEOL_DESC",
            "m,m,",
            ("B1", 0, 0.03, "Asphalt"),
            ("B1", 4, 9, "Dense clayey SAND; wet. (OXFORD CLAY)"),
            ("B1", 0.03, 4, "Firm gravelly CLAY. Gravel is flint, 0,5 to 2 cm."),
            ("B2", 0, 5, "Weak SANDSTONE"),
        ),
        group(
            "ISPT",
            "ISPT_TOP ISPT_MAIN ISPT_NPEN ISPT_NVAL ISPT_REP",
            "m,,mm,,",
            ("B1", 1, "", "", 6, ""),
            ("B1", 2, "", "", "", "1,1/2,2,3,3 N=10"),
            ("B1", 3.9, 20, 450, 20, ""),
            ("B1", 7, 50, 200, 300, "25/50 for 50mm"),
            ("B2", 1, "", "", 44, ""),
        ),
        group(
            "ISTA", "ISTA_TOP ISTA_BASE ISTA_WVTY ISTA_WVL", "m,m,,m/s", ("B2", 0, 5, "S", 800), ("B2", 0, 5, "P", 2e3)
        ),
        group("LLPL", "SAMP_TOP LLPL_PL LLPL_PI", "m,%,", ("B1", 1, 20, 22), ("B1", 3, 20, 26), ("B1", 5, "NP", "")),
        group("LDEN", "SAMP_TOP LDEN_BDEN", "m,Mg/m3", ("B1", 2, 1.9)),
        group("WSTG", "WSTG_DPTH", "m", ("B1", 4.2), ("B2", 1)),
        group("WSTD", "WSTG_DPTH WSTD_POST", "m,m", ("B1", 4.2, 3.1)),
    ]
)
KNET = """\
       N-Value   P,S-Velocity   Density     Soil Column
                    (m/s)      (g/cm^3)
-----------------------------------------------------------
  1m       2     300    100     1.50       0m -  1.5m  Volcanic ash clay
  2m       6     300    100     1.70     1.5m -  3.0m  S
  3m      10    1500    220     1.90     3.0m -        Rock
  4m            1500    220     2.10
  5m      99    2100    650     2.30
"""


def element(tag, **fields):
    return f"<{tag}>" + "".join(f"<{tag}_{name}>{value}</{tag}_{name}>" for name, value in fields.items()) + f"</{tag}>"


def boring(version="3.00", declared="Shift_JIS", doctype='SYSTEM "BED0300.DTD"', more=""):
    tag, name, per_cm = {"2": ("土質岩種区分", "土質岩種区分1", 1), "3": ("岩石土区分", "岩石土名", 1)}.get(
        version[0], ("工学的地質区分名現場土質名", "工学的地質区分名現場土質名", 10)
    )
    body = [element(tag, 下端深度=z, **{name: n}) for z, n in ((2, "盛土"), (5, "砂質シルト"), (8.5, "シルト質砂"))]
    for depth, blows, cm in (1.15, 4, 30), (2.15, 3, 45), (3.15, 4, 30), (4.95, 20, 30), (7.15, 50, 12):
        body.append(element("標準貫入試験", 開始深度=depth, 合計打撃回数=blows, 合計貫入量=cm * per_cm))
    body += [element("孔内水位", 孔内水位=level) for level in ("-99.99", "1.80", "")]
    return (
        f'<?xml version="1.0" encoding="{declared}"?>\n<!DOCTYPE ボーリング情報 {doctype}>\n'
        f'<ボーリング情報 DTD_version="{version}">'
        f"<ボーリング名>No.1</ボーリング名><コア情報>{''.join(body)}{more}</コア情報></ボーリング情報>"
    )


@pytest.fixture
def saved(tmp_path):
    def save(text, name="delivered", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def assert_columns(log, **columns):
    for name, values in columns.items():
        assert log.table[name].tolist() == pytest.approx(values, nan_ok=True, abs=0.006), name


def blanks(log):
    return [(blank.line, blank.column) for blank in log.blanks]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ags_tests_join_the_layers_that_they_lie_in(saved, encoding):
    log = cc.convert_log(saved(AGS, encoding=encoding), hole="B1")
    assert_columns(log, top_m=[0, 4, 9], soil_type=["clay", "sand", ""], spt_n=[8, 35, NAN], vs_m_s=[NAN, NAN, 400])
    assert_columns(
        log, unit_weight_kn_m3=[1.9 * G, 19, 20], plasticity_index=[24, 0, NAN], water_table_m=[3.1, NAN, NAN]
    )
    assert [re.findall(r"(\w+):", words) for words in log.table["assumed"]] == [
        ["top_m", "water_table_m"],
        ["spt_n", "unit_weight_kn_m3"],
        ["top_m", "vs_m_s", "unit_weight_kn_m3"],
    ]
    assert log.table["description"][0] == "Firm gravelly CLAY. Gravel is flint, 0,5 to 2 cm."
    assert not log.blanks
    assert "25/50 for 50mm at 7 m" in log.table["source"][1]
    assert "Asphalt" in log.table["assumed"][0]


def test_ags_holes_units_and_faults(saved):
    assert_columns(
        cc.convert_log(saved(AGS.replace("\r", " \r")), hole="B2"), soil_type=["rock", "rock"], vs_m_s=[800, 800]
    )
    assert_columns(cc.convert_log(saved(AGS.replace('"m"', '"ft"')), hole="B2"), top_m=[0, 1.524])
    for text, hole, cause in [
        (AGS, None, "has 2 holes. Choose one with --hole: B1, B2"),
        (AGS, "B3", "has no hole 'B3'"),
        (AGS.replace('"m"', '"yd"'), "B1", "line 4: the unit 'yd' of GEOL_TOP"),
        (AGS.replace('"4","9"', '"4","?"'), "B1", r"line 5: GEOL_BASE needs a depth, not '\?'"),
        (AGS.replace('"4","9"', '"3","9"'), "B1", "line 5: runs from 3 to 9 m, but the layers above end at 4 m"),
        (AGS.replace('"4","9"', '"4"'), "B1", "line 5: is not valid AGS4"),
        (AGS.replace('"GEOL"', '"DETL"'), "B1", "no group GEOL"),
        ('"**PROJ"\n"*PROJ_ID"\n"1"\n', None, "AGS3"),
    ]:
        with pytest.raises(cc.InputError, match=cause):
            cc.convert_log(saved(text), hole=hole)


@pytest.mark.parametrize("version", ["2.10", "3.00", "4.00"])
@pytest.mark.parametrize(
    ("declared", "encoding"),
    [
        ("Shift_JIS", "cp932"),
        ("Shift_JIS", "utf-8"),
        ("UTF-8", "utf-8-sig"),
        ("UTF-8", "cp932"),
        ("EUC-JP", "euc_jp"),
        ("UTF-16", "utf-16"),
        ("ISO-2022-JP", "iso2022_jp"),
        ("Windows-31J", "cp932"),
    ],
)
def test_boring_xml_in_each_version_and_encoding(saved, version, declared, encoding):
    log = cc.convert_log(saved(boring(version, declared), encoding=encoding))
    assert_columns(log, bottom_m=[2, 5, 8.5, NAN], soil_type=["", "clay", "sand", ""], spt_n=[4, 3, 35, NAN])
    assert log.table["water_table_m"][0] == 1.8
    assert log.table["description"][1] == "砂質シルト"
    assert blanks(log) == [(2, "soil_type"), (2, "plasticity_index")]
    assert f"XML {version}" in log.reading


def test_a_measured_speed_divides_a_stratum(saved):
    speeds = (
        element("S波試験", 上端深度=a, 下端深度=b, 速度=vs)
        for a, b, vs in ((0, 3, 120), (3, 8.48, 210), (8.48, 12, 520))
    )
    log = cc.convert_log(saved(boring(more="".join(speeds))))
    assert_columns(log, top_m=[0, 2, 3, 5, 8.5, 12], vs_m_s=[120, 120, 210, 210, 520, 520])
    with pytest.warns(cc.CutcoverWarning, match="30 degrees from the vertical"):
        cc.convert_log(saved(boring(more="<掘進角度>30</掘進角度>")))


def test_xml_expands_no_entities_and_has_the_limit_of_size(saved, monkeypatch):
    other = saved("砂", "other.txt")
    for declaration in '"砂"', f'SYSTEM "{other.as_uri()}"':
        with pytest.raises(cc.InputError, match="entities, which are not expanded"):
            cc.convert_log(saved(boring(doctype=f"[<!ENTITY e {declaration}>]").replace("盛土", "&e;")))
    definitions = saved('<!ENTITY e "砂">', "outside.dtd")
    for text, cause in [
        (boring(doctype=f'SYSTEM "{definitions.as_uri()}"').replace("盛土", "&e;"), "undefined entity"),
        (boring(more=2000 * element("標準貫入試験", 開始深度=1, 合計打撃回数=5)), "limit of .* 2,000 tests"),
        (boring()[:-9], "not well-formed"),
        (boring("1.10"), "version '1.10'"),
        (boring().replace("ボーリング情報", "土質試験"), "not a Japanese boring log"),
        (boring().replace(">8.5<", ">深い<"), "下端深度 needs a depth, not '深い'"),
    ]:
        with pytest.raises(cc.InputError, match=cause):
            cc.convert_log(saved(text))
    monkeypatch.setattr("cutcover.text.textfiles.MAX_FILE_BYTES", 1000)
    with pytest.raises(cc.InputError, match="larger than the limit"):
        cc.convert_log(saved(boring()))


def test_a_knet_site_log(saved):
    log = cc.convert_log(saved(KNET))
    assert_columns(log, top_m=[0, 1.5, 2, 3, 4, 5], vs_m_s=[100, 100, 220, 220, 650, 650])
    assert_columns(log, soil_type=["clay", "sand", "sand", "rock", "rock", "rock"])
    assert_columns(log, unit_weight_kn_m3=[(1.5 + 1.7 / 2) / 1.5 * G, 1.7 * G, 1.9 * G, 2.1 * G, 2.3 * G, 22])
    with pytest.raises(cc.InputError, match=r"line 5: '2m 6 300 100 7 1.70' is not"):
        cc.convert_log(saved(KNET.replace("100     1.70", "100  7  1.70")))
    with pytest.raises(cc.InputError, match=r"K-NET site log.*cutcover log"):
        cc.read_profile(saved(KNET))


def test_a_kiknet_log_whose_speeds_belie_their_unit(saved):
    path = saved(re.sub(r"(\d)(\d\d)\.00\n", r"0.\1\2\n", (FILES / "ps_log.txt").read_text()))
    with pytest.raises(cc.InputError, match=r"line 3: vs_m_s .*km/s.*--columns"):
        cc.convert_log(path)
    assert_columns(cc.convert_log(path, columns="-,thickness,-,-,Vs (km/s)"), vs_m_s=[130, 240, 620])


def test_a_spreadsheet_with_tests_at_their_own_depths_and_notes(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Site investigation"],
        ["Water table:", "5 ft"],
        ["Boring", "From (ft)", "To (ft)", "Soil description", "SPT depth (ft)", "Blows"],
        ["B-1", 0, 10, "Lean CLAY with sand (CL)", 2, "2-2-3"],
        [None, None, None, None, 7, "2-3-4"],
        [None, 10, 20, "Silty SAND (SM)", 12, 21],
        [None, 10, 20, "Silty SAND (SM)", 17, "illegible"],
        [None, 20, 25, "Shale", 21, '50/2"'],
        [None, None, None, "End of boring at 25 ft"],
        ["B-2", 0, 5, "Fill", 2, 9],
    ]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(cc.CutcoverWarning, match="line 9: 'End of boring at 25 ft' is no layer"):
        log = cc.convert_log(tmp_path / "a.xlsx", hole="B-1")
    assert_columns(log, top_m=[0, 3.048, 6.096, 7.62], spt_n=[6, 21, 50, NAN], plasticity_index=[15, 0, 0, NAN])
    assert log.table["water_table_m"][0] == 1.524
    assert blanks(log) == [(4, "vs_m_s"), (5, "vs_m_s")]
    assert "illegible" in log.table["source"][1]


@pytest.mark.parametrize(
    ("text", "tops", "speeds"),
    [
        ("depth,Vs\n0,150\n2,150\n2,260\n7,260\n7,500\n", [0, 2, 7], [150, 260, 500]),
        ("from,to,Vs\n1,1.5,150\n2.5,3,260\n9,10,300\n", [0, 1.5, 3, 9, 10], [150, 260, NAN, 300, 400]),
        ("thickness,Vs\n2,150\n5,0\n3,500\nTotal,10\n", [0, 2, 7, 10], [150, NAN, 500, 500]),
        ("SPT depth,Vs\n1.5,150\n3,260\n", [0, 1.5, 3], [150, 260, 400]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*Total")
def test_steps_gaps_and_logs_with_no_half_space(saved, text, tops, speeds):
    log = cc.convert_log(saved(text))
    assert_columns(log, top_m=tops, vs_m_s=speeds)
    assert [line for line, column in blanks(log) if column == "vs_m_s"] == list(np.flatnonzero(np.isnan(speeds)) + 2)


def test_thicknesses_are_not_stacked_across_a_row_that_may_start_another_hole(saved):
    for between in "Second hole", "thickness,Vs":
        with pytest.raises(cc.InputError, match=r"line 3: .*a note, or the start of another hole"):
            cc.convert_log(saved(f"thickness,Vs\n2,150\n{between}\n3,170\n"))


def test_each_option_changes_its_values_and_is_marked(cutcover, saved, tmp_path):
    path = saved("depth,soil,N,unit weight,PI,GWL\n2,clay,4,16,,1\n4,clay,5,,40,\n6,sand,20,,,\n")
    options = "--unit-weight", 18.5, "--plasticity-index", 55, "--half-space-vs", 610, "--water-table", 3
    result = cutcover("log", path, "--out", tmp_path / "a.csv", *options)
    assert "3 layers to 6 m" in result.stdout
    assert "'depth' as each layer's bottom (taken to be in m)" in result.stderr
    table = pd.read_csv(tmp_path / "a.csv")
    assert table["unit_weight_kn_m3"].tolist() == [16, 18.5, 18.5, 18.5]
    assert table["plasticity_index"].tolist()[:3] == [55, 40, 0]
    assert table["vs_m_s"][3] == 610
    assert table["water_table_m"][0] == 3
    assert [words.count("from the option") for words in table["assumed"]] == [2, 1, 1, 2]
    assert cc.convert_log(path).table["water_table_m"][0] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"unit_weight_kn_m3": 1.8}, "density in t/m3"),
        ({"half_space_vs_m_s": NAN}, "vs_m_s"),
        ({"water_table_m": -1}, "cannot be -1"),
        ({"hole": "B1"}, "names no hole"),
        ({"columns": "thickness,speediness,Vs"}, "'speediness' is not one of"),
        ({"columns": "thickness,Vs"}, "no row has 2 cells"),
        ({"columns": "Dicke=thickness"}, "renames 'dicke', but the headings are"),
        ({"columns": "Vp (m/s)=density,Vs"}, "either"),
    ],
)
def test_a_bad_option_is_refused(options, cause):
    with pytest.raises(cc.InputError, match=re.escape(cause)):
        cc.convert_log(FILES / "no_density.csv", **options)


def test_named_columns_win_over_the_headings():
    assert_columns(cc.convert_log(FILES / "no_density.csv", columns=["bottom", "Vs", "-"]), top_m=[0, 3, 9])
    assert cc.convert_log(FILES / "no_density.csv", columns="bottom,Vs,-").table["vs_m_s"][0] == 410


def test_neither_the_log_nor_an_edited_table_is_overwritten(cutcover, saved):
    path, edited = saved((FILES / "no_density.csv").read_text(), "a.csv"), saved("mine", "b.csv")
    for target, options in (path, ["--overwrite"]), (edited, []), (path.with_suffix(".xlsx"), []):
        assert cutcover("log", path, "--out", target, *options).exit_code == 2
    assert edited.read_text() == "mine"
    assert path.read_text().startswith("Thickness")
    assert cutcover("log", path, "--out", edited, "--overwrite").exit_code == 0
    assert "top_m" in edited.read_text()
    assert "already a table" in cutcover("log", edited, "--out", path.with_name("c.csv")).stderr


def fill(log, path):
    """Only the cells that it lists."""
    log.save(path, overwrite=True)
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    for line, column, _ in log.blanks:
        assert rows[line - 1][rows[0].index(column)] == ""
        rows[line - 1][rows[0].index(column)] = {"soil_type": "clay", "plasticity_index": 20, "vs_m_s": 350}[column]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


@pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
def test_a_case_takes_the_tables_water_and_half_space_unless_it_has_its_own(cutcover, saved, tmp_path):
    path = saved(boring().replace(">8.5<", ">25<"))
    result = cutcover("log", path, "--out", tmp_path / "log.csv")
    assert re.search("line 2, from 0 m, '盛土': soil_type .*plasticity_index", result.stdout)
    with pytest.raises(cc.InputError, match="line 2: spt_n needs a soil_type, and '盛土'"):
        cc.read_profile(tmp_path / "log.csv")
    table = fill(cc.convert_log(path), tmp_path / "log.csv")
    assert [cc.read_profile(table, water_table_m=given).geostatic.water_table for given in (None, 0)] == [1.8, 0]
    box = "[box]" + (FILES / "case.toml").read_text().partition("[box]")[2]
    own = "water_table_m = 6\nhalf_space = { vs_m_s = 900, unit_weight_kn_m3 = 22 }\n"
    for fields, water_table, rock_vs in ("", 1.8, 400), (own, 6, 900):
        ground = cc.load_case(
            saved(f"format_version = 1\n[ground]\nlayers = 'log.csv'\n{fields}{box}", "a.toml")
        ).ground
        assert len(ground.layers) == 3
        assert ground.water_table_m == water_table
        assert ground.half_space.vs_m_s == rock_vs


@pytest.mark.parametrize("number", range(1, 12))
def test_each_real_xml_log_runs_once_its_blanks_are_filled(cutcover, shared, tmp_path, number):
    path = shared / "logs" / f"boring_{number:02}.xml"
    options = "--motion", FILES / "wave.csv", "--curves", "darendeli", "--sublayer", 1
    assert "cutcover log" in cutcover("site", path, *options).stderr
    log, text = cc.convert_log(path), path.read_text("utf-8")
    assert cutcover("site", fill(log, tmp_path / "log.csv"), *options).exit_code == 0
    bottoms = re.findall(r"<(?:土質岩種区分|岩石土区分|工学的地質区分名現場土質名)_下端深度>([\d.]+)", text)
    assert set(map(float, bottoms)) <= set(log.table["bottom_m"])
    rocks = log.table["description"].str.endswith("岩")
    assert set(log.table["soil_type"][rocks]) <= {"rock"}
    (delivered := tmp_path / "delivered.xml").write_text(text.lstrip("\ufeff"), "cp932", "replace")
    pd.testing.assert_frame_equal(cc.convert_log(delivered).table, log.table)


def test_no_real_description_gets_another_soil_than_the_one_in_capitals(shared):
    path = shared / "logs" / "descriptions.ags"
    rows = [row for row in csv.reader(path.read_text("utf-8").splitlines()) if len(row) == 5 and row[0] == "DATA"]
    found = {}
    for hole in {row[1] for row in rows}:
        table = cc.convert_log(path, hole=hole).table
        found |= dict(zip(table["description"], table["soil_type"], strict=True))
    types = {"CLAY": "clay", "SILT": "clay", "PEAT": "clay", "SAND": "sand", "GRAVEL": "sand"}
    checked = 0
    for row in rows:
        # The first in capitals: a formation's name comes at the end.
        if capitals := re.search(rf"\b({'|'.join(types)}|[A-Z]+STONE)\b", row[4]):
            has_no_row = row[2] == row[3]  # one stratum has no thickness
            soil = SOIL_TYPES[principal_soil(row[4])] if has_no_row else found[" ".join(row[4].split())]
            assert soil == types.get(capitals[1], "rock"), row[4]
            checked += 1
    assert len(rows) == 470
    assert checked == 454


def test_a_real_profile_with_no_headings(shared):
    path = shared / "downhole" / "profile_FKSH14.txt"
    thickness, vs, damping, density, _ = np.loadtxt(path).T
    log = cc.convert_log(path, columns="thickness,Vs,damping,density (kg/m3),-")
    assert_columns(log, top_m=np.cumsum([0, *thickness[:-1]]), vs_m_s=vs, damping=damping)
    assert_columns(log, unit_weight_kn_m3=density * G / 1000)


SEEDS = [boring(), KNET, *((FILES / name).read_text() for name in ("ps_log.txt", "blow_sets.csv", "n_heading.csv"))]
SEEDS += [(FILES / "exchange.ags").read_text(), AGS.replace("B2", "B1").replace('"B1","0","5"', '"B1","9","12"')]


@pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
def test_a_damaged_log_gives_a_table_or_a_clear_error(tmp_path):
    words = st.sampled_from([b"\n", b",", b";", b"0", b"-", b".", b"1e999", b"nan", b"inf", b"9" * 30, b"", b'"', b"<"])
    changes = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 20, 9999]), words | st.binary(max_size=4))

    @settings(max_examples=1000, derandomize=True, deadline=None, database=None)
    @given(st.sampled_from(SEEDS), st.lists(changes, min_size=1, max_size=3))
    def check(seed, edits):
        content = bytearray(seed.encode())
        for share, length, new in edits:
            content[int(share * len(content)) : int(share * len(content)) + length] = new
        (path := tmp_path / "input").write_bytes(content)
        try:
            tops = cc.convert_log(path).table["top_m"]
        except cc.InputError as error:
            assert str(error).startswith(str(path))
        else:
            assert tops[0] == 0
            assert np.diff(tops).min() > 0.049

    check()
