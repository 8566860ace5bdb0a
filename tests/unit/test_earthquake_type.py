"""A motion's type is its own property, whatever is done to the motion and whatever it is called."""

import pickle
from dataclasses import replace

import pytest

import cutcover as cc
from cutcover import motions
from cutcover.analysis.registry import for_motion
from cutcover.errors import InputError
from cutcover.runs import Analysis
from cutcover.runs.cache import cache_path
from cutcover.workbook.batches.batch_analyses import AnalysisRuns

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
STEPS = {
    "renamed": lambda motion: replace(motion, name="mine"),
    "scaled": lambda motion: motion.scaled(-0.5),
    "trimmed": lambda motion: motions.trim(motion, 0, 2),
    "resampled": lambda motion: motions.resample(motion, 0.01),
    "filtered": lambda motion: motions.low_pass(motions.high_pass(motion, 0.2), 10),
    "rotated": lambda motion: motions.rotate(motion, motion, 30),
    "made an outcrop motion": lambda motion: replace(motion, kind="incident").as_outcrop(),
    "carried up": lambda motion: cc.equivalent_linear(cc.load_case("duct").ground.profile(), motion).motion_at(0),
    "sent to a worker": lambda motion: pickle.loads(pickle.dumps(motion)),
}


@pytest.mark.parametrize("step", STEPS)
def test_the_type_survives_and_lowers_the_cyclic_factor(pulse, step):
    motion = STEPS[step](replace(pulse(), earthquake_type=1))
    assert for_motion(cc.load_case("underpass"), motion).box.shear_cyclic_factor == 0.6


def test_a_name_does_not_make_a_type(pulse):
    motion = replace(pulse(), name="synthetic, matched to type1_ground1, seed 0")
    assert for_motion(cc.load_case("underpass"), motion).box.shear_cyclic_factor == 0.8


@pytest.mark.parametrize(
    ("name", "expected"),
    [("type1_ground1", 1), ("type2_ground1", 2), ("ec8:type=1,ground=A,ag=0.3", None), ("jma_ns", 2)],
)
def test_a_named_motion_has_its_type_where_that_is_known(name, expected):
    assert cc.named_motion(name).earthquake_type == expected


@pytest.mark.parametrize(("target", "expected"), [("type1_ground1", 1), ("ec8:type=1,ground=A,ag=0.3", 2)])
def test_matching_takes_the_spectrums_type_or_else_keeps_the_motions(target, expected):
    matched = motions.match_spectrum(cc.named_motion("type2_ground1"), target, keep_long_periods=False)
    assert matched.earthquake_type == expected


def test_the_cache_tells_the_types_apart(pulse):
    case = cc.load_case("underpass")
    paths = {cache_path(Analysis(case, "springs", replace(pulse(), earthquake_type=one))) for one in (None, 1, 2)}
    assert len(paths) == 3


@pytest.mark.parametrize(("name", "expected"), [("type1_ground1", 1), ("type2_ground1", 2)])
def test_a_saved_motion_keeps_its_type_through_another_saving(cutcover, tmp_path, name, expected):
    cutcover("motion", name, "--out", tmp_path / "first.csv")
    cutcover("motion", tmp_path / "first.csv", "--scale", 0.5, "--out", tmp_path / "second.csv")
    assert cc.read_motion(tmp_path / "second.csv", component="matched").earthquake_type == expected


def test_the_users_type_wins_on_the_command_line_and_in_a_sweep(cutcover, tmp_path):
    cutcover("motion", "jma_ud", "--earthquake-type", 1, "--out", tmp_path / "saved.csv")
    saved = cc.read_motion(tmp_path / "saved.csv")
    assert saved.earthquake_type == 1
    assert saved.direction == "vertical"
    run = {"case": "duct", "method": "springs", "motion": "saved.csv", "earthquake_type": 2}
    assert AnalysisRuns(tmp_path, "").prepare(run).motion.earthquake_type == 2


@pytest.mark.parametrize("wrong", [0, 3, "I"])
def test_any_other_type_is_refused(wrong):
    with pytest.raises(InputError, match="earthquake_type must be 1, 2 or None"):
        cc.named_motion("type2_ground1", earthquake_type=wrong)
