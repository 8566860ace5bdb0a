"""A paper's table, prose that follows the run, and cases that are based on others."""

import shutil
from pathlib import Path

import pytest

import cutcover as cc
from cutcover.studies import sampling
from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.findings import Finding
from cutcover.workbook.running.live_parameters import parameters_in
from cutcover.workbook.running.named_files import companions
from cutcover.workbook.running.prose import render

HEADINGS = "id,paper_value,unit,tolerance\n"
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def data(cutcover, tmp_path, monkeypatch):
    assert cutcover("init", tmp_path).exit_code == 0
    monkeypatch.chdir(tmp_path)
    return tmp_path / "data"


@pytest.fixture
def score(data):
    def scored(table, results):
        (data / "papers" / "mine.csv").write_text(table)
        return cc.start("mine", {}).score(results)

    return scored


def test_four_columns_are_enough_and_the_tolerance_includes_its_end(score):
    rows = score(
        HEADINGS + "a,1.0,m,0.1\nb,5,,0.5\nsafe,1.0e+00,holds,\nunscored,,holds,\n", {"a": 1.1, "b": 5.6, "safe": False}
    )
    assert list(rows["verdict"]) == ["agrees", "differs", "differs"]
    assert scorecard.counts_in_words(rows) == "0 of 1 claims hold. Printed values within tolerance: 1 of 2."
    assert scorecard.claims_in_words(rows).endswith("**Does not hold.** safe")


def test_version_1_of_a_papers_table_is_read(score):
    rows = score((STORED / "paper_v1.csv").read_text(), {"doe.table1.period": 0.51, "doe.claim.odd_modes": True})
    assert list(rows["verdict"]) == ["agrees", "agrees"]


def test_a_spreadsheets_semicolons_decimal_commas_and_title_are_read(score):
    rows = score("Table 3;;;\n;;;\nID;Paper value;Unit;Tolerance\na;1,250;m;±0,05\n;;;\n", {"a": 1.2})
    assert list(rows.loc["a", ["paper_value", "tolerance"]]) == [1.25, 0.05]


@pytest.mark.parametrize(
    ("rows", "results", "message"),
    [
        ("a,1,m,0.1\na,2,m,0.1", {"a": 1}, r"mine.csv, line 3 \(a\): this id is on line 2 too"),
        ("a,1,m,", {"a": 1}, r"line 2 \(a\): tolerance is missing"),
        ("a,1,m", {"a": 1}, r"line 2 \(a\): tolerance is missing"),
        ("a,about 3,m,1", {"a": 1}, r"\(a\): paper_value is 'about 3', which is no number"),
        ("a,nan,m,1", {"a": 1}, "no number"),
        ("a,3,m,10%", {"a": 1}, "Give it in the row's unit"),
        ("a,3,m,-1", {"a": 1}, "must not be negative"),
        ('a,"1,250",m,1', {"a": 1}, "could mean two things"),
        ("a,1,5,m,0,1", {"a": 1}, "more cells than headings"),
        (",1,m,1", {"a": 1}, "line 2: the row has no id"),
        ("a,0,holds,0", {"a": True}, "a claim's paper_value is 1"),
        ("sakai.claim.roof_holds,1,holds,0", {}, "in both sakai.csv and mine.csv"),
        ("racking,1,m,1", {"rackin": 1}, "The id rackin is in none .* Did you mean racking"),
        ("a,1,m,1", {"a": "1.0"}, "The value for a is '1.0', which is no number"),
        ("a,1,m,1", {"a": None}, "The value for a is None"),
        ("a,1,m,1", {"a": [1, 2]}, "The value for a"),
        ("a,1,holds,0", {"a": 0.7}, "a is a claim"),
        ("a,1,m,1", [Finding("a", 1, "none"), Finding("a", 2, "none")], "a is scored twice"),
    ],
)
def test_a_fault_names_its_row(score, rows, results, message):
    with pytest.raises(cc.InputError, match=message):
        score(HEADINGS + rows, results)


def test_an_edited_table_is_noticed_in_the_same_process(score):
    verdicts = [score(f"{HEADINGS}a,1,m,{tolerance}", {"a": 1.5})["verdict"].item() for tolerance in (0.1, 0.9)]
    assert verdicts == ["differs", "agrees"]


def test_the_users_copy_of_port_islands_ground_is_used(data):
    from cutcover.studies.sakai.kobe_motions import kobe_motions

    (data / "port_island.toml").write_text("[ground]\nlayers = 3")
    with pytest.raises(cc.InputError, match=r"port_island\.toml"):
        kobe_motions("idt_pi")


