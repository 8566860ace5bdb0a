import numpy as np
import pytest
from scipy import signal

from cutcover.errors import InputError
from cutcover.motions import (
    Motion,
    catalogue_motion,
    design_spectrum,
    low_pass,
    match_spectrum,
    read_motion,
    response_spectrum,
    rotate,
)
from cutcover.motions.spectra import oscillator_peaks
from cutcover.studies.sakai.kobe_motions import kobe_motions

TIME = np.arange(0, 20, 0.01)
AT2 = "PEER\nsomewhere\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 4, DT= .0100 SEC\n .1E-01-.2D-01 .3E-01\n .0\n"


def test_spectrum_matches_a_state_space_solution(pulse):
    motion, omega = pulse(), 2 * np.pi / 0.4
    oscillator = [0.1 * omega, omega**2], [1, 0.1 * omega, omega**2]
    expected = np.abs(signal.lsim(oscillator, motion.acceleration, motion.time)[1]).max()
    assert response_spectrum(motion, [0.4])[0] == pytest.approx(expected, rel=1e-6)
    assert response_spectrum(motion, [0.002])[0] == pytest.approx(motion.pga, rel=0.01)


def test_each_oscillators_peak_has_the_sign_and_the_time_of_a_state_space_solution():
    values, periods = np.r_[0, np.random.default_rng(4).normal(size=len(TIME) - 1)], np.geomspace(0.05, 4, 11)
    peaks, steps = oscillator_peaks(values, 0.01, periods, 0.05)
    for omega, peak, step in zip(2 * np.pi / periods, peaks, steps, strict=True):
        history = signal.lsim(([0.1 * omega, omega**2], [1, 0.1 * omega, omega**2]), values, TIME)[1]
        assert step == np.abs(history).argmax()
        assert peak == pytest.approx(history[step], rel=1e-6)


def test_design_spectrum_has_the_codes_corners():
    np.testing.assert_allclose(design_spectrum("type2_ground1", [0.3, 0.5, 0.7, 1.0]), [20, 20, 20, 11.04], rtol=1e-3)


@pytest.mark.parametrize("real", [False, True], ids=["stand-in", "real"])
def test_matched_motion_is_within_ten_percent_and_does_not_drift(request, real):
    records = request.getfixturevalue("shared") / "records" if real else None
    matched = match_spectrum(catalogue_motion("takatori_ns", records=records), "type2_ground1")
    periods = np.geomspace(0.1, 3, 400)
    np.testing.assert_allclose(response_spectrum(matched, periods), design_spectrum("type2_ground1", periods), rtol=0.1)
    displacement = np.abs(matched.displacement)
    assert displacement.max() < 0.6  # the target's spectral displacement at 4 s is 0.44 m
    assert displacement[-1] < 1e-3
    assert abs(matched.velocity[-1]) < 1e-3
    assert matched.source == ("real" if real else "stand-in")


def test_low_pass_keeps_the_slow_wave_and_its_phase():
    slow = np.sin(2 * np.pi * TIME)
    filtered = low_pass(Motion(slow + np.sin(80 * np.pi * TIME), 0.01), 20)
    np.testing.assert_allclose(filtered.acceleration[50:-50], slow[50:-50], atol=0.005)


def test_rotation_finds_a_polarised_wave():
    north, east = (Motion(share * np.sin(TIME), 0.01) for share in (3**0.5 / 2, 0.5))
    np.testing.assert_allclose(rotate(north, east, 30).acceleration, np.sin(TIME), atol=1e-12)
    assert rotate(north, east, 120).pga < 1e-12


@pytest.mark.parametrize(
    ("text", "encoding", "scale"),
    [
        (AT2, "utf-8", 9.80665),
        (AT2.replace("\n", "\r\n"), "utf-16", 9.80665),
        ("時刻(sec),加速度(gal)\n0,1\n0.01,-2\n\n0.02,3\n0.03,0\n", "cp932", 1),
        ("title\nt;a (m/s2)\n0;0,01\n0,01;-0,02\n0,02;0,03\n0,03;0\n", "utf-8-sig", 1),
    ],
)
def test_records_are_read_however_they_were_saved(tmp_path, text, encoding, scale):
    (tmp_path / "波 1.txt").write_bytes(text.encode(encoding))
    motion = read_motion(tmp_path / "波 1.txt")
    np.testing.assert_allclose(motion.acceleration, scale * np.array([0.01, -0.02, 0.03, 0]))
    assert motion.dt == 0.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AT2[:-4], "truncated"),
        (AT2.replace("ACCELERATION", "VELOCITY"), "velocity"),
        ("0,1\n0.01,2\n0.02,3\n", "--unit"),
        ("a (gal)\n1\n2\n3\n", "--dt"),
        ("t,a (gal)\n0,1\n0.01,2\n0.03,3\n", "even steps"),
        ("t,a (gal)\n0,1\n0.01,nan\n0.02,3\n", "NaN"),
        ("t,a (gal)\nn/a,1\n0.01,2\n0.02,3\n0.03,4\n", "not numbers"),
        ("", "expected"),
    ],
)
def test_doubtful_records_are_refused(tmp_path, text, message):
    (tmp_path / "record").write_text(text)
    with pytest.raises(InputError, match=message):
        read_motion(tmp_path / "record")


@pytest.mark.parametrize(
    ("name", "gal"), [("jma_ns", 818.1), ("jma_ud", 332.4), ("takatori_ns", 641.7), ("railway_l2", 749.6)]
)
def test_real_records_have_their_known_peaks_and_stand_ins_their_spectra(shared, name, gal):
    real = catalogue_motion(name, records=shared / "records")
    stand_in = catalogue_motion(name)
    periods = [0.1, 0.35, 1, 3]
    assert 100 * real.pga == pytest.approx(gal, abs=0.1)
    assert stand_in.source == "stand-in"
    assert real.source != "stand-in"
    np.testing.assert_allclose(response_spectrum(stand_in, periods), response_spectrum(real, periods), rtol=0.1)


def test_a_damaged_record_or_a_missing_folder_is_never_a_stand_in(tmp_path):
    (tmp_path / "RSN1106_KOBE_KJM000.AT2").write_text(AT2)
    with pytest.raises(InputError, match="SHA-256"):
        catalogue_motion("jma_ns", records=tmp_path)
    with pytest.raises(InputError, match="no such folder"):
        catalogue_motion("jma_ns", records=tmp_path / "absent")


def test_a_users_port_island_records_go_through_the_papers_processing(tmp_path, pulse):
    for component, peak in ("ns", 3.0), ("ew", 1.0), ("ud", 0.5):
        motion = pulse(peak, seconds=6, dt=0.01)
        np.savetxt(
            tmp_path / f"port_island_{component}.txt",
            np.c_[motion.time, motion.acceleration],
            header="t a (m/s2)",
        )
    horizontal, vertical = kobe_motions("idt_pi", records=str(tmp_path))
    assert horizontal.source == "real"
    assert horizontal.kind == "outcrop"
    assert vertical.kind == "outcrop"
    # Until the first echo returns there is no downgoing wave, so 2E is twice the rotated record.
    rotated = 3.0 * np.cos(np.radians(22)) + np.sin(np.radians(22))
    assert horizontal.acceleration[:700].max() == pytest.approx(2 * rotated, rel=0.15)
