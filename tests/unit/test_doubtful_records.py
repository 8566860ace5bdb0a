"""Records that could be misread, or refused for a false cause: the known examples, and others of each kind."""

import gzip
import io
import json
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest

from cutcover.errors import CutcoverWarning, InputError
from cutcover.motions import high_pass, named_motion, read_motion, read_record
from cutcover.motions.catalogue import entries
from cutcover.motions.motion import motion_warnings
from cutcover.motions.suites import real_suite

FILES = Path(__file__).parents[1] / "faults" / "files"
TIMES = 0.01 * np.arange(300)
GALS = np.round(1200 * np.sin(9 * TIMES) * np.sin(np.pi * TIMES / 3) ** 2, 1)
OTHER = np.round(400 * np.cos(14 * TIMES + 1), 1)


def table(heading, *columns, separator=",", form="{:.9g}"):
    return heading + "".join(separator.join(map(form.format, row)) + "\n" for row in zip(*columns, strict=True))


def wrapped(values, form, per_line):
    return "".join("".join(form % v for v in values[i : i + per_line]) + "\n" for i in range(0, len(values), per_line))


def geonet(name, values, corrected=False):
    count, more = len(values), len(values) * corrected
    text = [f"{'C' if corrected else 'Unc'}orrected accelerogram 20000101_000000_TEST_20 GNS Science", "Site TEST", ""]
    text += ["text"] * 7 + ["Readings in units of 1.00 mm/s/s", "", f"Component {name}", "text", "text", "text"]
    integers, reals = np.zeros(40), np.zeros(60)
    integers[30:36], reals[24:26] = (count, 0, 0, count, more, more), (0.02, 0.01)
    blocks = [integers, reals, values, *[values / 9] * 2 * corrected]
    forms = "%8d", "%8.4f", "%8.1f", "%8.2f", "%8.3f"
    return "\n".join(text) + "\n" + "".join(wrapped(b, form, 10) for b, form in zip(blocks, forms, strict=False))


def film(times, gals):
    heading = (
        f"UNCORRECTED ACCELEROGRAM DATA\nCHAN  2:  UP\nNO. OF POINTS = {len(times)}\n"
        "UNITS OF UNCOR ACCEL ARE SEC AND G/10.     MAX  =  .999 G.\n"
    )
    numbers = wrapped([1, 1, 12000, 3] * 8, "%5d", 16) + wrapped(np.arange(1, 17) / 50, "%10.3f", 8)
    return heading + numbers + wrapped(np.c_[times, gals / 98.0665].ravel(), "%7.3f", 10) + "/&  END OF DATA\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "record").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    ("name", "peaks"),
    [
        ("unit_in_title.AT2", [300]),
        ("kiknet.csv", [100, 66.67, 33.33, 300, 200, 100]),
        ("tenth_gal.csv", [200]),
        ("thousands.csv", [1200]),
        *((name, [300, 200, 100]) for name in ("knet.csv", "unnamed_time.txt", "altitude.txt", "compass_names.csv")),
        *((f"{name}.txt", [300]) for name in ("rows_of_four", "step_and_peak_line", "count_of_pairs", "cosmos_mg")),
        *((name, [300]) for name in ("csmip_v1_pairs.txt", "nul_in_heading.smc", "kind_unknown.smc")),
        ("problem_flag.smc", [300]),
    ],
)
def test_the_known_records_are_read(cutcover, name, peaks):
    result = cutcover("motion", FILES / name, "--json")
    found = json.loads(result.stdout)
    assert [component["pga_gal"] for component in found] == pytest.approx(peaks, abs=0.02)
    assert {component["samples"] for component in found} == {400}
    assert {component["dt_s"] for component in found} == {0.01}
    said = {"problem_flag.smc": "problem flag", "kind_unknown.smc": "taken for acceleration"}
    if name in said:
        assert said[name] in result.stderr
    else:
        assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing_flag.txt", r"gap at sample 51 \(0.5 s\)"),
        ("spectrum.csv", "a spectrum"),
        ("cosmos_v3.txt", "a spectrum"),
        ("step_index.csv", "--dt"),
        ("profile.csv", "soil profile"),
        ("case.toml", "a case"),
    ],
)
def test_the_known_refusals_give_their_true_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        read_record(FILES / name)


