"""Columns in strong shaking, beside two runs of DEEPSOIL and the rackings of a program with its formulation."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from cutcover.errors import ignoring_warnings
from cutcover.ground import Layer, Profile, TabulatedCurves, equivalent_linear, nonlinear_column
from cutcover.ground.profile import Geostatic
from cutcover.motions import Motion, named_motion, read_motion
from cutcover.motions.catalogue import dataset_files
from cutcover.studies.verification import worst_pair
from cutcover.units import GAL, GRAVITY

_BETWEEN = 5.0, 12.0  # m; the depths of every racking here
_SAND_VS = 161, 202, 219, 233, 245, 255, 264, 273, 280, 287  # of layers 3 m thick
_REFERENCE_MM = {"Eurocode 8, ground A": 15.5, "JMA NS": 40.7, "far-field record 9": 10.1}  # each at 0.3 g


def deepsoil_input(path: Path) -> tuple[Profile, Motion]:
    """Read the ground and the motion from DEEPSOIL's input file.

    Its GQ/H backbones (Groholski et al., 2016) and its MRDF damping (Phillips and Hashash, 2009) become tables. The
    parameters `t1` to `t5` and `p1` to `p3` are those papers' theta and p.
    """
    text = path.read_text(encoding="utf-8")

    def values(name: str) -> np.ndarray:
        return np.array(re.findall(rf"\[{name}\]:\[([-+\dE.]+)\]", text), dtype=float)

    strains = np.geomspace(1e-7, 0.1, 121)
    soils = map(values, ["THICKNESS", "WEIGHT", "SHEAR", "SS_DAMP", "STRENGTH"])
    fits = map(values, ["THETA1", "THETA2", "THETA3", "THETA4", "THETA5", "P1", "P2", "P3"])
    rows = zip(*soils, *fits, strict=False)  # the half-space has a last SHEAR
    layers = []
    for thickness, weight, vs, damping, strength, t1, t2, t3, t4, t5, p1, p2, p3 in rows:
        x = strains * weight / GRAVITY * vs**2 / strength  # the strain over the reference strain
        theta = np.minimum(t1 + t2 * t4 * x**t5 / (t3**t5 + t4 * x**t5), 1)
        ratio = 2 / (1 + x + np.sqrt((1 + x) ** 2 - 4 * theta * x))  # G/G0
        area = cumulative_trapezoid([0, *(ratio * strains)], [0, *strains])  # under the backbone
        reduction = p1 - p2 * (1 - ratio) ** p3  # the factor on Masing's damping
        hysteretic = reduction * (4 * area / (ratio * strains**2) - 2) / np.pi
        curves = TabulatedCurves(np.transpose([strains, ratio]).tolist(), np.transpose([strains, hysteretic]).tolist())
        layers.append(Layer(thickness, vs, weight / GRAVITY, damping, curves, cohesion=strength))
    rock = Layer(0, values("SHEAR")[-1], values("UNIT_WEIGHT")[0] / GRAVITY)
    return Profile(layers, rock), Motion(GRAVITY * values("ACCEL"), values("TIME_STEP")[0])


def _deepsoil_output(path: Path, ground: Profile) -> tuple[float, float]:
    """Read the surface's peak acceleration in m/s2, and the peak racking in m, from DEEPSOIL's database."""
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as results:
        peak = GRAVITY * pd.read_sql("select LAYER1_ACCEL from TIME_HISTORIES", results).abs().max().item()
        moved = pd.read_sql("select * from VEL_DISP", results)
    tops = moved[[f"LAYER{number}_DISP_RELATIVE" for number in range(1, len(ground.layers) + 1)]].to_numpy()
    upper, lower = np.transpose([np.interp(_BETWEEN, ground.boundaries[:-1], row) for row in tops])
    return peak, abs(upper - lower).max()


@ignoring_warnings()  # the layers are DEEPSOIL's, however thick
def against_deepsoil(records: str | Path | None = None) -> pd.DataFrame:
    """Compare hysteretic soil, given DEEPSOIL's backbones, with two of that program's runs.

    Parameters
    ----------
    records : str or Path, optional
        The folder of real records, if it is not the usual one.

    Returns
    -------
    pandas.DataFrame
        By run, the surface's peak acceleration and the racking between the depths of 5 and 12 m, each with its
        difference and its limit. A run whose files are absent has no rows.
    """
    rows = {}
    for run in "FN", "FP":
        files = {path.suffix: path for path in dataset_files(f"deepsoil_{run.lower()}", records).values()}
        if files:
            ground, motion = deepsoil_input(files[".txt"])
            peak, racking = _deepsoil_output(files[".db3"], ground)
            column = nonlinear_column(ground, motion, soil="hysteretic")
            rows[run, "surface acceleration (gal)"] = worst_pair(column.surface.pga / GAL, peak / GAL, limit=15.0)
            rows[run, "racking (mm)"] = worst_pair(1e3 * column.racking(*_BETWEEN), 1e3 * racking, limit=25.0)
    return pd.DataFrame(rows).T


def sand_site() -> Profile:
    """Make 30 m of sand on rock, with Darendeli's curves, a friction angle of 35 degrees and water from 3 m down."""
    layers = [
        Layer(3.0, vs, 19 / GRAVITY, curves="darendeli", cohesion=0.0, friction_angle=35.0)  # type: ignore[arg-type]
        for vs in _SAND_VS
    ]
    return Profile(layers, Layer(0, 760, 22 / GRAVITY), Geostatic(3.0, strength_is_effective=True)).subdivided(1.0)


@ignoring_warnings()  # the other soils are here to show what their warnings say
def sand_rackings(records: str | Path | None = None) -> pd.DataFrame:
    """Compare three soil models with a program of DEEPSOIL's formulation, on the `sand_site` at 0.3 g.

    Parameters
    ----------
    records : str or Path, optional
        The folder of real records, if it is not the usual one.

    Returns
    -------
    pandas.DataFrame
        By motion: the reference's racking between the depths of 5 and 12 m, in mm, and each soil's racking over it.
        A motion whose real record is absent has no row.
    """
    recorded = {"JMA NS": named_motion("jma_ns", records=records)}
    for file, path in dataset_files("far_field", records).items():
        if file.endswith("/9.AT2"):
            recorded["far-field record 9"] = read_motion(path)
    motions = {"Eurocode 8, ground A": named_motion("ec8:ground=A,ag=0.3")}
    for name, record in recorded.items():
        if record.source == "real":
            motions[name] = record.scaled(0.3 * GRAVITY / record.pga)
    ground = sand_site()
    rows = {}
    for name, motion in motions.items():
        rackings = {
            "hysteretic": nonlinear_column(ground, motion, soil="hysteretic").racking(*_BETWEEN),
            "equivalent-linear": abs(equivalent_linear(ground, motion).snapshot(*_BETWEEN).racking),
            "Ramberg-Osgood": nonlinear_column(ground, motion, soil="ramberg_osgood").racking(*_BETWEEN),
        }
        rows[name] = {"reference (mm)": _REFERENCE_MM[name]}
        rows[name] |= {soil: 1e3 * racking / _REFERENCE_MM[name] for soil, racking in rackings.items()}
    return pd.DataFrame(rows).T
