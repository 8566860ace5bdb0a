"""Every sample here is made by the test, but for those in ../shared."""

import io
import json
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cutcover._support.paths import DATA_DIR
from cutcover.cases import load_case
from cutcover.errors import CutcoverWarning, InputError
from cutcover.ground import read_profile
from cutcover.motions import read_motion, read_record
from cutcover.workbook.batches.sweep import load_sweep

GALS = np.round(150 * np.sin(0.3 * np.arange(1, 41)) * np.cos(0.05 * np.arange(40)), 3)
TIMES = 0.01 * np.arange(40)


def wrapped(values, form, per_line):
    return "".join("".join(form % v for v in values[i : i + per_line]) + "\n" for i in range(0, len(values), per_line))


def table(heading, *columns, separator=","):
    return heading + "".join(separator.join(f"{v:.9g}" for v in row) + "\n" for row in zip(*columns, strict=True))


def smc(kind="2 CORRECTED ACCELEROGRAM", rate=100.0):
    integers, reals = np.full(48, -32768), np.full(50, 1.7e38)
    integers[15:17], reals[1] = (1, 40), rate
    heading = kind + "\n" + "*\n" * 4 + "station = X component= UP\n" + "\n" * 5
    return heading + wrapped(integers, "%10d", 8) + wrapped(reals, "%15.7E", 5) + "| 1\n" + wrapped(GALS, "%14.7E", 5)


def csmip(channel):
    blocks = (
        f"   40 POINTS OF {name} DATA EQUALLY SPACED AT  .010 SEC.  (UNITS: {unit})\n" + wrapped(values, "%10.6f", 8)
        for name, unit, values in (("ACCEL", "CM/SEC/SEC", GALS), ("VELOC", "CM/SEC", GALS / 9))
    )
    return f"CORRECTED ACCELEROGRAM\nCHAN  {channel}:  90 DEG\n" + "".join(blocks) + "/&  END\n"


def cosmos(kind="Corrected acceleration", units="cm/sec2(04)"):
    reals = np.full(100, -999.0)
    reals[[33, 61]] = 0.02, 10.0
    return (
        f"{kind}    (Format v01.20 with 13 text lines)\nSta Chan   1: 360 Deg\n"
        " 100 Real-header values follow on  17 lines, Format= (6F13.6)\n" + wrapped(reals, "%13.6f", 6)
        + f"   0 Comment line(s) follow\n   40 acceleration pts, approx 0 secs, units={units}, Format=(8F10.5)\n"
        + wrapped(GALS, "%10.5f", 8) + "End-of-data\n"
    )  # fmt: skip


def esm(kind="ACCELERATION"):
    heading = f"EVENT_NAME: X\nSAMPLING_INTERVAL_S: 0.010000\nNDATA: 40\nUNITS: cm/s^2\nDATA_TYPE: {kind}\nUSER5: \n"
    return table(heading, GALS)


