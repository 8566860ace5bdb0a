import numpy as np
import pytest

from cutcover.analysis import analyze
from cutcover.ground import Layer, Profile
from cutcover.ground.column import Column, input_chunks
from cutcover.ground.soil_elements import SoilSettings
from cutcover.stages.gravity import gravity_stage
from cutcover.units import GRAVITY

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
EFFECTIVE = {"ground.strength_stress": "effective"}


def far_from_the_box(case):
    """Depths, and the vertical and horizontal compression at rest in the outermost column."""
    rest = gravity_stage(case)
    side, soil = rest.mesh.cells[:, 1] == 0, rest.state.soil
    mean, half_difference = soil.mean[side], soil.deviator[0].mean(axis=0)[side]
    return (rest.mesh.depths[:-1] + rest.mesh.depths[1:]) / 2, half_difference - mean, -half_difference - mean


def test_stress_at_rest_is_geostatic(fault):
    sand = {"thickness_m": 20, "vs_m_s": 200, "unit_weight_kn_m3": 19, "poisson": 0.33, "cohesion_kpa": 0}
    changes = {"ground.layers": [sand | {"friction_angle_deg": 35}], "ground.water_table_m": 3.0}
    changes |= {"analysis.soil": "mohr_coulomb", "analysis.side_width_m": 80}
    depths, vertical, horizontal = far_from_the_box(fault("one_cell").replace(changes | EFFECTIVE))
    water = GRAVITY * np.maximum(depths - 3, 0)
    np.testing.assert_allclose(vertical, 19 * depths, rtol=0.005)
    np.testing.assert_allclose(horizontal, 0.33 / 0.67 * (19 * depths - water) + water, rtol=0.01, atol=0.3)


@pytest.mark.parametrize("iterate", [False, True])
@pytest.mark.parametrize("water_table", [np.inf, 0.0])
def test_a_column_of_sand_slides_at_its_effective_strength(pulse, water_table, iterate):
    """Once it flows the two normal stresses are equal, so the shear stress is sin(phi) times the vertical one."""
    lid, sand = Layer(4.0, 400.0, 2.0, 0.02), Layer(1.0, 200.0, 2.0, poisson=0.3, cohesion=0.0, friction_angle=30.0)
    column = Column(
        Profile([lid, sand], Layer(0, 600, 2.2)), 0.001, SoilSettings((2, 10), 1, water_table), iterate=iterate
    )
    stress = column.advance(np.vstack(list(input_chunks(0.001, pulse(12.0, 1.0), None))))[2][:, 1]
    effective = (2.0 - (water_table == 0)) * GRAVITY * 4.5
    assert np.median(np.sort(np.abs(stress))[-200:]) == pytest.approx(0.5 * effective, rel=0.01)


def test_daikai_keeps_its_overburden_and_racks_more_in_effective_stress(pulse, soft_station):
    total = soft_station.refined(0.5)
    depths, vertical, _ = far_from_the_box(total.replace(EFFECTIVE))
    assert np.interp(8.1, depths, vertical) == pytest.approx(3.4 * 16.67 + 4.7 * 19.61, rel=0.005)
    dry, wet = (analyze(c, "dynamic", pulse(7.0, 1.5)).summary() for c in (total, total.replace(EFFECTIVE)))
    assert wet["racking_m"] > 1.2 * dry["racking_m"]


def test_the_case_that_failed_under_gravity_stays_at_rest_and_then_shakes(fault, pulse):
    case = fault("effective_stress")
    assert analyze(case, "dynamic", pulse(0.0, seconds=0.5)).summary()["racking_m"] < 1e-7
    assert analyze(case, "dynamic", pulse(3.0, seconds=1.5)).summary()["energy_error"] < 0.001
