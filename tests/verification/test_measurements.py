"""Against laboratory tests and real records."""

import numpy as np
import pandas as pd
import pytest

from cutcover.motions.suites import kobe_university, real_suite, three_component_suite
from cutcover.studies import fragility
from cutcover.studies.validation import column_tests, downhole, kiknet


@pytest.fixture(scope="module")
def records(shared):
    return shared / "records"


def test_the_chapter_meets_the_326_columns_the_six_cycles_and_the_borehole(cutcover, records, tmp_path):
    assert cutcover("run", "validation", "--quick", "--records", records, "--out", tmp_path).exit_code == 0
    found = pd.read_csv(tmp_path / "validation" / "columns.csv", index_col="id")
    table = pd.read_csv(next((records.parent / "columns").glob("*.csv")), skiprows=[1, 2], index_col="ID")
    ratios = table["Maximum lateral load (primary) (Vmax1) [kips]"] * 4.448 / found["predicted_shear_kn"]
    critical = table["Vp1/Vo1"] > 1
    assert ratios.count() == 326
    assert critical.sum() == 49
    assert 0.85 <= ratios[critical].median() <= 1.25
    assert np.log(ratios).std() <= 0.18
    brittleness = found.groupby("predicted_mode")["measured_loss_drift"].median()
    assert brittleness["shear"] < brittleness["flexure-shear"] < brittleness["flexure"]
    cycles = pd.read_csv(tmp_path / "validation" / "cyclic.csv")
    assert len(cycles) == 6
    assert (cycles["our miss (%)"].abs() <= 20).all(), cycles["our miss (%)"]
    assert (cycles["our cycle"] - cycles["loss in cycle"]).abs().median() <= 2
    assert cycles["our energy over the measured"][cycles["mode"] == "shear"].mean() <= 1.3
    misfit = pd.read_csv(tmp_path / "validation" / "downhole.csv", index_col=0)["spectrum: rms of the log"]
    assert misfit[list(kiknet.SOILS)].max() < misfit[["linear soil", "the borehole itself"]].min()
    assert misfit["hysteretic"] < misfit["Ramberg-Osgood"]


def test_loss_of_strength_is_counted_in_half_cycles():
    drift = np.array([1, -1, 2, -2, 0.5, -2, 3]) / 100
    assert column_tests.loss_of_strength(drift, np.array([80, -80, 100, -90, 10, -70, 50.0])) == (3.0, 0.02)
    assert column_tests.loss_of_strength(drift, 100 * drift) == (np.inf, np.inf)


def test_the_suites_are_whole_paired_by_station_and_end_at_rest(records):
    suite, triples = real_suite(records), three_component_suite(records)
    assert len(suite) == 70
    assert list(fragility.best_suite(0, records=str(records))) == list(suite)
    for name, motion in suite.items():
        assert motion.source == "real", name
        assert abs(motion.velocity[-1]) < 0.01 * motion.pgv, name
    assert len(triples) == 13
    for name, (across, up) in triples.items():
        assert across.name.startswith(name)
        assert up.name.startswith(name)
    assert [100 * motion.pga for motion in kobe_university(records).values()] == pytest.approx([270.4, 305.8], abs=0.1)


def test_an_absent_measurement_gets_no_stand_in(tmp_path, monkeypatch):
    monkeypatch.setattr("cutcover.motions.catalogue.RECORDS_DIR", tmp_path)
    assert column_tests.read_columns().empty
    assert not column_tests.cyclic_tests()
    assert downhole.read_station() is None
    assert not real_suite()
    assert not three_component_suite()
    assert not kobe_university()
    assert kiknet.scores().empty
