"""Hysteretic soil in strong shaking, against DEEPSOIL and against records of KiK-net."""

import re
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid

import cutcover as cc
from cutcover.ground import Layer, Profile, TabulatedCurves
from cutcover.motions import catalogue_motion
from cutcover.studies.validation.downhole import PERIODS
from cutcover.units import GRAVITY

WATER_TABLES = {"FKSH11": 1, "TCGH16": 4, "KSRH09": 6}  # m, as their source assumes


def deepsoil_input(path):
    """Its GQ/H backbones (Groholski et al., 2016) and its MRDF damping (Phillips and Hashash, 2009), as tables."""
    text, strains, layers = path.read_text(), np.geomspace(1e-7, 0.1, 121), []

    def values(name):
        return np.array(re.findall(rf"\[{name}\]:\[([-+\dE.]+)\]", text), dtype=float)

    names = "THICKNESS", "WEIGHT", "SHEAR", "SS_DAMP", "STRENGTH", *(f"THETA{n}" for n in range(1, 6)), "P1", "P2", "P3"
    for thickness, weight, vs, damping, strength, t1, t2, t3, t4, t5, p1, p2, p3 in np.transpose(
        [values(name)[: len(values("THICKNESS"))] for name in names]
    ):
        x = strains * weight / GRAVITY * vs**2 / strength
        theta = np.minimum(t1 + t2 * t4 * x**t5 / (t3**t5 + t4 * x**t5), 1)
        ratio = 2 / (1 + x + np.sqrt((1 + x) ** 2 - 4 * theta * x))
        area = cumulative_trapezoid(np.r_[0, ratio * strains], np.r_[0, strains])
        hysteretic = (p1 - p2 * (1 - ratio) ** p3) * (4 * area / (ratio * strains**2) - 2) / np.pi
        curves = TabulatedCurves(np.c_[strains, ratio].tolist(), np.c_[strains, hysteretic].tolist())
        layers.append(Layer(thickness, vs, weight / GRAVITY, damping, curves, cohesion=strength))
    rock = Layer(0, values("SHEAR")[-1], values("UNIT_WEIGHT")[0] / GRAVITY)
    return Profile(layers, rock), cc.Motion(GRAVITY * values("ACCEL"), values("TIME_STEP")[0])


@pytest.mark.parametrize("run", ["FN", "FP"])
def test_given_deepsoils_backbones_it_meets_deepsoil(shared, run):
    ground, motion = deepsoil_input(shared / "deepsoil" / run / "deepsoilin.txt")
    column = cc.nonlinear_column(ground, motion, soil="hysteretic")
    address = (shared / "deepsoil" / run / "deepsoilout.db3").as_uri()
    with closing(sqlite3.connect(f"{address}?immutable=1", uri=True)) as results:
        peak = GRAVITY * pd.read_sql("select LAYER1_ACCEL from TIME_HISTORIES", results).abs().max().item()
        moved = pd.read_sql("select * from VEL_DISP", results)
    tops = moved[[f"LAYER{number}_DISP_RELATIVE" for number in range(1, len(ground.layers) + 1)]].to_numpy()
    racking = max(abs(np.subtract(*np.interp([5, 12], ground.boundaries[:-1], row))) for row in tops)
    assert column.surface.pga == pytest.approx(peak, rel=0.15)
    assert column.racking(5, 12) == pytest.approx(racking, rel=0.25)


def test_sand_racks_as_a_column_with_deepsoils_formulation_does(shared):
    ground = cc.load_case(shared / "faults" / "cases" / "sand.toml").ground.profile().subdivided(1.0)
    records = catalogue_motion("jma_ns", records=shared / "records"), cc.read_motion(shared / "suites/far/9.AT2")
    motions = [
        *(record.scaled(0.3 * GRAVITY / record.pga) for record in records),
        cc.named_motion("ec8:ground=A,ag=0.3"),
    ]
    rackings = [1e3 * cc.nonlinear_column(ground, motion, soil="hysteretic").racking(5, 12) for motion in motions]
    ratios = np.divide(rackings, [40.7, 10.1, 15.5])
    assert (ratios > 0.85).all() and (ratios < 1.3).all(), ratios


def test_the_surface_follows_from_the_borehole_in_six_strong_records(shared):
    obspy = pytest.importorskip("obspy", reason="ObsPy is not installed: make peers")
    folder, peaks, misfits = shared / "downhole" / "kiknet", [], []
    for path in sorted(folder.glob("*1.MSEED")):
        traces = (obspy.read(str(path).replace("1.MSEED", f"{sensor}.MSEED"))[0] for sensor in (1, 2))
        borehole, surface = (cc.Motion(GRAVITY * t.data.astype(float), t.stats.delta, kind="within") for t in traces)
        if surface.pga > 2:
            station = path.name[:6]
            options = {"water_table_m": WATER_TABLES[station], "curves": "darendeli", "sublayer_m": 20}
            ground = cc.read_profile(folder / f"{station}.csv", **options).resolving(25)
            found = cc.nonlinear_column(ground, borehole, dt=0.002, soil="hysteretic").surface
            ratios = cc.response_spectrum(found, PERIODS) / cc.response_spectrum(surface, PERIODS)
            peaks.append(found.pga / surface.pga)
            misfits.append(np.sqrt(np.mean(np.log(ratios) ** 2)))
    assert len(peaks) == 6 and np.exp(np.log(peaks).mean()) >= 0.65 and np.mean(misfits) <= 0.52
