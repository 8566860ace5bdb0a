"""Logs whose water, refusals or damaged rows were once misread. Each right answer is worked out by hand."""

import csv
import json
import re
import time
import warnings
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import cutcover as cc
from cutcover.ground.blow_counts import blow_count
from cutcover.ground.logs import ags

FILES = Path(__file__).parents[1] / "faults" / "files"
NAN = np.nan
LAYERS = "From (m),To (m),Description,SPT N\n0,2,SAND,10\n2,20,Soft CLAY,4\n"
STRICT = "thickness (m),Vs (m/s),unit weight (kN/m3)\n2,150,18\n,400,20\n"


def group(name, headings, *rows):
    lines = [("GROUP", name), ("HEADING", "LOCA_ID", *headings.split()), *(("DATA", "B", *row) for row in rows)]
    return "".join(",".join(f'"{cell}"' for cell in line) + "\n" for line in lines) + "\n"


GEOL = group("GEOL", "GEOL_TOP GEOL_BASE GEOL_DESC", (0, 4, "Firm CLAY"), (4, 9, "Dense SAND"))


def element(tag, **fields):
    return f"<{tag}>" + "".join(f"<{tag}_{name}>{value}</{tag}_{name}>" for name, value in fields.items()) + f"</{tag}>"


def boring(more):
    strata = element("岩石土区分", 下端深度=17.3, 岩石土名="砂礫") + element(
        "岩石土区分", 下端深度=19, 岩石土名="シルト"
    )
    return f'<?xml version="1.0"?>\n<ボーリング情報 DTD_version="3.00">{strata}{more}</ボーリング情報>'


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "delivered").write_text(text, encoding)
        return tmp_path / "delivered"

    return save


@pytest.fixture
def site(cutcover, tmp_path):
    def run(name, motion=FILES / "wave.csv"):
        cc.convert_log(FILES / name).save(tmp_path / "table.csv")
        options = "--motion", motion, "--curves", "darendeli", "--sublayer", 1, "--json"
        return cutcover("site", tmp_path / "table.csv", *options)

    return run


def column(path, name):
    """Any warning fails the test."""
    with warnings.catch_warnings(action="error", category=cc.CutcoverWarning):
        return cc.convert_log(path).table[name].tolist()


def near(values):
    return pytest.approx(values, nan_ok=True, abs=0.006)


@pytest.mark.parametrize(
    ("name", "depth"),
    [
        ("standpipe.ags", 1.25),
        ("water_unit_in_label.csv", 2.5),
        ("water_decimal_comma.csv", 2.5),
        ("water_elevation.csv", 2.5),
        ("no_water.xml", 11.5),
        ("no_water.ags", NAN),
    ],
)
def test_the_water_of_each_file(name, depth):
    assert column(FILES / name, "water_table_m")[0] == near(depth)


def test_a_standpipes_water_leads_to_a_warning_of_liquefaction(site):
    assert "may liquefy" in site("standpipe.ags").stderr


def test_dry_ground_quotes_the_remark():
    assert "No groundwater was met" in column(FILES / "no_water.ags", "assumed")[0]


def test_a_table_that_needs_no_converting_takes_its_titles_water():
    assert cc.read_profile(FILES / "water_title_strict.csv").geostatic.water_table == 2.5