SAME_MOTION = {
    "a peak in another unit": table("PGA = 1.22 g\nunit: cm/s2\ndt=0.01\n", GALS),
    "a peak in the same unit, and no other": table("Scaled to 1200 gal\ndt=0.01\n", GALS),
    "a conversion in the heading": table("Units: g (1 g = 980.665 gal)\ndt=0.01\n", GALS / 980.665),
    "hundredths": table("t,a (1/100 gal)\n", TIMES, 100 * GALS),
    "a power of ten": table("t,a [x10^-3 m/s2]\n", TIMES, 10 * GALS),
    "a divisor": table("unit: gal/10\ndt=0.01\n", 10 * GALS),
    "milli-g": table("t,a (mg)\n", TIMES, GALS / 0.980665),
    "percent of g": table("t,a (%g)\n", TIMES, GALS / 9.80665),
    "thousands between tabs": table("t\ta (gal)\n", TIMES, GALS, separator="\t", form="{:,.2f}"),
    "thousands in one column": table("dt=0.01\na (gal)\n", GALS, form="{:,.1f}"),
    "points for thousands": table("t;a (gal)\n", TIMES, GALS, separator=";", form="{:_.2f}")
    .replace(".", ",")
    .replace("_", "."),
    "points for thousands, in whole numbers": "t;a (0.1 gal)\n"
    + "".join(
        f"{t:.2f};".replace(".", ",") + f"{10 * a:_.0f}\n".replace("_", ".") for t, a in zip(TIMES, GALS, strict=True)
    ),
    "spaces for thousands": table("t;a (gal)\n", TIMES, GALS, separator=";", form="{:_.2f}").replace("_", " "),
    "facts about the site": table("Vs30 (m/s): 300\nPeak velocity = 40\nDepth(km),Height(m)\nin gal\n", TIMES, GALS),
    "unnamed time in ms, and a step": table("dt = 0.01\nin gal\n", 1000 * TIMES, GALS, separator=" "),
    "a sampling interval": table(
        "ALTITUDE (m)  : 66\nSAMPLING INTERVAL (sec) : 0.01\nRAW PGA (gal) : 1180\nN-S\n", GALS
    ),
    "a rate with its unit first": table("#SampleRate(Hz): 100\n#AmplitudeUnit:  gal. DCoffset(corr)\n", GALS),
    "a heading in Spanish": table("ACELERACION\nVEL. DE MUESTREO\nUNIDADES : Gal (cm/s/s)\ndt=0.01\n", GALS),
    "rows of two": "dt=0.01\nin gal\n" + wrapped(GALS, "%9.1f", 2),
    "rows of three, the last one short": "dt=0.01\nin gal\n" + wrapped(np.r_[GALS, 0], "%9.1f", 3),
    "a line of count, step and peak": "dt=0.01, in gal\n300 0.01 1200\n" + wrapped(GALS, "%9.1f", 5),
    "several pairs to a line": "in gal\nNPTS= 300, DT= .01\n" + wrapped(np.c_[TIMES, GALS].ravel(), "%9.2f", 6),
    "a last word": table("t,a (gal)\n", TIMES, GALS) + "END\n",
    "NUL after the end": table("t,a (gal)\n", TIMES, GALS) + "\0" * 9000,
    "GeoNet V1A": geonet("N45E", 10 * GALS),
    "GeoNet, padded": geonet("N45E", np.r_[999999.9, 10 * GALS, [999999.9] * 14]),
    "CSMIP V1 from film": film(TIMES, GALS),
    "CSMIP V1, digital": "Uncorrected Accelerogram Data\nChan  1: 360 Deg\n"
    "  300 Accelerogram points at 100 pts/sec in units of g .      Format: (8f9.6)\n"
    + wrapped(GALS / 980.665, "%9.6f", 8)
    + "/&\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAME_MOTION)
def test_others_of_each_kind_are_read(saved, name):
    motion = read_motion(saved(SAME_MOTION[name]))
    np.testing.assert_allclose(100 * motion.acceleration[:300], GALS, atol=0.06)
    assert motion.dt == pytest.approx(0.01)
    assert len(motion.acceleration) <= 301


def test_geonets_velocity_and_displacement_are_passed_over(saved):
    parts = {"N45E": GALS[:295], "S45E": OTHER, "Up": -GALS}
    record = read_record(saved("".join(geonet(name, 10 * gals, True) for name, gals in parts.items())))
    for name, gals in parts.items():
        np.testing.assert_allclose(100 * record[name].acceleration, gals, atol=1e-9)
    assert [motion.direction for motion in record.values()] == ["horizontal", "horizontal", "vertical"]


def test_uneven_film_is_joined_by_straight_lines(saved):
    times = np.cumsum(np.r_[0, np.random.default_rng(0).integers(2, 12, 400)]) / 1000
    with pytest.warns(CutcoverWarning, match="straight lines"):
        motion = read_motion(saved(film(times, 300 * np.sin(9 * times))))
    np.testing.assert_allclose(motion.acceleration, 3 * np.sin(9 * motion.time), atol=0.01)


def test_t_may_be_the_transverse_component(saved):
    assert list(read_record(saved(table("in gal\ntime,L,T,V\n", TIMES, GALS, OTHER, -GALS)))) == ["L", "T", "V"]


def test_unnamed_components_stay_apart(saved):
    assert len(read_record(saved(table("dt=0.01\nin gal\n", GALS, OTHER, GALS / 2, separator=" ")))) == 3


def _zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a.AT2", "1")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("Scaled to 3.0 m/s2\ndt=0.01\n", GALS), "--unit"),
        (table("in gal\nin m/s2\ndt=0.01\n", GALS), "--unit"),
        (table("t,a (gal x 100)\n", TIMES, GALS), "multiply or divide"),
        (table("dt=0.01\nn;a (gal)\n", np.arange(300), GALS, separator=";", form="{:,.0f}"), "decimal mark or"),
        (table("dt=0.01\na (gal)\n", GALS, form="{:_.0f}").replace("_", "."), "decimal mark or"),
        (table("dt=0.02\nt,a (gal)\n", TIMES, GALS), "step of 0.02 s, and its times run by 0.01"),
        (table("t,a (gal)\n", TIMES, np.where(TIMES == 1, -9999, GALS)), r"gap at sample 101 \(1 s\)"),
        (table("t,a (gal)\n", TIMES, GALS).replace("\n1.5,", "\n\0\0\0\0"), "not numbers"),
        (table("Frequency (Hz),Amplitude (gal)\n", 1 + TIMES, abs(GALS)), "a spectrum"),
        (table("周期 (s),加速度 (gal)\n", TIMES, abs(GALS)), "a spectrum"),
        (table("", np.geomspace(0.02, 5, 300), abs(GALS)), "a spectrum"),
        ("in gal\n7 7\n" + wrapped(GALS, "%9.1f", 5), "give --skip-lines 2"),
        ("A format\n1 2 3\n4 5 6\n7 8 9\nof its own\n" + wrapped(GALS, "%9.1f", 5), "layout is not a known one"),
        (geonet("Up", GALS, True)[:-200], "truncated"),
        (film(TIMES, GALS)[:-200], "truncated"),
        (gzip.compress(b"1 2 3"), "archive. Unpack it"),
        (_zipped(), "zip archive"),
        (b"<!DOCTYPE html><title>404</title>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\nsize 12", "Git pointer"),
        (b'{"acceleration": [1, 2, 3]}', "JSON"),
        (bytes(range(256)) * 4, "not a text file"),
    ],
    ids=lambda value: "" if len(value) > 40 or isinstance(value, bytes) else value,
)
def test_others_of_each_kind_are_refused_for_their_true_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_record(saved(content))


