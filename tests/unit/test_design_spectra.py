"""Design spectra, the motions matched to them, and what matching keeps."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from cutcover.errors import CutcoverWarning, InputError
from cutcover.motions import (
    design_spectrum,
    match_spectrum,
    named_motion,
    named_motions,
    read_motion,
    response_spectrum,
)

FILES = Path(__file__).parents[1] / "faults" / "files"
G = 9.80665


@pytest.mark.parametrize(
    ("name", "damping", "in_g"),
    [
        ("ec8:ground=C,ag=0.2", 0.05, {0: 0.23, 0.1: 0.4025, 0.4: 0.575, 1.2: 0.2875, 4: 0.575 * 0.6 * 2 / 16}),
        ("EC8: type=2, ground=b, ag=0.1g", 0.05, {0.1: 0.3375, 0.5: 0.16875, 2.4: 0.3375 * 0.25 * 1.2 / 5.76}),
        ("ec8:ground=A,ag=0.2,td=2.5", 0.15, {0: 0.2, 0.3: 0.5 * 0.5**0.5, 2.5: 0.08 * 0.5**0.5}),
        ("asce7:sds=1.2,sd1=0.6,tl=4", 0.05, {0: 0.48, 0.05: 0.84, 0.3: 1.2, 2: 0.3, 8: 0.6 * 4 / 64}),
    ],
)
def test_the_codes_spectra_are_those_of_a_hand_calculation(name, damping, in_g):
    assert design_spectrum(name, list(in_g), damping) / G == pytest.approx(list(in_g.values()))


@pytest.mark.parametrize(
    "text",
    [
        "T (s),Sa (g)\n0,0.4\n0.1,1\n0.5,1\n4,0.125\n",
        "周期(s);応答加速度(gal)\n4;122,583\n0,5;980,665\n0,1;980,665\n0;392,266\n",
    ],
)
def test_a_table_is_joined_on_log_axes(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    found = design_spectrum(f"spectrum:{tmp_path / 'a.csv'}", [0.05, 0.3, 2, 8]) / G
    assert found == pytest.approx([0.7, 1, 0.25, 0.125 / 4], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "damping", "cause"),
    [
        ("type2_ground1", 5, "write 0.05"),
        ("ec8", 0.05, "ground: is missing; ag: is missing"),
        ("ec8:ground=A,ag=2.9", 0.05, "ag in g"),
        ("asce7:sds=1,sd1=0.5", 0.02, "0.05 alone"),
        ("eurocode", 0.05, "Choose from"),
        (f"spectrum:{FILES / 'profile.csv'}", 0.05, "period"),
    ],
)
def test_a_doubtful_spectrum_is_refused(name, damping, cause):
    with pytest.raises(InputError, match=cause):
        design_spectrum(name, [1.0], damping)


def test_a_spectrum_stands_for_a_record_and_says_so(cutcover, tmp_path):
    name, periods = "ec8:ground=A,ag=0.3", np.geomspace(0.1, 3, 300)
    first, second = named_motions([name], count=2)
    for motion in first, second:
        np.testing.assert_allclose(response_spectrum(motion, periods), design_spectrum(name, periods), rtol=0.1)
        assert motion.source == "matched"
        assert abs(motion.velocity[-1]) < 1e-3
    assert second.name == f"synthetic, matched to {name}, seed 1"
    assert abs(np.corrcoef(first.acceleration, second.acceleration)[0, 1]) < 0.16
    assert "synthetic" in cutcover("motion", name, "--seed", 1, "--out", tmp_path / "a.csv").stdout
    np.testing.assert_allclose(read_motion(tmp_path / "a.csv").acceleration, second.acceleration, atol=1e-9)


def test_a_soft_grounds_spectrum_at_the_base_draws_a_warning():
    with pytest.warns(CutcoverWarning, match="a second time"):
        assert named_motion("type2_ground3").warnings


@pytest.mark.parametrize("factor", [1, 2])
def test_matching_keeps_the_long_periods(factor):
    record = read_motion(FILES / "long_period.csv")
    matched = match_spectrum(record, lambda periods: factor * response_spectrum(record, periods))
    assert matched.pgv == pytest.approx(0.46 * factor, rel=0.03)
    assert np.abs(matched.displacement).max() == pytest.approx(0.52 * factor, rel=0.03)


def test_matching_changes_the_short_periods_alone_if_only_they_differ():
    record = read_motion(FILES / "long_period.csv")
    matched = match_spectrum(record, lambda t: np.interp(t, [0.5, 1], [1.6, 1]) * response_spectrum(record, t))
    assert matched.pga > 1.3 * record.pga
    assert response_spectrum(matched, [6, 8]) == pytest.approx(response_spectrum(record, [6, 8]), rel=0.05)


def test_pseudo_acceleration_is_displacement_times_omega_squared(pulse):
    motion, omega, damping = pulse(seconds=4), 2 * np.pi / 1.5, 0.3
    displacement = signal.lsim(([1], [1, 2 * damping * omega, omega**2]), motion.acceleration, motion.time)[1]
    pseudo = response_spectrum(motion, 1.5, damping, pseudo=True)
    assert pseudo == pytest.approx(omega**2 * np.abs(displacement).max(), rel=1e-4)
    assert response_spectrum(motion, 1.5, damping) > 1.2 * pseudo


@pytest.mark.parametrize(
    "heading",
    [
        "# Period (s),Spec. Accel. (g)",
        'Period T [sec],"Spectral Acceleration, Sa (g)"',
        "Tn (s),Se(T) [g]",
        "Spectral period (seconds),Design response acceleration (g's)",
        "T,PSA 5% damped (g)",
    ],
)
def test_a_table_is_read_under_the_headings_that_people_write(tmp_path, heading):
    rows = (FILES / "spectrum_heading.csv").read_text().partition("\n")[2]
    (tmp_path / "a.csv").write_text(f"{heading}\n{rows}")
    assert design_spectrum(f"spectrum:{tmp_path / 'a.csv'}", [0.1, 0.3, 3]) / G == pytest.approx([0.4, 0.5, 0.05])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T,Sa (g),PSA (g)\n0,1,1\n1,1,1\n4,1,1\n", r"'Sa \(g\)' and 'PSA \(g\)'"),
        ("T,Sa (g)\n0,1\n1,1\n1,2\n4,1\n", "period 1 s twice"),
        ("T,Sa (g)\n0,1\n1,980\n4,1\n", "at 1 s it is 980 g"),
        ("t,acc (g)\n0,1\n1,-1\n4,1\n", "A record is named without"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_row_or_heading(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        design_spectrum(f"spectrum:{tmp_path / 'a.csv'}", [1.0])