@pytest.mark.parametrize(
    ("title", "depth"),
    [
        ("Groundwater encountered at 3.2 m bgl", 3.2),
        ("Depth to water (ft):,10", 3.048),
        ("GWL = 1.5m (2024-03-05)", 1.5),
        ("Water table - 2.5 m", 2.5),
        ("Water level 2.5 m below ground level", 2.5),
        ("Water struck at 4.0 m and rose to 2.1 m", 2.1),
        ("地下水位 GL-1.80m", 1.8),
        ("地下水位 GL+0.50m", 0),
        ("孔口標高 T.P.+5.20m\n孔内水位 T.P.-1.30m", 6.5),
        ("Water level (mAOD),12.5\nGround level (mAOD),15", 2.5),
        ("Surface elevation 100 ft\nGroundwater El. 90 ft", 3.048),
        ("Ground level 45.0 m AOD\nWater level 2.5 m", 2.5),
        ("Water level,12.5 m AOD,GL,15 m AOD", 2.5),
        ("Water table: not encountered", NAN),
        ("No groundwater was met", NAN),
        ("地下水位:なし", NAN),
    ],
)
def test_water_in_a_title(saved, title, depth):
    assert column(saved(f"{title}\n{LAYERS}"), "water_table_m")[0] == near(depth)


@pytest.mark.parametrize(
    "title",
    [
        "Water level 12.5 m AOD",
        "Ground level 15 m; water level 12.5 m",
        "Water table 2-3 m",
        "Water table 2.5",
        "Water level 12/03/2020 2.5 m",
        "Water level 250 mm",
        "Grundwasser bei 2.5 m",
        "No groundwater above 3 m",
        "No ground water at 3 m",
        "Water main at 1.2 m",
    ],
)
def test_a_title_that_is_not_understood_is_quoted(saved, title):
    with pytest.warns(cc.CutcoverWarning, match=re.escape(title)):
        log = cc.convert_log(saved(f"{title}\n{LAYERS}"))
    assert f"no level was read from {title!r}" in log.table["assumed"][0]
    with pytest.warns(cc.CutcoverWarning, match=re.escape(title)):
        cc.read_profile(saved(f"{title}\n{STRICT}"))


def test_a_given_water_table_settles_the_doubt(saved, recwarn):
    cc.convert_log(saved(f"Water table 2-3 m\n{LAYERS}"), water_table_m=2)
    cc.read_profile(saved(f"Water table 2-3 m\n{STRICT}"), water_table_m=2)
    assert not recwarn


@pytest.mark.filterwarnings("ignore:.*is no layer")
@pytest.mark.parametrize(
    ("text", "depth"),
    [
        (f"{LAYERS}Water table at 3 m,,,\n", 3),
        (f"{LAYERS}Water level (m),3,,\n", 3),
        ("To,Soil,N,Remarks\n2,sand,10,\n9,clay,4,Water strike at 3.0 m\n", 3),
        ("To,Soil,N,Water level (m)\n2,sand,10,dry\n9,clay,4,3\n", 3),
        ("To,Soil,N,Water level (m)\n2,sand,10,Dry\n9,clay,4,\n", NAN),
    ],
)
def test_water_in_a_note_or_a_column(saved, text, depth):
    assert cc.convert_log(saved(text)).table["water_table_m"][0] == near(depth)


def test_a_column_of_water_that_is_not_known_is_quoted(saved):
    with pytest.warns(cc.CutcoverWarning, match="no water level was read from 'Water elevation'"):
        cc.convert_log(saved("To,Soil,N,Water elevation\n2,sand,10,12.5\n9,clay,4,\n"))


MOND = "MONG_DIS MOND_TYPE MOND_RDNG MOND_UNIT"


