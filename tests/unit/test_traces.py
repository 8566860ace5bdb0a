"""miniSEED, SAC and traces, all written here by ObsPy."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from cutcover.analysis import analyze
from cutcover.errors import CutcoverWarning, InputError
from cutcover.motions import Motion, read_motion, read_record, response_spectrum

obspy = pytest.importorskip("obspy", reason="ObsPy is not installed: make peers")
WAVE = 2.0 * np.sin(np.pi * np.arange(400) / 20) * np.sin(np.pi * np.arange(400) / 400) ** 2  # m/s2
SENSITIVITY = 4e5
FILES = Path(__file__).parents[1] / "faults" / "files"


def counts(channel="HNE"):
    header = {"network": "XX", "station": "TEST", "channel": channel, "delta": 0.01}
    return obspy.Trace(np.round(WAVE * SENSITIVITY + 5000).astype(np.int32), header)


def stations(units="M/S**2", depth=0.0):
    from obspy.core.inventory import Channel, Inventory, Network, Response, Station

    response = Response.from_paz([], [], SENSITIVITY, input_units=units, output_units="COUNTS")
    channels = [Channel(code, "", 0, 0, 0, depth, response=response) for code in ("HNE", "HNZ")]
    return Inventory([Network("XX", [Station("TEST", 0, 0, 0, channels)])])


def test_miniseed_with_stationxml(tmp_path, cutcover):
    (tmp_path / "xml").mkdir()
    obspy.Stream([counts(), counts("HNZ")]).write(path := tmp_path / "record", "MSEED")
    stations().write(str(xml := tmp_path / "xml" / "stations.xml"), "STATIONXML")
    with pytest.raises(InputError, match=r"in counts.*--inventory"):
        read_record(path, unit="gal")
    assert cutcover("motion", path, "--inventory", xml).stdout.count(f" {100 * WAVE.max():.2f} ") == 2
    xml.rename(tmp_path / "stations.xml")
    record = read_record(path)
    np.testing.assert_allclose(record["HNE"].acceleration, WAVE, atol=1e-4)
    assert [motion.dt for motion in record.values()] == [0.01, 0.01]
    assert [motion.direction for motion in record.values()] == ["horizontal", "vertical"]
    with pytest.raises(InputError, match="StationXML, which has no samples"):
        read_record(tmp_path / "stations.xml")


@pytest.mark.parametrize("form", ["SAC", "SACXY"])
def test_sac_is_in_nanometres_if_it_says_acceleration(tmp_path, form):
    def saved(values, **sac):
        obspy.Trace(values, {"delta": 0.01, "sac": sac}).write(str(tmp_path / "a"), form)
        return tmp_path / "a"

    np.testing.assert_allclose(read_motion(saved(1e9 * WAVE, idep=8)).acceleration, WAVE, atol=1e-5)
    np.testing.assert_allclose(read_motion(saved(100 * WAVE), unit="gal").acceleration, WAVE, atol=1e-5)
    for sac, cause in ({}, "--unit"), ({"idep": 7}, "velocity"):
        with pytest.raises(InputError, match=cause):
            read_motion(saved(WAVE, **sac))


def test_a_trace_is_a_motion(fault):
    attached, converted = counts(), counts().detrend("demean").remove_sensitivity(stations())
    attached.stats.response = stations()[0][0][0].response
    restored = counts().remove_response(stations(), output="ACC", taper=False)
    for trace in attached, converted, restored:
        assert response_spectrum(trace, 0.4) == pytest.approx(response_spectrum(Motion(WAVE, 0.01), 0.4), rel=1e-3)
    by_trace, by_motion = (analyze(fault("one_cell"), "springs", m).summary() for m in (attached, Motion(WAVE, 0.01)))
    assert by_trace == pytest.approx(by_motion, rel=1e-3)
    assert attached.data.dtype == np.int32


def test_doubtful_traces(tmp_path):
    with pytest.raises(InputError, match="sensor of M/S"):
        read_motion(counts(), inventory=stations("M/S"))
    with pytest.raises(InputError, match="velocity"):
        read_motion(counts().remove_response(stations(), output="VEL"))
    with pytest.warns(CutcoverWarning, match="borehole"):
        read_motion(counts(), inventory=stations(depth=80))
    start = counts().stats.starttime
    obspy.Stream([counts().slice(start, start + 1), counts().slice(start + 2)]).write(tmp_path / "a", "MSEED")
    with pytest.raises(InputError, match="gap or an overlap at 1 s"):
        read_motion(tmp_path / "a", inventory=stations())
    counts().write(str(tmp_path / "b"), "MSEED", reclen=256)
    (tmp_path / "b").write_bytes((tmp_path / "b").read_bytes()[:-100])
    with pytest.raises(InputError, match="truncated"):
        read_motion(tmp_path / "b", inventory=stations())


def test_without_obspy_the_remedy_is_named(tmp_path, monkeypatch):
    counts().write(str(tmp_path / "a"), "MSEED")
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(InputError, match=r"cutcover\[obspy\]"):
        read_motion(tmp_path / "a")


def test_sac_that_is_not_in_its_own_unit_asks_for_one():
    with pytest.raises(InputError, match=r"nm/s2, with a peak of 3e-08 gal.*Give --unit"):
        read_motion(FILES / "sac_unit.sac")
    assert read_motion(FILES / "sac_unit.sac", unit="g").pga == pytest.approx(0.3 * 9.80665, rel=1e-3)


def test_a_sensitivity_that_its_stages_contradict_draws_a_warning():
    with pytest.warns(CutcoverWarning, match="peak of 400 gal; the stages give 40 gal"):
        read_motion(FILES / "sensitivity" / "record.mseed")
    per_nanometre = stations()
    stated = per_nanometre[0][0][0].response.instrument_sensitivity
    stated.value, stated.input_units = SENSITIVITY * 1e-9, "nm/s**2"
    motion = read_motion(counts(), inventory=per_nanometre)
    assert not motion.warnings
    assert motion.pga == pytest.approx(WAVE.max(), rel=1e-3)


def test_two_sensitivities_for_one_channel_are_both_shown():
    other = stations()
    other[0][0][0].response.instrument_sensitivity.value = 1e5
    with pytest.raises(InputError, match="two sensitivities, 100000 and 400000"):
        read_motion(counts(), inventory=stations() + other)


def test_a_channel_is_vertical_by_its_dip(tmp_path, cutcover):
    result = cutcover("site", FILES / "profile.csv", "--motion", FILES / "dip" / "record.mseed")
    assert "HN1 (vertical)" in result.stderr
    assert "is used as the horizontal motion" in result.stderr
    for inclination, direction in (180, "vertical"), (90, "horizontal"):
        header = {"delta": 0.01, "channel": "HN2", "sac": {"cmpinc": inclination}}
        obspy.Trace(WAVE, header).write(str(tmp_path / "a"), "SAC")
        assert (
            json.loads(cutcover("motion", tmp_path / "a", "--unit", "m/s2", "--json").stdout)[0]["direction"]
            == direction
        )


def test_the_users_unit_wins_over_whole_numbers_that_could_be_counts():
    trace = obspy.Trace(np.round(1e6 * WAVE).astype(np.int32), {"delta": 0.01})
    with pytest.warns(CutcoverWarning, match="as counts are"):
        np.testing.assert_allclose(read_motion(trace, unit="um/s2").acceleration, WAVE, atol=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_stationxml_expands_no_entity(tmp_path, encoding):
    (tmp_path / "gain").write_text("200000.0")
    body = (FILES / "dip" / "station.xml").read_text().partition("\n")[2].replace("200000.0", "&gain;")
    for entity in '"200000.0"', f'SYSTEM "{(tmp_path / "gain").as_uri()}"':
        (tmp_path / "a.xml").write_text(f"<!DOCTYPE a [<!ENTITY gain {entity}>]>{body}", encoding=encoding)
        with pytest.raises(InputError, match="entities are never expanded"):
            read_motion(FILES / "dip" / "record.mseed", inventory=tmp_path / "a.xml")


def test_stationxml_has_the_limit_of_size(monkeypatch):
    monkeypatch.setattr("cutcover.text.textfiles.MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match=r"station\.xml: is larger than the limit"):
        read_motion(counts(), inventory=FILES / "dip" / "station.xml")
