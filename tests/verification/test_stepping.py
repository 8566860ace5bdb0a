"""The fast path, and the time step that an analysis takes."""

import numpy as np
import pytest

from cutcover.analysis import analyze, analyze_together
from cutcover.cases import load_case
from cutcover.studies.verification.invariants import force_difference

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")


@pytest.mark.parametrize("dt", [0.001, 0.002, 0.004, 0.005])
def test_saturated_sand_racks_the_same_at_any_step(fault, clip, dt):
    response = analyze(fault("sand").replace({"analysis.dt_s": dt}), "dynamic", clip.scaled(0.59))
    assert float(response.data["racking_m"]) == pytest.approx(0.0363, rel=0.01)  # as when iterating


@pytest.mark.parametrize(("name", "fineness"), [("daikai_original", 0.5), ("daikai_original", 2), ("layered_duct", 1)])
def test_the_fast_path_is_within_three_percent_on_any_mesh(pulse, name, fineness):
    case = (
        load_case(name).for_checking().refined(fineness).replace({"analysis.dt_s": 0.01, "analysis.side_width_m": 10})
    )
    motion = pulse(7.0, 2.5, seconds=1.1)
    fast = analyze(case, "dynamic", motion)
    step = float(fast.data["time_step_s"])
    converged = analyze(case.replace({"analysis.iterate": True, "analysis.dt_s": step}), "dynamic", motion)
    assert step <= 0.002
    assert not fast.data["iterated"]
    assert float(fast.data["peak_mu_m"].max()) > 2
    assert force_difference(fast, converged) < 3
    assert float(fast.data["racking_m"]) == pytest.approx(float(converged.data["racking_m"]), rel=0.03)


def test_where_short_steps_would_cost_more_it_iterates(fault, pulse):
    case = fault("one_cell").replace({"box.bending": "plastic", "analysis.dt_s": 0.02, "analysis.max_frequency_hz": 5})
    data = analyze(case, "dynamic", pulse(1.0, 1.0)).data
    assert data["iterated"]
    assert data["time_step_s"] == 0.02


def test_a_step_too_long_for_the_motion_is_cut(fault, pulse):
    case, motion = fault("one_cell").replace({"analysis.max_frequency_hz": 10}), pulse(3.0, 8.0, seconds=1, dt=0.002)
    long, short = (analyze(case.replace({"analysis.dt_s": dt}), "dynamic", motion).summary() for dt in (0.02, 0.0005))
    assert long["time_step_s"] <= 1 / (25 * 8)
    assert long["racking_m"] == pytest.approx(short["racking_m"], rel=0.02)


def test_motions_that_need_different_steps_do_not_affect_each_other(fault, pulse):
    case = fault("one_cell").replace({"analysis": {"soil": "elastic", "dt_s": 0.01, "max_frequency_hz": 10}})
    pairs = [(pulse(1.0, hertz, seconds=2), None) for hertz in (1.5, 8.0)]
    together = analyze_together(case, pairs)
    assert together[0].data["time_step_s"] > together[1].data["time_step_s"]
    for pair, response in zip(pairs, together, strict=True):
        np.testing.assert_array_equal(
            response.data["peak_shear_kn"], analyze(case, "dynamic", *pair).data["peak_shear_kn"]
        )