@pytest.mark.parametrize(
    ("groups", "depth"),
    [
        (group("MOND", MOND, (8, "WHD", 5.5, "m"), (8, "TEMP", 1, "DegC")), 2.5),
        (group("MOND", MOND, (8, "WDEP", "Dry", "m"), (8, "WDEP", 320, "cm")), 3.2),
        (group("MOND", MOND, (8, "WDEP", "DRY", "")), NAN),
        (group("LOCA", "LOCA_GL", (15,)) + group("MOND", MOND, (8, "WLEV", 12.5, "mOD")), 2.5),
        (group("WSTG", "WSTG_DPTH", (5,)) + group("MOND", MOND, (8, "WDEP", 2, "m")), 2),
        (group("WSTG", "WSTG_DPTH WSTG_REM", (9, "Groundwater not encountered.")), NAN),
        (group("WSTG", "WSTG_DPTH WSTG_REM", (3, "Seepage. Hole dry by morning")), 3),
        (group("WSTG", "WSTG_DPTH WSTG_REM", (0, "Flooded")), 0),
        (group("WSTG", "WSTG_DPTH WSTG_REM", (0, "Dry")) + group("WSTD", "WSTG_DPTH WSTD_POST", (0, 0)), NAN),
        (group("WSTG", "WSTG_DPTH WSTG_REM", (3, "")) + group("WSTD", "WSTG_DPTH WSTD_POST", (3, "Dry")), 3),
        (group("PTIM", "PTIM_WAT", ("Dry",)), NAN),
    ],
)
def test_water_in_ags(saved, groups, depth):
    assert column(saved(GEOL + groups), "water_table_m")[0] == near(depth)


@pytest.mark.parametrize(
    ("text", "quote"),
    [
        (GEOL + group("MOND", MOND, (8, "WLEV", 12.5, "mOD")), "line 8: MOND_RDNG 12.5"),
        (GEOL + group("MOND", MOND, (8, "WHD", 40, "kPa")), "line 8: MOND_RDNG 40"),
        (GEOL + group("PTIM", "PTIM_WAT", (2.2,)), "line 8: PTIM_WAT 2.2"),
        (GEOL + group("LOCA", "LOCA_REM", ("Groundwater stood at 2 m",)), "Groundwater stood at 2 m"),
        (GEOL + group("WSTG", "WSTG_DPTH", ("c. 3",)), "WSTG_DPTH c. 3"),
        (boring(element("孔内水位", 孔内水位="1.5~2.0")), "1.5~2.0"),
    ],
)
def test_water_that_is_not_read_is_quoted(saved, text, quote):
    with pytest.warns(cc.CutcoverWarning, match=quote):
        log = cc.convert_log(saved(text))
    assert quote in log.table["assumed"][0]


@pytest.mark.parametrize(
    "fields",
    [
        {"孔内水位": "0.00", "水位種別コード": 91},
        {"孔内水位": "19.00", "水位種別備考": "水位なし"},
        {"孔内水位": "-99.99", "水位種別備考": "水位無し"},
        {"孔内水位": "水位なし"},
    ],
)
def test_no_water_in_xml(saved, fields):
    assert "the log says" in column(saved(boring(element("孔内水位", **fields))), "assumed")[0]


@pytest.mark.parametrize(
    ("name", "blows"),
    [
        ("seating_refusal.ags", 50),
        ("refusal_words.ags", (20 + 50 + 50) / 3),
        ("refusal_unmarked.ags", 50),
        ("code_99.xml", (30 + 50) / 2),
    ],
)
def test_the_refusal_of_each_file_is_counted_and_marked(name, blows):
    assert column(FILES / name, "spt_n")[1] == blows
    assert "spt_n: a refusal counts as" in column(FILES / name, "assumed")[1]


def test_sand_with_a_seating_refusal_is_as_stiff_as_it_is(site, shared):
    result = site("seating_refusal.ags", shared / "faults" / "files" / "wave.csv")
    assert json.loads(result.stdout)["surface_pga_gal"] == pytest.approx(179, abs=1)