def test_a_sample_may_equal_a_customary_mark(saved):
    values = np.where(np.arange(300) == np.abs(GALS + 999).argmin(), -999, GALS)
    assert -9.99 in read_motion(saved(table("t,a (gal)\n", TIMES, values))).acceleration.round(9)


def test_an_offset_draws_a_warning(saved):
    with pytest.warns(CutcoverWarning, match=f"offset of {OTHER.mean() + 980:.0f} gal"):
        read_motion(saved(table("t,a (gal)\n", TIMES, OTHER + 980)))


def test_a_borehole_record_is_not_taken_for_outcrop_in_silence(cutcover):
    arguments = "site", FILES / "profile.csv", "--motion", FILES / "borehole.NS1", "--json"
    assert "borehole sensor" in cutcover(*arguments).stderr
    within = cutcover(*arguments, "--kind", "within")
    assert "Warning" not in within.stderr
    assert json.loads(within.stdout)["surface_pga_gal"] == pytest.approx(185, abs=1)
    with warnings.catch_warnings(action="error"):
        read_motion(FILES / "kiknet.csv", component="NS2")


def test_a_component_in_the_wrong_direction_draws_a_warning(cutcover, saved):
    three = "--motion", FILES / "knet.csv", "--component"
    assert "is a vertical component" in cutcover("site", FILES / "profile.csv", *three, "UD").stderr
    up = "--vertical", FILES / "knet.csv", "--vertical-component", "EW"
    result = cutcover("analyze", FILES / "case.toml", "--method", "ground_response", *three, "NS", *up)
    assert "EW is a horizontal component, and is used as the vertical" in result.stderr
    assert "NS is" not in result.stderr
    peer = "PEER\nKobe, 1/16/1995, KJMA, UP\nACCELERATION IN UNITS OF G\nNPTS= 4, DT= .01\n.1 .2 .1 0\n"
    assert read_motion(saved(peer)).direction == "vertical"


