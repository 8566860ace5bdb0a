"""A layout is taken on evidence or asked for, the user's option wins, and every reading is told."""

import json
from pathlib import Path

import numpy as np
import pytest

import cutcover as cc
from cutcover.errors import CutcoverWarning, InputError
from cutcover.motions import read_motion, read_record

FILES = Path(__file__).parents[1] / "faults" / "files"
TIMES = 0.01 * np.arange(300)
GALS = np.round(300 * np.sin(9 * TIMES) * np.sin(np.pi * TIMES / 3) ** 2, 2)
OTHER = np.round(100 * np.sin(14 * TIMES), 2)
NOISE = np.round(np.random.default_rng(0).normal(0, 50, 300), 2)


def lines(*columns, separator=" "):
    return "".join(separator.join(f"{value:.2f}" for value in row) + "\n" for row in zip(*columns, strict=True))


def wrapped(values, width):
    return lines(*np.reshape(values, (-1, width)).T)


def numbered(text):
    return "".join(f"{line} {number}\n" for number, line in enumerate(text.splitlines(), start=1))


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "record.txt").write_text(text, encoding="utf-8")
        return path

    return save


@pytest.mark.parametrize(
    ("name", "options", "gal", "dt"),
    [
        ("five_words.txt", (), 300, 0.01),
        ("time_word.txt", (), 300, 0.01),
        ("count_lines.txt", ("--unit", "gal", "--dt", 0.01), 300, 0.01),
        ("peak_unit.txt", (), 800, 0.02),
        ("peak_unit.txt", ("--unit", "gal"), 800, 0.02),
        ("other_agency.V1", ("--skip-lines", 15), 196.133, 0.02),
    ],
)
def test_the_known_records_give_one_series(cutcover, name, options, gal, dt):
    result = cutcover("motion", FILES / name, "--json", *options, *("--dt", dt) * name.endswith("V1"))
    (found,) = json.loads(result.stdout)
    assert found["samples"] == 400
    assert found["dt_s"] == dt
    assert found["pga_gal"] == pytest.approx(gal, abs=0.01)
    assert "Warning" not in result.stderr