@pytest.mark.parametrize(
    ("words", "blows", "is_refusal"),
    [
        ("N=50 (8,12/50 for 200mm)", 50, True),
        ("0 (25 for 10mm/0 for 0mm)", 50, True),
        ("N=300 (25/50 for 50mm)", 50, True),
        ("12,13/20,20,10 for 30mm", 50, True),
        ("50/210mm (12,13/15,17,18)", 50, True),
        ("50 blows for 0.1m", 50, True),
        ("100/75mm", 100, True),
        ("25*/40", 50, True),
        ("N>50", 50, True),
        ("N=50/150", 50, True),
        ('10/0"', 50, True),
        ("Hammer bouncing", 50, True),
        ("32 (5,6/32 for 225mm)", 32, True),
        ("N=30 (25 for 100mm/7,7,8,8)", 30, False),
        ("N=20 (2,3/5,5,5,5 for 75mm)", 20, False),
        ("N=1 (1 for 450mm)", 1, False),
        ("12 (2,2/3,3,3,3)", 12, False),
        ("N=12.5", 12.5, False),
        ("3/45cm", 2, False),
    ],
)
def test_a_blow_count_in_words(words, blows, is_refusal):
    count = blow_count(words)
    assert count.n == blows
    assert ("refusal" in count.assumption) == is_refusal


@pytest.mark.parametrize(
    ("headings", "cells", "blows", "is_refusal"),
    [
        ("SEAT MAIN NPEN NVAL", (25, 0, 40, 0), 50, True),
        ("SEAT MAIN NPEN NVAL", (25, 30, 200, 180), 50, True),
        ("SEAT MAIN NPEN NVAL", (25, 30, 320, 30), 30, False),
        ("SEAT MAIN NPEN NVAL", (9, 30, 300, 30), 30, False),
        ("SEAT MAIN NPEN NVAL", (0, 0, 450, 0), 0, False),
        ("INC3 INC4 PEN3 PEN4", (22, 28, 75, 40), 50, True),
        ("INC3 INC4 INC5 INC6", (2, 3, 3, 4), 12, False),
        ("NVAL REM", ("", "Refusal on a cobble"), 50, True),
        ("NVAL", (">50",), 50, True),
    ],
)
def test_a_blow_count_in_the_cells_of_ags(saved, headings, cells, blows, is_refusal):
    path = saved(GEOL + group("ISPT", re.sub(r"\b(?=\w)", "ISPT_", f"TOP {headings}"), (5, *cells)))
    assert column(path, "spt_n")[1] == blows
    assert ("refusal" in column(path, "assumed")[1]) == is_refusal


@pytest.mark.parametrize(
    ("fields", "blows"),
    [
        ({"合計打撃回数": 99, "合計貫入量": 0}, 50),
        ({"合計打撃回数": 99, "合計貫入量": 30}, 99),
        ({"合計打撃回数": 0, "合計貫入量": 0, "備考": "貫入不能"}, 50),
        ({"合計打撃回数": "50以上"}, 50),
    ],
)
def test_a_blow_count_in_xml(saved, fields, blows):
    assert column(saved(boring(element("標準貫入試験", 開始深度=5, **fields))), "spt_n")[0] == blows


def test_a_blow_count_that_is_not_read_is_quoted(saved):
    log = cc.convert_log(saved(GEOL + group("ISPT", "ISPT_TOP ISPT_REP", (2, "N=8"), (5, "see sheet 2"))))
    assert "see sheet 2" in log.blanks[0].reason


def test_a_drive_that_a_boundary_halves_belongs_to_the_layer_above(saved):
    tests = [
        element("標準貫入試験", 開始深度=top, 合計打撃回数=n, 合計貫入量=30) for top, n in ((17.15, 19), (18.15, 8))
    ]
    assert column(saved(boring("".join(tests))), "spt_n") == near([19, 8, NAN])


@pytest.mark.parametrize("number", range(1, 12))
def test_each_test_of_a_real_log_is_in_one_layer(shared, number):
    path = shared / "logs" / f"boring_{number:02}.xml"
    written = re.findall(r"<標準貫入試験_開始深度>([\d.]+)", path.read_text("utf-8"))
    table = cc.convert_log(path).table
    borrows = table["assumed"].str.contains("spt_n: [^|]*measured elsewhere in the same stratum")
    placed = re.findall(r"N \S+ at ([\d.]+) m", " ".join(table["source"][~borrows]))
    assert sorted(map(float, placed)) == sorted(map(float, written))