TEXT = """It is {{ 2 * x }} m.
{% if x > 1 %}
That is large.
{% endif %}
{% if default_run %}
We looked.
{% endif %}
So $\\frac{a}{b}$."""


def test_prose_shows_values_and_only_the_sentences_that_hold():
    shown = render(TEXT, {"x": 1.23456}, default_run=True)
    assert shown.markdown == "It is 2.47 m.\nThat is large.\nWe looked.†\nSo $\\frac{a}{b}$."
    assert shown.withheld == []
    shown = render(TEXT, {"x": 0.5}, default_run=False)
    assert shown.markdown == "It is 1 m.\nSo $\\frac{a}{b}$."
    assert shown.withheld == ["That is large."]


def test_a_whole_discussion_gives_way_with_a_word_and_is_not_evaluated():
    shown = render("{% if default_run %}\n{{ absent }} it is.\n{% endif %}", {}, default_run=False)
    assert "left out here" in shown.markdown


@pytest.mark.parametrize("text", ["{{ absent }}", "{% if absent %}a{% endif %}", "{% if x %}", "{{ x }}"])
def test_prose_that_cannot_be_filled_in_is_an_error(text):
    with pytest.raises(cc.InputError, match="prose"):
        render(text, {"x": float("nan")}, default_run=True)


def test_a_scratch_cell_that_sets_a_parameter_leaves_the_others():
    history = [
        "",
        "seed: int = 0\nquick: bool = False\nx: float = 1.0  # range [0, 2]",
        "start()",
        "seed = 1",
        "start()",
    ]
    found = parameters_in("mine", {"In": history, "seed": 1, "quick": False, "x": 1.5})
    assert found.seed == 1
    assert found.x == 1.5


def test_a_ratio_overrides_drawn_steel_and_drawn_steel_is_not_sampled():
    drawn = cc.load_case("daikai_original").replace({"box.wall.bars": {"outer": "D32@125", "inner": "D25@125"}})
    section = drawn.override({"box.wall.steel_ratio": 0.03, "box.cover_m": None}).box.wall.section()
    assert section.tension_steel == pytest.approx(0.03 * 0.7 / 2)
    assert "box.wall.steel_ratio" not in sampling.uncertain_inputs(drawn)
    assert "box.roof.steel_ratio" in sampling.uncertain_inputs(drawn)


def test_a_case_states_only_what_differs_from_its_base(tmp_path):
    shutil.copy(STORED / "case_v1.toml", tmp_path / "base.toml")
    (tmp_path / "deep.toml").write_text(
        'format_version = 1\nbased_on = "base"\nbox.cover_m = 4.5\nground.layers.0.vs_m_s = 133'
    )
    changes = {"box.cover_m": 4.5, "ground.layers.0.vs_m_s": 133}
    assert cc.load_case(tmp_path / "deep.toml").stated() == cc.load_case(tmp_path / "base.toml").stated() | changes
    assert companions(tmp_path / "deep.toml") == {"base.toml": tmp_path / "base.toml"}


def test_a_changed_value_does_not_inherit_the_papers_authority(tmp_path):
    (tmp_path / "a.toml").write_text('format_version = 1\nbased_on = "daikai_original"\nground.layers.0.vs_m_s = 150')
    origins = cc.load_case(tmp_path / "a.toml").inputs()["origin"]
    assert list(origins[["ground.layers.0.vs_m_s", "ground.layers.1.vs_m_s"]]) == ["assumed", "paper"]


def test_the_shipped_restored_section_builds_on_the_users_original(data):
    (data / "cases" / "daikai_restored.toml").unlink()
    original = data / "cases" / "daikai_original.toml"
    original.write_text(original.read_text().replace("stirrup_ratio = 0.003", 'stirrups = "D13@200"\nend_zone_m = 1.1'))
    wall = cc.load_case("daikai_restored").box.wall
    assert wall.end_zone_m == 1.1
    assert wall.section().stirrup_ratio == 0.005


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('based_on = "a"', "is based on itself"),
        ('based_on = "nothing"', "none of the cases"),
        ("based_on = 3", "must be the name of a case"),
        ('based_on = "duct"\nbox.cover = 3', r"a\.toml.*write cover_m"),
        ('based_on = "duct"\nwithout = "box"', "must be a list"),
        (".".join("a" * 30_000) + " = 1", "more than 50 dotted parts"),
    ],
    ids=range(6),
)
def test_a_faulty_case_file_is_refused(tmp_path, line, message):
    (tmp_path / "a.toml").write_text(f"format_version = 1\n{line}")
    with pytest.raises(cc.InputError, match=message):
        cc.load_case(tmp_path / "a.toml")
