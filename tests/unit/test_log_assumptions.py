"""What a log's table assumes reaches the case, and leaves it when the user states the value."""

from pathlib import Path

import pytest

import cutcover as cc
from cutcover.cases.input_warnings import input_warnings
from cutcover.results import Response

TESTS = Path(__file__).parents[1]
BOX = "[box]" + (TESTS / "faults" / "files" / "case.toml").read_text().partition("[box]")[2]
DRY = "Water table: the ground is taken as dry, since the log gives none."
DEFAULT = "is assumed, since no value was read from the log, and the default for such ground is taken."
BEDROCK = (
    "Half-space: the shear-wave velocity is assumed, since no value was read from the log, and the default for "
    "engineering bedrock is taken."
)


@pytest.fixture
def case_of(tmp_path):
    """A case on a log of 15 layers of 2 m, with no water, and refusals in the 2nd, 3rd and 15th."""
    soils = ["clay", "sand", "gravel", "silt", "sand"] * 3
    rows = [f"2,{soil},{'50/10' if place in (1, 2, 14) else 12}\n" for place, soil in enumerate(soils)]
    (tmp_path / "log.txt").write_text("thickness,soil,N\n" + "".join(rows))
    cc.convert_log(tmp_path / "log.txt").save(tmp_path / "log.csv")

    def load(fields="", layers="log.csv"):
        (tmp_path / "case.toml").write_text(f"format_version = 1\n[ground]\nlayers = '{layers}'\n{fields}\n{BOX}")
        return cc.load_case(tmp_path / "case.toml")

    return load


def about(subject, case):
    return [sentence for sentence in case.ground.assumptions if sentence.startswith(subject)]


def test_fifteen_layers_give_a_short_list_with_the_water_first(case_of):
    assert case_of().ground.assumptions == (
        DRY,
        f"Layers from 0 to 30 m: the unit weight {DEFAULT}",
        f"Layers from 0 to 30 m: the plasticity index {DEFAULT}",
        "Layers from 2 to 6 m, and from 28 to 30 m: the blow count is assumed, since a refusal counts as its number "
        "of blows.",
        "Half-space: the top is assumed, since the log ends at 30 m, and bedrock may lie deeper.",
        BEDROCK,
        f"Half-space: the unit weight {DEFAULT}",
    )


def test_a_table_of_the_last_release():
    ground = cc.cases.site.Ground.model_validate({"layers": str(TESTS / "stored" / "log_v1.csv")})
    assert ground.assumptions[:2] == (
        "Water table: a depth of 3.1 m is assumed, since it is the log's shallowest reading, and not above the ground.",
        "Layers from 0 to 4 m: the top is assumed, since it takes in 'Asphalt', which is under 0.05 m thick.",
    )


def test_they_survive_replace_and_save(case_of, tmp_path):
    case = case_of()
    case.replace({"box.cover_m": 3.5, "ground.surcharge_kpa": 10}).save(tmp_path / "saved.toml")
    assert cc.load_case(tmp_path / "saved.toml").ground.assumptions == case.ground.assumptions


@pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
def test_they_survive_a_results_file(case_of, pulse, tmp_path):
    case = case_of()
    cc.analyze(case, "springs", pulse()).save(tmp_path / "result.nc")
    assert Response.load(tmp_path / "result.nc").case.ground.assumptions == case.ground.assumptions


def test_they_are_no_input_and_draw_no_warning(case_of):
    assert "ground.assumptions" not in case_of().inputs().index
    assert "assumptions" not in " ".join(input_warnings(case_of(), "springs"))


def test_the_cases_own_water_table_is_no_assumption(case_of, tmp_path):
    assert not about("Water", case_of("water_table_m = 0"))
    assert not about("Water", case_of().replace({"ground.water_table_m": 0}))
    (tmp_path / "wet.toml").write_text("format_version = 1\nbased_on = 'case.toml'\nground.water_table_m = 2")
    assert not about("Water", cc.load_case(tmp_path / "wet.toml"))


def test_water_that_is_typed_into_a_saved_case_or_the_table_is_not_called_dry(case_of, tmp_path):
    case_of().save(path := tmp_path / "saved.toml")
    path.write_text(path.read_text().replace("[ground]\n", "[ground]\nwater_table_m = 2\n"))
    assert not about("Water", cc.load_case(path))
    log = cc.convert_log(tmp_path / "log.txt")
    log.table.loc[3, "water_table_m"] = 2
    log.save(tmp_path / "log.csv", overwrite=True)
    assert not about("Water", case_of())


def test_the_cases_own_half_space_is_no_assumption(case_of):
    assert not about("Half-space", case_of("half_space = { vs_m_s = 900, unit_weight_kn_m3 = 22 }"))
    assert not about("Half-space", case_of().replace({"ground.half_space": {"vs_m_s": 900, "unit_weight_kn_m3": 22}}))


def test_one_field_of_the_half_space_takes_only_its_own_sentence_away(case_of):
    case = case_of()
    changed = case.replace({"ground.half_space.vs_m_s": 900})
    assert set(case.ground.assumptions) - set(changed.ground.assumptions) == {BEDROCK}


def test_another_table_brings_its_own(case_of, tmp_path):
    (tmp_path / "plain.csv").write_text("Water table 2 m\nthickness,soil,N,density\n30,sand,>50,2\n,sand,50,2\n")
    changed = case_of().replace({"ground.layers": str(tmp_path / "plain.csv")})
    assert not about("Water", changed)
    assert about("Layers", changed) == [
        "Layers from 0 to 30 m: the blow count is assumed, since a refusal counts as its number of blows."
    ]
    assert BEDROCK in changed.ground.assumptions  # the case keeps the half-space that it had


def test_a_plain_table_with_no_water_is_said_to_be_dry(case_of, tmp_path):
    (tmp_path / "plain.csv").write_text("thickness,Vs,density\n30,200,2\n,500,2\n")
    assert case_of(layers="plain.csv").ground.assumptions == (
        "Water table: the ground is taken as dry, since the table of layers gives no level.",
    )


def test_a_case_with_layers_of_its_own_has_none():
    assert cc.load_case("duct").ground.assumptions == ()
