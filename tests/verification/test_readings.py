"""Our readings of the papers' models: their calibrated inputs, their counts, and the tests of their claims."""

import numpy as np
import pandas as pd
import pytest

import cutcover as cc
from cutcover.studies import as_built
from cutcover.studies.sakai import daikai
from cutcover.studies.sakai import reading as sakai
from cutcover.studies.sakai.kobe_motions import kobe_motions
from cutcover.studies.scoring import choices, scorecard
from cutcover.studies.scoring.findings import Finding, with_near_things
from cutcover.studies.scoring.published import published_values
from cutcover.studies.tateishi import reading as tateishi
from cutcover.studies.tateishi import static_vs_dynamic

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
DUCT = cc.load_case("duct")


@pytest.fixture(scope="module")
def kobe(shared):
    return {name: kobe_motions(name, records=str(shared / "records")) for name in ("jma", "fit_tkt")}


def agreeing(findings):
    counts = scorecard.tally(scorecard.score(findings))
    return counts["agree"].sum(), counts["of"].sum()


def test_the_shipped_factor_is_the_one_that_the_code_calibrates(kobe):
    factor = sakai.calibrate_backbone_factor(cc.load_case("daikai_original"), kobe["jma"][0])
    for section in "original", "restored":
        box = cc.load_case(f"daikai_{section}").box
        for member in daikai.SHELL:
            assert getattr(box, member).backbone_factor == pytest.approx(factor, abs=0.02), f"{section} {member}"
        assert box.shear_stiffness_factor == 1


def test_a_motion_too_weak_to_crack_the_wall_gives_no_factor(pulse):
    with pytest.raises(cc.AnalysisError, match="No factor"):
        sakai.calibrate_backbone_factor(daikai.station_case("original", quick=True), pulse(0.01, seconds=1))


@pytest.mark.parametrize(("fitted", "least", "of"), [(False, 125, 264), (True, 170, 263)])
def test_daikai_meets_the_papers_tables_on_the_real_records(kobe, fitted, least, of):
    sections = [cc.load_case(f"daikai_{section}") for section in ("original", "restored")]
    if not fitted:
        sections = [daikai.with_backbone_factor(case, None) for case in sections]
    agree, counted = agreeing(sakai.table_findings(*sections, kobe))
    assert counted == of
    assert agree >= least


def test_the_duct_meets_the_papers_tables_under_the_substitute_wave(shared):
    agree, counted = agreeing(tateishi.all_findings(DUCT, cc.named_motion("railway_l2", records=shared / "records")))
    assert counted == 45
    assert agree >= 36


@pytest.mark.parametrize("cover", [0.06, 0.10])
def test_the_derived_steel_gives_back_table_2s_inertias(cover):
    for member in tateishi.with_derived_steel(DUCT, cover).box.members().values():
        section = member.section()
        displaced = (section.tension_steel + section.compression_steel) * (section.depth / 2 - cover) ** 2
        assert section.inertia - displaced == pytest.approx(member.inertia_m4, rel=1e-4)


@pytest.mark.parametrize("name", ["duct", "layered_duct"])
def test_the_shipped_ducts_have_the_derived_steel(name):
    case = cc.load_case(name)
    assert tateishi.with_derived_steel(case, case.box.bar_cover_m).stated() == case.stated()


def test_taking_back_every_choice_leaves_the_usual_model():
    station = choices.before(cc.load_case("daikai_original"), sakai.CHOICES)
    assert not station.passes_shear_capacity
    assert station.backfill_depth == station.box.base_depth
    assert station.analysis.read_members_at == "faces"
    assert station.box.wall.backbone_factor == 1
    duct = choices.before(DUCT, tateishi.CHOICES)
    assert duct.analysis.read_members_at == "faces"
    assert duct.analysis.sublayer_m == 2
    assert duct.box.wall.steel_ratio == 0.006


def test_each_row_of_the_table_of_choices_has_made_the_choices_above_it():
    ids = [f"tateishi.table4.case{number}.dynamic.racking" for number in (1, 2)]
    steps = [choices.Choice(name, "derived", {}) for name in ids]

    def findings_before(unmade):
        wrong = {choice.change for choice in unmade}
        return [
            Finding(name, 0.0 if name in wrong else published_values()["paper_value"][name], "none") for name in ids
        ]

    table = choices.agreement_by_choice(steps, findings_before)
    assert table["Table 4"].to_dict() == {choices.PLAIN: "0 of 2", ids[0]: "1 of 2", ids[1]: "2 of 2"}