KNET = (
    "Origin Time       2000/01/01 00:00:00\nStation Code      ABC001\nSampling Freq(Hz) 100Hz\nDuration Time(s)  0.4\n"
    "Dir.              6\nScale Factor      2000(gal)/2000000\nMemo.\n"
    + wrapped(np.round(1000 * GALS) + 7000, "%8d ", 8)
)
IN_G = GALS / 980.665
SAMPLES = {
    "new AT2": "PEER\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 40, DT= .0100 SEC\n" + wrapped(IN_G, "%13.7E", 5),
    "old AT2": "PEER\nACCELERATION TIME HISTORY IN UNITS OF G\n 40 0.0100 NPTS, DT\n"
    + wrapped(IN_G, "%15.7E", 5).replace("E", "D"),
    "K-NET": KNET,
    "JMA": table(
        "SITE CODE= 米子,35.2,133.3\n SAMPLING RATE= 100Hz\n UNIT  = gal(cm/s/s)\n NS,EW,UD\n", GALS, -GALS, GALS
    ),
    "SMC": smc(),
    "CSMIP": csmip(1) + csmip(2),
    "COSMOS": cosmos() + cosmos("Velocity data", "cm/sec(05)"),
    "ESM": esm(),
    "SHAKE": '"init. vel:"\n"Total No. of Points :",40,"@ DT =",.01\n"Peak Acceleration (g) =",.1\n'
    + wrapped(IN_G, "%10.7f", 8),
    "rows with no count": "acceleration (gal), dt = 0.01\n" + wrapped(GALS, "%8.3f", 7),
    "DEEPSOIL": table(" 40 0.01\n", TIMES + 0.01, IN_G, separator="\t"),
    "time last, in ms": table("a (m/s²),time (ms)\n", GALS / 100, 1000 * TIMES),
    "index, and a row of units": table("No,t,acc,vel\n-,s,gal,cm/s\n", np.arange(40), TIMES, GALS, GALS / 7),
    "with velocity": table("Time [s]  Acceleration [g]  Velocity [cm/s]\n", TIMES, IN_G, GALS, separator="  "),
    "with notes": "t,a (gal),note\n" + table("", TIMES, GALS).replace("\n", ",as read\n"),
    "a count and a step, then rows": "in gal\n40 0.01\n" + wrapped(GALS, "%9.3f", 3),
    "a title with a year": table("gal\nKobe 1995\n", TIMES, GALS, separator=" "),
    "decimal commas": table("My record\nt;a (gal)\n", TIMES, GALS, separator=";").replace(".", ","),
    "decimal commas between spaces": table("t a (gal)\n", TIMES, GALS, separator=" ").replace(".", ","),
    "one column of decimal commas": table("dt=0.01\na (gal)\n", GALS).replace(".", ","),
}
SAVED = {
    "as it is": lambda text: text.encode(),
    "Shift-JIS, CRLF": lambda text: text.replace("²", "2").replace("\n", "\r\n").encode("cp932"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "BOM, title, blank lines": lambda text: ("Received from Ann\n\n" + text.replace("\n", "\n\n")).encode("utf-8-sig"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_gives_the_same_motion_however_it_was_saved(tmp_path, name, saved):
    (path := tmp_path / "地震 波.dat").write_bytes(SAVED[saved](SAMPLES[name]))
    motions = read_record(path)
    assert len(motions) == {"JMA": 3, "CSMIP": 2}.get(name, 1)
    first = next(iter(motions.values()))
    np.testing.assert_allclose(100 * first.acceleration, GALS - GALS.mean() * (name == "K-NET"), atol=1e-3)
    assert first.dt == pytest.approx(0.01)


def test_xlsx_with_several_columns(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Site A"], [], ["時刻 (s)", "NS (gal)", "UD (g)"], *zip(TIMES, GALS, IN_G, strict=True):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for component in "ns", "2":
        np.testing.assert_allclose(read_motion(tmp_path / "a.xlsx", component=component).acceleration, GALS / 100)
    with pytest.raises(InputError, match=r"NS, UD\. Choose one with --component"):
        read_motion(tmp_path / "a.xlsx")


def test_motion_command_matches_the_providers_peaks(cutcover, shared):
    for name, row in pd.read_csv(shared / "formats" / "expected.csv", index_col="file").iterrows():
        result = cutcover("motion", shared / "formats" / name, "--json")
        found, peaks = json.loads(result.stdout), list(map(float, row["pga_gal_by_component"].split()))
        assert {c["samples"] for c in found} == {row["samples"]}, name
        assert {c["dt_s"] for c in found} == {row["dt_s"]}, name
        assert [c["pga_gal"] for c in found] == pytest.approx(peaks, rel=2e-4, abs=6e-4), name
        assert result.stderr.startswith(f"Read {name} as ")
        drifts = name == "AA06EA01.csv"  # its EW component has an offset in its baseline
        assert ("does not come to rest" in result.stderr) == drifts, name
        assert result.stderr.count("\n") == 1 + drifts, name
    assert read_motion(shared / "shake91" / "DIAM.ACC").pga / 9.80665 == pytest.approx(0.1128945, rel=1e-5)
    peaks = [
        100 * read_motion(p, unit="gal" if p.suffix == ".txt" else None).pga for p in (shared / "records").iterdir()
    ]
    assert sorted(peaks) == pytest.approx([289.7, 332.4, 617.5, 641.7, 666.2, 749.6, 818.1], abs=0.06)


@pytest.mark.parametrize("name", ["new AT2", "K-NET", "SMC", "CSMIP", "ESM", "SHAKE", "DEEPSOIL"])
def test_a_truncated_record_is_refused(tmp_path, name):
    (tmp_path / "cut").write_text("\n".join(SAMPLES[name].splitlines()[:-2]))
    with pytest.raises(InputError, match="truncated"):
        read_record(tmp_path / "cut")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (smc("3 VELOCITY"), "velocity"),
        (smc(rate=1.7e38), "uneven"),
        (esm("DISPLACEMENT"), "displacement"),
        (esm().replace(f"{GALS[5]}\n", "NaN\n"), "NaN"),
        (esm().replace("NDATA: 40", "NDATA: 40000000000"), "limit"),
        (cosmos("Velocity data"), "velocity"),
        (cosmos("Raw acceleration counts", "counts(50)"), "counts"),
        (table("t (s),v (cm/s)\n", TIMES, GALS), "velocity"),
        (table("時刻,変位\n", TIMES, GALS), "displacement"),
        (table("t,a (gal)\n", np.delete(TIMES, 9), GALS[1:]), "even steps"),
        (table("t,NS (gal),EW\n", TIMES, GALS, GALS), "--unit"),
        (table("t,a (gal)\n", TIMES, GALS).replace(f",{GALS[7]}\n", ",\n"), "line 9 has 1 numbers"),
        (table("t,NS (gal),UD (gal)\nn/a,1,2\n", TIMES, GALS, GALS), "not numbers"),
        (csmip(1).replace("POINTS OF ACCEL", "P") + csmip(2), "damaged"),
        (table("gal\n", np.arange(1, 41), GALS), "--dt"),
    ],
    ids=lambda value: value[:12],
)
def test_doubtful_records_are_refused_by_name(tmp_path, text, message):
    (tmp_path / "record").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"record: .*{message}"):
        read_record(tmp_path / "record")


@pytest.mark.parametrize(("values", "unit"), [(GALS, "g"), (IN_G, "gal")])
def test_an_implausible_peak_draws_a_warning(tmp_path, values, unit):
    (tmp_path / "record").write_text(table("", values))
    with pytest.warns(CutcoverWarning, match="Check the unit"):
        read_record(tmp_path / "record", dt=0.01, unit=unit)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(InputError, match="limit"):
        read_record(tmp_path / "big")


CASE, PROFILE, SWEEP = (
    DATA_DIR / name for name in ("cases/duct.toml", "profiles/duct_site.csv", "sweeps/cover_and_method.toml")
)


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(("source", "reader"), [(CASE, load_case), (PROFILE, read_profile), (SWEEP, load_sweep)])
def test_cases_profiles_and_sweeps_however_they_were_saved(tmp_path, source, reader, saved):
    text = source.read_text().replace("0.0016", "1.6D-3")
    if source is PROFILE:
        text = text.replace(",", ";").replace(".", ",")
    else:
        text = text.replace("= 4.2\n", "= 4,2\n").replace("[2.0, 4.2, 8.0]", "[2,0; 4,2; 8,0]")
    (path := tmp_path / "入力 1").write_bytes(SAVED[saved](text))
    assert reader(path) == reader(source)


def _workbook_bytes():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1, 2])
    book.save(buffer)
    return buffer.getvalue()


