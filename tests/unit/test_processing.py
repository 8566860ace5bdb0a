import json

import numpy as np
import pytest

from cutcover.errors import InputError
from cutcover.motions import Motion, correct_baseline, high_pass, read_motion, resample, response_spectrum

TIME = np.arange(0, 40, 0.01)
SINE = np.sin(2 * np.pi * TIME)


def test_intensity_measures_of_a_sine():
    motion = Motion(3 * np.cos(2 * np.pi * TIME), 0.01)
    assert motion.pgv == pytest.approx(3 / (2 * np.pi), rel=1e-3)
    assert motion.arias_intensity == pytest.approx(np.pi / (2 * 9.80665) * 9 * 20, rel=1e-3)
    assert motion.significant_duration() == pytest.approx(36, abs=0.02)


def test_baseline_and_high_pass_take_out_the_slow_part():
    np.testing.assert_allclose(correct_baseline(Motion(SINE + 0.3 + 0.02 * TIME, 0.01)).acceleration, SINE, atol=0.03)
    filtered = high_pass(Motion(SINE + np.sin(0.1 * np.pi * TIME), 0.01), 0.25)
    np.testing.assert_allclose(filtered.acceleration[800:-800], SINE[800:-800], atol=0.01)


@pytest.mark.parametrize("dt", [0.001, 0.005, 0.01, 0.02, 0.05])
def test_spectrum_tends_to_the_pga_at_any_time_step(dt):
    noise = Motion(np.random.default_rng(0).standard_normal(500), dt)
    assert response_spectrum(noise, [1e-4, dt]) == pytest.approx(noise.pga)
    smooth = Motion(np.sin(np.pi * np.arange(401) / 40) * np.hanning(401), dt)
    assert response_spectrum(smooth, [2.5 * dt, 4 * dt]) == pytest.approx(smooth.pga, rel=0.01)


@pytest.mark.parametrize("dt", [0, -1, float("nan"), 1e-9])
def test_an_impossible_step_is_refused_before_allocating(dt):
    with pytest.raises(InputError, match="step"):
        resample(Motion(SINE, 0.01), dt)


def test_motion_command_processes_and_writes_a_record_that_reads_back(cutcover, tmp_path):
    np.savetxt(tmp_path / "in.txt", SINE + 0.5)
    steps = "--trim", 0, 20, "--baseline", 0, "--low-pass", 10, "--resample", 0.005, "--scale", 2
    result = cutcover(
        "motion", tmp_path / "in.txt", "--dt", 0.01, "--unit", "m/s2", *steps, "--out", tmp_path / "out.csv", "--json"
    )
    (found,) = json.loads(result.stdout)
    assert found["samples"] == 4000
    assert found["dt_s"] == 0.005
    assert found["pga_gal"] == pytest.approx(200, rel=0.01)
    again = read_motion(tmp_path / "out.csv")
    assert again.dt == 0.005
    assert 100 * again.pga == pytest.approx(200, rel=0.01)
    failed = cutcover("motion", tmp_path / "in.txt")
    assert failed.exit_code == 2
    assert "--unit" in failed.stderr
    assert "--dt" in failed.stderr