def test_the_baseline_never_sees_the_value_that_it_guesses():
    # By hand: the nine rackings are three near 1.8 cm and six from 3.16 to 3.63, whose median meets those six.
    # The largest strain is the only value of its kind, so nothing guesses it.
    ids = [*published_values().filter(like="tateishi.table4", axis=0).index, "tateishi.free_field.max_strain"]
    table = choices.beside_baseline({"model": scorecard.score(Finding(name, 0.0, "none") for name in ids)})
    assert table.iloc[-1].to_dict() == {"Table 4": "6 of 9", "free field": "0 of 1", "all": "6 of 10"}


def test_only_a_claim_that_turns_is_a_near_thing_and_its_verdict_stays():
    def found(first, second):
        return [Finding("a.claim.first", first, "none", "x"), Finding("a.claim.second", second, "none", "y")]

    first, second = with_near_things(found(True, False), {"a mesh": found(True, False), "a wave": found(False, False)})
    assert first.value is True
    assert first.note == "x; this is a near thing, which turns with a wave"
    assert second == found(True, False)[1]


@pytest.fixture(scope="module")
def slipping(pulse):
    return cc.analyze(static_vs_dynamic.paper_case(DUCT, 3), "springs", pulse(0.01))


def with_joints(response, slipped=(), opened=()):
    """As if these joints, counted along the roof and from the top of each wall, had slipped or opened."""
    data = response.data.copy(deep=True)
    data["peak_slip_m"][:] = 0.0
    data["least_pressure_kpa"][:] = 50.0
    for face in "roof", "left_wall", "right_wall":
        joints = np.flatnonzero(data["face"].values == face)
        data["peak_slip_m"][joints[list(slipped)]] = 0.01
        data["least_pressure_kpa"][joints[list(opened)]] = 0.0
    return cc.Response(data)


@pytest.mark.parametrize(("slipped", "holds"), [((0, -1), False), ((0, 3, -1), False), (range(7), True)])
def test_slip_must_reach_well_beyond_the_corners(slipping, slipped, holds):
    runs = {(3, method): with_joints(slipping, slipped=slipped) for method in static_vs_dynamic.COMPARED}
    assert static_vs_dynamic._slip_everywhere(runs)[0] == holds


@pytest.mark.parametrize(
    ("in_continuum", "on_springs", "holds"),
    [((0, -1), (), False), ((1,), (), False), ((-2,), (), True), ((-2,), (0,), True), ((-2,), (2,), False)],
)
def test_separation_must_be_in_the_lower_walls_and_not_on_springs(slipping, in_continuum, on_springs, holds):
    runs = {(3, method): with_joints(slipping, opened=in_continuum) for method in ("dynamic", "acceleration")}
    runs[3, "springs"] = with_joints(slipping, opened=on_springs)
    assert static_vs_dynamic._separation_needs_continuum(runs)[0] == holds


def test_the_papers_own_table_5_meets_the_claim_on_lost_shear_and_a_mere_fall_does_not():
    printed = published_values()["paper_value"]
    forces = "roof_shear", "wall_force", "storey_shear"
    table = pd.DataFrame(
        {
            (number, method): {
                f"{name}_kn": printed[f"tateishi.table5.case{number}.{method}.{name}"] for name in forces
            }
            for number in (2, 3)
            for method in static_vs_dynamic.COMPARED
        }
    ).T
    assert static_vs_dynamic._springs_lose_shear(table)[0]
    table.loc[(3, "springs"), ["roof_shear_kn", "wall_force_kn"]] += [-100, 100]  # the walls now regain most
    assert not static_vs_dynamic._springs_lose_shear(table)[0]


def test_the_running_tunnel_has_the_stations_hoops_in_its_narrower_column():
    station, tunnel = (as_built.station(name).box.partition for name in ("original", "running tunnel"))
    hoops = 2 * np.pi * 0.009**2 / 4 / 0.35
    assert station.stirrup_ratio * station.width_m == pytest.approx(hoops, rel=0.02)
    assert tunnel.stirrup_ratio * tunnel.width_m == pytest.approx(hoops, rel=0.02)


def test_a_crushed_column_under_a_roof_that_stays_up_is_counted_as_crushed():
    runs = {"shear failure (s)": [np.nan, 2, 2, 2], "axial failure (s)": [np.nan, np.nan, 3, 3]}
    table = pd.DataFrame(
        runs | {"collapses": [False, False, False, True]}, pd.MultiIndex.from_product([["box"], list("abcd")])
    )
    assert list(as_built.failures(table).loc["box"]) == [3, 2, 1]
