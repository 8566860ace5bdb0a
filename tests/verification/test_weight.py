"""Each piece of the box's concrete is weighed once, against its area by hand."""

import numpy as np
import pytest

from cutcover.cases import load_case
from cutcover.cases.input_warnings import input_warnings
from cutcover.cases.mesh import build_mesh
from cutcover.studies.verification.ordinary import ordinary_case
from cutcover.units import GRAVITY


def weighed_area(case):
    beams = build_mesh(case).frame.beams
    return beams.mass_per_length @ beams.length * GRAVITY / case.box.unit_weight_kn_m3


def smeared(member):
    return member.thickness_m * member.width_m / member.spacing_m


def area_by_hand(box):
    """The slabs run from one outer face to the other, and the uprights stand between the slabs."""
    slabs = sum(slab.thickness_m for slab in (box.roof, box.base, *box.floors))
    clear_height = box.height_m + (box.roof.thickness_m + box.base.thickness_m) / 2 - slabs
    uprights = sum(smeared(member) for member in box.uprights(0))
    return slabs * (box.width + box.wall.thickness_m) + uprights * clear_height


SEEDS = range(24)


def test_the_seeds_have_cells_storeys_haunches_and_both_kinds_of_partition():
    boxes = [ordinary_case(seed).box for seed in SEEDS]
    assert {len(box.spans_m) for box in boxes} == {1, 2, 3}
    assert {len(box.floors) for box in boxes} == {0, 1, 2}
    assert {box.wall.haunch_m > 0 for box in boxes} == {True, False}
    assert {box.partition.spacing_m > 1 for box in boxes if box.partition and box.floors} == {True, False}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_frame_weighs_what_its_concrete_does(seed):
    case = ordinary_case(seed)
    assert weighed_area(case) == pytest.approx(area_by_hand(case.box), rel=1e-6)


def test_only_the_joints_lose_weight_and_none_loses_all():
    case = load_case("underpass").replace({"box.wall.thickness_m": 0.9})
    frame = build_mesh(case).frame
    whole = np.array([smeared(line.member) for line in frame.lines])[frame.line_of] * 24.5 / GRAVITY
    shares = frame.beams.mass_per_length / whole
    np.testing.assert_allclose(shares[~frame.rigid], 1)
    assert shares.min() == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "paper", [{"analysis.ground_meets": "centre_lines"}, {"analysis.read_members_at": "midpoints"}]
)
def test_a_papers_model_weighs_every_member_from_centre_to_centre(paper):
    case = load_case("underpass").replace({"box.wall.thickness_m": 0.9} | paper)
    assert weighed_area(case) == pytest.approx((0.9 + 1.1) * 18 + (2 * 0.9 + 0.6) * 6.6, rel=1e-6)


def test_the_warning_of_a_floating_box_weighs_it_in_the_same_way():
    case = load_case("underpass").replace({"box.wall.thickness_m": 0.9, "box.cover_m": 0, "ground.water_table_m": 0})
    warning = next(message for message in input_warnings(case, "dynamic") if "would float" in message)
    assert f"weigh {24.5 * area_by_hand(case.box):.0f} kN/m" in warning