READ = {
    "a title of as many words as columns": "dt=0.01\nunit: gal\nKobe University rock\n" + wrapped(GALS, 3),
    "a title of as many cells": "dt=0.01\nunit: gal\nKobe,Japan,rock,surface\n" + wrapped(GALS, 4).replace(" ", ","),
    "time in a title": "in gal\nAcceleration time\n" + lines(TIMES, GALS),
    "time first in a title": "dt=0.01\nin gal\nTime history Kobe JMA 1995\n" + wrapped(GALS, 5),
    "spectrum in a title": "in gal\nSpectrum matched\n" + lines(TIMES, GALS),
    "frequency in a title": "in gal\nFrequency filtered\n" + lines(TIMES, GALS),
    "the site in a title": "Depth 10 km, Vs 300 m/s\nShear wave velocity profile A\nin gal\n" + lines(TIMES, GALS),
    "a year after a comma": "in gal\nKobe, 1995\n" + lines(TIMES, GALS, separator=","),
    "the step, then the count": "in gal\n0.01\n300\n" + lines(GALS),
    "count, step and peak": f"in gal\n300\n0.01\n{abs(GALS).max():.2f}\n" + lines(GALS),
    "a count over a table": "in gal\n300\n" + lines(TIMES, GALS),
    "count and step as wide as the rows": "in gal\n300 0.01\n" + wrapped(GALS, 2),
    "RspMatch's line": "Time history matched to spectrum: a.tgt, in gal\n300 0.0100 56\n" + wrapped(GALS, 5),
    "pairs with no count": "in gal\n" + wrapped(np.c_[TIMES, GALS], 6),
    "a time before each row": "in gal\n" + lines(TIMES[::5], *GALS.reshape(-1, 5).T),
    "a number after each row": "in gal\nNPTS=300, DT=.01\n" + numbered(wrapped(GALS, 6)),
    "a step in milliseconds": "in gal\nNPTS=300, DT=10 ms\n" + wrapped(GALS, 6),
    "the unit of the maximum": "Max. value in g\nAcceleration in cm/s2\n" + lines(TIMES, GALS),
    "the unit of the sensor": "Full scale (g): 2\nconverted from g\nUnit: gal\n" + lines(TIMES, GALS),
    "names of several words": "Time (s) Ground acc (gal) Ground vel (cm/s)\n" + lines(TIMES, GALS, OTHER),
    "a rule under the names": "t acc(gal) vel(cm/s)\n-----------\n" + lines(TIMES, GALS, OTHER),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", READ)
def test_others_of_each_kind_are_read(saved, name):
    motion = read_motion(saved(READ[name]))
    np.testing.assert_allclose(100 * motion.acceleration, GALS)
    assert motion.dt == pytest.approx(0.01)


@pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
@pytest.mark.parametrize(
    ("text", "question", "answer", "gals"),
    [
        (
            wrapped(NOISE, 3),
            "--layout rows for one series of 300 .* columns for 3 series of 100",
            {"layout": "rows"},
            NOISE,
        ),
        (wrapped(NOISE, 3), "two ways", {"layout": "columns", "component": "2"}, NOISE[1::3]),
        ("1995\n" + lines(GALS), "line 3, '1995'.*--skip-lines 2 .*--skip-lines 3", {"skip_lines": 3}, GALS),
        ("1995\n" + lines(GALS), "could be samples", {"skip_lines": 2}, np.r_[1995, GALS]),
        ("0.01\n" + lines(GALS), "could be samples", {"skip_lines": 3}, GALS),
        ("320\n0.01\n" + lines(GALS), "truncated", {"skip_lines": 4}, GALS),
        ("1995 1 17\n" + wrapped(GALS, 3), "could be samples", {"skip_lines": 3}, GALS),
        ("Sensor unit: g\n" + lines(GALS), r"in gal \(by 'in gal'\) or in g \(by 'Sensor", {"unit": "gal"}, GALS),
        ("dt=0.02\n" + lines(GALS), "0.02 s, and also one of 0.01 s.*--dt", {"dt": 0.01}, GALS),
        (lines(GALS[:6]) + wrapped(GALS[6:], 6), "--layout rows", {"layout": "rows", "skip_lines": 2}, GALS),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) else "",
)
def test_a_doubt_is_shown_and_the_option_settles_it(saved, text, question, answer, gals):
    path = saved("in gal\ndt=0.01\n" + text)
    with pytest.raises(InputError, match=question):
        read_record(path)
    motion = read_motion(path, **answer)
    np.testing.assert_allclose(100 * motion.acceleration, gals)
    assert motion.dt == 0.01


def test_uneven_times_name_their_line_and_may_be_joined(saved):
    path = saved("t,a (gal)\n\n" + lines(np.delete(TIMES, 50), np.delete(GALS, 50), separator=","))
    with pytest.raises(InputError, match=r"line 53 it goes from 0.49 to 0.51.*--layout pairs"):
        read_motion(path)
    with pytest.warns(CutcoverWarning, match="straight lines"):
        np.testing.assert_allclose(100 * read_motion(path, layout="pairs").acceleration[::2], GALS[:-1], atol=0.5)


def test_rounded_times_give_way_to_the_step(saved):
    path = saved("t a(gal)\n" + lines(np.arange(300) / 64, GALS))
    with pytest.raises(InputError, match="--dt if the times were only rounded"):
        read_motion(path)
    assert read_motion(path, dt=1 / 64).dt == 1 / 64


@pytest.mark.parametrize("heading", ["Recorded in m/s2\n", "Unit: g\n", "t acc(g)\n"])
def test_the_users_unit_wins_over_a_title_or_an_implausible_heading(saved, heading):
    with pytest.warns(CutcoverWarning, match="--unit gal is used"):
        motion = read_motion(saved(heading + lines(TIMES, GALS)), unit="gal")
    np.testing.assert_allclose(100 * motion.acceleration, GALS)


def test_an_option_cannot_contradict_a_plain_statement():
    with pytest.raises(InputError, match="is in g, and not gal"):
        read_motion(FILES / "unit_in_title.AT2", unit="gal")
    with pytest.raises(InputError, match=r"step of 0.01 s, and not 0.02 s"):
        read_motion(FILES / "wave.csv", dt=0.02)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("PGA (g): 0.3\n" + lines(TIMES, GALS / 100), "states none.*--unit"),
        ("Peak in unit [g]\n" + lines(TIMES, GALS / 100), "states none.*--unit"),
        ("Unit: g\n" + lines(TIMES, GALS), r"in g, but its peak would then be \d{6} gal. Give --unit"),
        ("t a(gal)\n\n" + lines(TIMES, GALS).replace("\n1.50 ", "\n1.50 lost"), "line 153 has words.*'lost"),
        ("in gal\n\nNPTS=300, DT=.01\n" + wrapped(GALS, 5).replace("\n", "\n*** ", 1), r"line 5: .*'\*\*\*'"),
        ((FILES / "other_agency.V1").read_text(), "txt: its layout is not a known one.*--skip-lines 15"),
        ("Kobe velocity record\n" + lines(TIMES, GALS), "'Kobe velocity record', it holds velocity"),
    ],
    ids=lambda value: value[:14],
)
def test_a_refusal_names_the_line_and_the_word(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_record(saved(text))


def test_fewer_samples_than_a_title_states_draw_a_warning(saved):
    with pytest.warns(CutcoverWarning, match="holds 300 samples, but its heading states 400"):
        read_motion(saved("Number of points: 400\nin gal\n" + lines(TIMES, GALS)))


@pytest.mark.parametrize(
    "heading",
    [
        "Components: UD, NS, EW",
        "Order of channels: vertical / north / east",
        "Column 1: time\nColumn 2: Z\nColumn 3: N\nColumn 4: E",
        "time U N E",
        "t V L T",
        "ORIENTACION C1-C6 : /V/N00E/N90E",
        "時刻 上下 南北 東西",
    ],
)
def test_a_vertical_is_known_wherever_the_heading_lists_it(saved, heading):
    record = read_record(saved(f"Epicentre 24.1 N 121.6 E\nin gal\n{heading}\n" + lines(TIMES, GALS, OTHER, -OTHER)))
    assert [motion.direction == "vertical" for motion in record.values()] == [True, False, False]


@pytest.mark.parametrize(
    ("title", "direction"),
    [("Component: Z", "vertical"), ("KOBE UD 1995", "vertical"), ("Vertical array, NS", "horizontal"), ("Kobe", "")],
)
def test_one_series_has_the_direction_of_its_title(saved, cutcover, tmp_path, title, direction):
    path = saved(f"{title}\nin gal\ndt=0.01\n" + wrapped(GALS, 5))
    assert read_motion(path).direction == direction
    cutcover("motion", path, "--out", tmp_path / "out.csv")
    assert (read_motion(tmp_path / "out.csv").direction == "vertical") == (direction == "vertical")


def test_a_vertical_in_the_first_column_is_named_and_warned_of(cutcover):
    result = cutcover("site", FILES / "profile.csv", "--motion", FILES / "vertical_first.dat", "--component", 1)
    assert "U in column 2 (vertical), N in column 3" in result.stderr
    assert "U is a vertical component" in result.stderr


@pytest.mark.parametrize(
    "command",
    [
        ("motion",),
        ("site", FILES / "profile.csv", "--motion"),
        ("analyze", FILES / "case.toml", "--method", "cosine", "--motion"),
    ],
    ids=lambda command: command[0],
)
def test_each_command_says_how_it_read_the_record(cutcover, saved, command):
    path = saved("7\ndt=0.01\n" + wrapped(NOISE, 3))
    result = cutcover(*command, path, "--unit", "gal", "--layout", "rows", "--skip-lines", 2, "--json")
    said = "Read record.txt as one series along rows of 3 from line 3: acceleration; 300 samples; unit gal (given); "
    assert result.stderr.splitlines().count(f"{said}step 0.01 s.") == 1
    assert json.loads(result.stdout)
    assert read_motion(path, unit="gal", layout="rows", skip_lines=2).reading == f"{said}step 0.01 s."


def test_values_and_times_are_met_with_the_way_to_make_a_motion(fault):
    case = fault("one_cell")
    mistakes = [lambda: cc.Motion(GALS, TIMES), lambda: cc.Motion(np.c_[TIMES, GALS], 0.01), lambda: cc.Motion("a", 1)]
    for values in GALS, list(GALS), (GALS, 0.01):
        mistakes += [
            lambda values=values: cc.analyze(case, "springs", values),
            lambda values=values: cc.analyze_suite(case, "springs", values),
            lambda values=values: cc.free_field(case, values),
            lambda values=values: cc.nonlinear_column(case.ground.profile(), values),
        ]
    for mistake in mistakes:
        with pytest.raises(InputError, match=r"Motion\(values, dt\)"):
            mistake()
