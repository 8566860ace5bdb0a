"""A quick sample of the seeded tunnels. `cutcover run verification -p tunnels 200` takes many more."""

import pytest

from cutcover.studies.verification import invariants
from cutcover.studies.verification.ordinary import SOILS, ordinary_case

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")


def test_the_generator_repeats_and_covers_every_kind():
    cases = [ordinary_case(seed) for seed in range(200)]
    assert cases[7] == ordinary_case(7)
    assert {(len(c.box.spans_m), len(c.box.floors) + 1) for c in cases} == {
        (a, b) for a in (1, 2, 3) for b in (1, 2, 3)
    }
    assert {(c.analysis.soil, c.contact.bonded) for c in cases} == {(s, b) for s in SOILS for b in (False, True)}
    for feature in "ground.backfill.width_m", "ground.water_table_m", "ground.strength_stress", "analysis.gravity":
        assert 10 < sum(feature in case.stated() for case in cases) < 190


@pytest.mark.parametrize("seed", [3, 6, 8, 11, 16])
def test_what_must_hold_does(seed):
    trial = invariants.Trial(seed)
    misses = {name: (check(trial), limit) for name, (check, limit) in invariants.CHECKS.items()}
    assert {name: miss for name, (miss, limit) in misses.items() if miss is not None and not miss <= limit} == {}


def test_the_checks_can_fail():
    """Beams read at their midpoints miss both statics and convergence."""
    trial = invariants.Trial(1)
    trial.case = trial.case.replace({"analysis.read_members_at": "midpoints"})
    assert trial.statics() > 2
    assert trial.static_convergence() > 5
    assert not trial.is_heeded("name", "another")


@pytest.mark.parametrize("seed", [25, 30])
def test_every_field_changes_the_result_or_warns(seed):
    trial = invariants.Trial(seed)
    trial.case = trial.case.refined(0.25)
    assert [path for path, value in trial.fields().items() if not trial.is_heeded(path, value)] == []


@pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
def test_frictional_ground_that_chatters_under_gravity_still_meets_statics():
    assert invariants.Trial(190).storey_shears() < 0.1
