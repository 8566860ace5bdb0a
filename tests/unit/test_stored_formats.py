"""Files that earlier releases wrote. They must keep opening, so none in tests/stored may ever be rewritten."""

from pathlib import Path

import numpy as np
import pytest

from cutcover.cases import load_case
from cutcover.methods import Response, analyze, export, out_of_range
from cutcover.motions import catalogue_motion
from cutcover.workbook.manifest import read_entries
from cutcover.workbook.sweep import load_sweep

STORED = Path(__file__).resolve().parents[1] / "stored"


def test_version_1_files_open(tmp_path):
    assert load_case(STORED / "case_v1.toml").box.spans_m == (5.0, 5.0)
    assert len(read_entries(STORED)) == 6
    assert len(load_sweep(STORED / "sweep_v1.toml").expanded()) == 12
    response = Response.load(STORED / "result_v1.nc")
    assert response.case.box.height_m == 5.5 and isinstance(out_of_range(response), list)
    export(response, tmp_path / "old.vtu")
    assert (tmp_path / "old.vtu").stat().st_size > 1000


def test_regression_a_stored_result_is_reproduced_to_round_off():
    old = Response.load(STORED / "result_v1.nc")
    new = analyze(old.case, "springs", catalogue_motion("railway_l2").scaled(0.2))
    if new.data.attrs["source"] != "stand-in":
        pytest.skip("the stored result is for the stand-in motion, but data/records has the record")
    assert new.summary() == pytest.approx(old.summary(), rel=1e-6)
    np.testing.assert_allclose(new.data["peak_moment_knm"], old.data["peak_moment_knm"], rtol=1e-5, atol=1e-4)