@st.composite
def damaged(draw, seeds):
    content = bytearray(draw(st.sampled_from(seeds)))
    words = st.sampled_from([b"\n", b",", b";", b"0", b"-", b".", b"1e999", b"nan", b"9" * 30, b"", b'"', b"[", b"="])
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        content[start : start + draw(st.sampled_from([0, 1, 3, 20, 9999]))] = draw(words | st.binary(max_size=4))
    return bytes(content)


@pytest.mark.parametrize(
    ("reader", "seeds"),
    [
        (read_record, [*(text.encode() for text in SAMPLES.values()), _workbook_bytes()]),
        (read_profile, [PROFILE.read_bytes()]),
        (load_case, [CASE.read_bytes()]),
        (load_sweep, [SWEEP.read_bytes()]),
    ],
    ids=["record", "profile", "case", "sweep"],
)
def test_any_bytes_give_a_result_or_a_clear_error(tmp_path, reader, seeds):
    @settings(max_examples=1500 if reader is read_record else 200, derandomize=True, deadline=None, database=None)
    @given(st.binary() | damaged(seeds) | damaged(seeds))
    def check(content):
        (path := tmp_path / "input").write_bytes(content)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", CutcoverWarning)
                result = reader(path)
        except InputError as error:
            assert str(error).startswith(str(path))
        else:
            if reader is read_record:
                for name, motion in result.items():
                    assert np.isfinite(motion.pga), name
                    assert motion.dt > 0, name

    check()