def test_tests_below_the_last_stratum_get_a_row_whose_soil_is_blank():
    log = cc.convert_log(FILES / "deep_tests.ags")
    assert log.table["spt_n"].tolist() == near([8, 22, 4, NAN])
    assert log.table["top_m"].tolist() == [0, 4, 9, 16.3]
    assert log.blanks[0][:2] == (4, "soil_type")


def test_a_test_from_the_bottom_of_the_hole_counts_in_the_last_stratum(saved):
    path = saved(GEOL + group("ISPT", "ISPT_TOP ISPT_NVAL", (6, 20), (9, 30)))
    assert column(path, "spt_n") == near([NAN, 25, NAN])
    assert "just below the end of the log" in column(path, "assumed")[1]


@pytest.mark.parametrize("name", ["line_break.ags", "stray_quote.ags", "empty_test.ags"])
def test_one_odd_row_does_not_refuse_the_file(name):
    assert column(FILES / name, "soil_type")[:2] == ["clay", "sand"]
    assert column(FILES / name, "spt_n")[:2] == [8, 32]


def test_a_group_whose_name_is_damaged_is_known_by_its_headings(saved):
    tests = group("ISPT", "ISPT_TOP ISPT_NVAL", (2, 8)).replace("GROUP", "GRUOP")
    assert column(saved(GEOL + group("SAMP", "SAMP_TOP", (1,)) + tests), "spt_n")[0] == 8


def test_a_description_goes_on_after_a_line_break():
    assert column(FILES / "cut_description.ags", "soil_type")[0] == "clay"