@pytest.mark.parametrize("first", ["about 0.00", "approx. 0", "~0.00", "0.00?", "0.00 (est.)", "<0.01"])
@pytest.mark.parametrize("row", ["{1}", "{0},{1}", "{0} {1}", "{1};{1}"])
def test_a_first_sample_with_a_word_of_doubt_is_not_taken_for_a_title(tmp_path, first, row):
    samples = [first, *(f"{value:.2f}" for value in 100 * np.sin(np.arange(1, 200) / 5))]
    (tmp_path / "a.txt").write_text("\n".join(row.format(at / 100, cell) for at, cell in enumerate(samples)))
    with pytest.raises(InputError, match="line 1 has words"):
        read_record(tmp_path / "a.txt", unit="gal", dt=0.01)


def test_a_tilted_record_does_not_come_to_rest_until_it_is_filtered():
    tilted = read_motion(FILES / "tilted.csv")
    assert "does not come to rest" in " ".join(motion_warnings(tilted))
    assert "does not come to rest" in " ".join(motion_warnings(read_motion(FILES / "wave.csv"), tilted.scaled(-0.01)))
    assert not motion_warnings(high_pass(tilted, 0.1))


def test_the_command_that_describes_a_record_warns_of_its_drift_unless_it_filters_it(cutcover):
    assert "does not come to rest" in cutcover("motion", FILES / "tilted.csv").stderr
    assert "does not come to rest" not in cutcover("motion", FILES / "tilted.csv", "--high-pass", 0.1).stderr


def test_stand_ins_and_matched_motions_come_to_rest():
    for name in "jma_ns", "takatori_ew", "ec8:ground=A,ag=0.3":
        assert not motion_warnings(named_motion(name)), name


def test_real_records_and_their_windows_come_to_rest(shared):
    folder = shared / "records"
    motions = [read_motion(path, unit="gal" if path.suffix == ".txt" else None) for path in folder.iterdir()]
    motions += [named_motion(name, records=folder) for name in entries() if "sha256" in entries()[name]]
    motions += [read_motion(path, unit="g") for path in (shared / "suites").rglob("*") if path.is_file()]
    motions += real_suite(folder).values()
    assert [motion.name for motion in motions if "come to rest" in " ".join(motion_warnings(motion))] == []