@pytest.mark.parametrize(
    "text",
    [
        '"GROUP","PROJ"\n"HEADING","PROJ_ID"\n"DATA","open\n\n' + GEOL,
        GEOL + group("SAMP", "SAMP_TOP SAMP_TOP", (1, 2), (1, 2, 3), ()) + group("SAMP", "SAMP_TOP", (1,)),
        GEOL + '"GROUP","ISPT"\n"HEADING","LOCA_ID","ISPT_TOP"\n"DATA","another hole","1","2"\n',
        GEOL.replace("Firm CLAY", 'Firm CLAY with 2" stones, and "rubble", grey'),
        GEOL.replace("Firm CLAY", 'Firm, with 2" stones,\n\nsandy\nCLAY'),
        GEOL.replace('"', "").replace("\n", ",,\n"),
        GEOL + "End of file\n",
    ],
)
def test_other_damage_that_leaves_the_strata_clear(saved, text):
    assert column(saved(text), "soil_type") == ["clay", "sand", ""]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((FILES / "heading_twice.ags").read_text(), "line 24: ISPT_NVAL heads two columns"),
        (GEOL + group("ISPT", "ISPT_TOP ISPT_NVAL", (2, 8, 9)), "line 8: is not valid AGS4"),
        (GEOL + group("ISPT", "ISPT_TOP ISPT_NVAL", ("", 8)), "line 8: ISPT_TOP needs a depth"),
        (GEOL + '"GROUP","ISPT"\n"DATA","B","2","8"\n', "line 7: is not valid AGS4"),
        (GEOL.replace('"DATA","B","4"', '"B","4"'), "line 4: is not valid AGS4"),
    ],
)
def test_damage_to_what_is_used_is_refused_by_its_line(saved, text, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.convert_log(saved(text))


def test_all_that_is_read_from_ags_is_in_the_formats_dictionary():
    if not (package := find_spec("python_ags4")):
        pytest.skip("the extra `ags`, which has the dictionary, is not installed")
    text = Path(package.origin).with_name("Standard_dictionary_v4_2.ags").read_text("utf-8", "replace")
    rows = [row for row in csv.reader(text.splitlines()) if len(row) > 3]
    units = {row[3]: row[7] for row in rows if row[1] == "HEADING"}
    source = Path(ags.__file__).read_text("utf-8")
    read = set(re.findall(r'"([A-Z]{4}_[A-Z]+)"', source))
    read |= {f"ISPT_{name}{place}" for name in ("INC", "PEN") for place in range(3, 7)}
    assert len(read) > 30
    assert read <= units.keys()
    assert set(ags._GROUPS) <= {row[2] for row in rows if row[1] == "GROUP"}
    assert {units[name] for name in ("ISPT_NPEN", "ISPT_PEN3")} == {"mm"}
    assert {units[name] for name in ("MONG_DIS", "LOCA_GL", "WSTG_DPTH", "WSTD_POST")} == {"m"}
    meanings = {row[2]: row[3] for row in rows if row[1] == "MOND_TYPE" and re.match("G?W", row[2])}
    assert meanings == {"WDEP": "Depth to water from LOCA_ID datum", "WHD": "Head of water above tip"}


def test_curly_quotes_survive():
    assert "Driller\N{RIGHT SINGLE QUOTATION MARK}s note – café" in column(FILES / "cp1252.ags", "description")[0]


@pytest.mark.parametrize(
    ("words", "encoding"),
    [("Driller\N{RIGHT SINGLE QUOTATION MARK}s CLAY", "cp1252"), ("Argile légère", "cp1252"), ("粘土", "cp932")],
)
def test_western_text_is_not_taken_for_japanese_nor_the_reverse(saved, words, encoding):
    assert column(saved(f"To,Soil,N\n2,{words},4\n9,sand,9\n", encoding), "description")[0] == words


@pytest.mark.parametrize(
    "text",
    [
        (FILES / "tabs_and_spaces.txt").read_text(),
        "thickness Vs\tdensity\tPI\n4.0 140\t1.7\t25\n8.0 220\t1.9\t0\n0 600\t2.1\t0\n",
        "Layer thickness  Vs\tBulk density\n4  140\t1.7\n8  220\t1.9\n0  600\t2.1\n",
        "thickness (公尺)\tVs\tdensity\tN\n4\t140\t1.7\t2 3 4\n8\t220\t1.9\t5 6 7\n\t600\t2.1\t\n",
    ],
)
def test_tabs_among_spaces(saved, text):
    profile = cc.read_profile(saved(text))
    assert profile.boundaries.tolist() == [0, 4, 12]
    assert [*profile.values("vs"), profile.half_space.vs] == [140, 220, 600]


def test_a_word_for_metres():
    assert column(FILES / "metre_word.csv", "top_m") == [0, 3, 9]


def test_a_sheet_of_notes_is_passed_over_and_named():
    with pytest.warns(cc.CutcoverWarning, match="only the sheet 'Sheet' is read, and not 'Read me'"):
        log = cc.convert_log(FILES / "notes_sheet_first.xlsx")
    assert log.table["spt_n"].tolist() == near([8, 4, 35, NAN])


def test_of_two_tables_after_a_cover_sheet_the_first_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in ("Job", 1234), ("Easting", 451200), ("Northing", 206100), ("Revision", 2):
        book.active.append(row)
    for name, count in ("BH1", 2), ("BH2", 40):
        sheet = book.create_sheet(name)
        for row in ("thickness", "Vs"), *[(1, 150)] * count:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(cc.CutcoverWarning, match="only the sheet 'BH1'"):
        assert cc.convert_log(tmp_path / "a.xlsx").table["top_m"].tolist() == [0, 1, 2]


def test_a_formatted_cell_in_the_last_row_costs_little():
    start = time.process_time()
    assert cc.read_profile(FILES / "lastrow.xlsx").boundaries.tolist() == [0, 3, 7]
    assert time.process_time() - start < 4


def test_a_workbook_with_too_many_cells_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="A1"/>' * 101)
    monkeypatch.setattr("cutcover.text.textfiles._MAX_CELLS", 100)
    with pytest.raises(cc.InputError, match="limit of 100 cells"):
        cc.read_profile(tmp_path / "a.xlsx")
