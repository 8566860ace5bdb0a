"""The laboratory's columns, each run through the solver: 326 from a table, and six with their cycles."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cutcover._support import store
from cutcover.analysis.laboratory import load_column
from cutcover.motions.catalogue import dataset_files
from cutcover.runs.executors import local_pool
from cutcover.sections import Rectangle, backbone, shear_capacity
from cutcover.sections.fibre_beams import Capacities
from cutcover.sections.fibre_section import FibreSection
from cutcover.units import MPA, Floats

MODES = "flexure", "flexure-shear", "shear"
PUSHED_TO, PUSHED_ON_TO = 0.04, 0.15  # drifts: for strength and mode, and for the columns that were tested to collapse
_INCH, _KIP, _PSI = 0.0254, 4.448222, 6.894757
# Our name for each of the table's fields that we use, its heading, and the factor to our units.
_FIELDS = {
    "height": ("Section depth (h) [in.]", _INCH),
    "width": ("Section width (b) [in.]", _INCH),
    "depth": ("d1 [in.]", _INCH),
    "span": ("a [in.]", _INCH),
    "face_bars": ("Longi. bars along first face (perp.)", 1),
    "bar": ("Bar dia. [in.]", _INCH),
    "layers": ("Longi. bars in middle layers (parl.)", 1),
    "steel_strength": ("fy (longi. reinf.) [psi]", _PSI),
    "steel_ratio": ("pL (longi. reinf.)", 1),
    "stirrup_strength": ("fy (trans. reinf.) [psi]", _PSI),
    "stirrup_ratio": ("pv (trans. reinf. ratio)", 1),
    "concrete_strength": ("f'c [psi]", _PSI),
    "compression": ("Axial load(P) [kips]", _KIP),
    "measured_shear_kn": ("Maximum lateral load (primary) (Vmax1) [kips]", _KIP),
    "measured_loss_drift": ("Drift ratio at 0.8Vmax1 [%]", 0.01),
    "measured_axial_drift": ("Drift ratio at axial failure (primary) [%]", 0.01),
    "aci_bending_kn": ("Vp1 (primary) [kips]", _KIP),
    "aci_shear_kn": ("Vo1 (primary) [kips]", _KIP),
}


def _modulus(strength: float) -> float:
    """ACI's 4700 sqrt(fc), in MPa."""
    return float(4700 * np.sqrt(strength * MPA))


def read_columns(records: str | Path | None = None) -> pd.DataFrame:
    """By the table's id, in our units; empty if it is absent. A test that did not reach axial failure has no drift."""
    for path in dataset_files("column_table", records).values():
        raw = pd.read_csv(path, skiprows=[1, 2], index_col="ID", encoding_errors="replace").rename_axis("id")
        table = pd.DataFrame({name: raw[heading] * factor for name, (heading, factor) in _FIELDS.items()})
        return table.assign(measured_axial_drift=table["measured_axial_drift"].replace(0, np.nan))
    return pd.DataFrame()


def section_of(row: pd.Series) -> FibreSection:
    """The steel that is not at the two faces lies in the middle layers."""
    total = row["steel_ratio"] * row["width"] * row["height"]
    face = min(row["face_bars"] * np.pi * row["bar"] ** 2 / 4, total / 2) if row["layers"] else total / 2
    sides = tuple((total - 2 * face) / row["layers"] for _ in range(int(row["layers"])))
    sizes = row["width"], row["height"], row["height"] - row["depth"], face, face
    materials = row["concrete_strength"], _modulus(row["concrete_strength"]), row["steel_strength"]
    return FibreSection(Rectangle(*sizes, *materials, row["stirrup_ratio"]), sides, row["stirrup_strength"], row["bar"])


def _pushover(shear_model: str, row: pd.Series) -> Floats:
    """The peak shear, the mode's place in MODES, and the drift at axial failure, which is infinite if there is none."""
    section, capacities = section_of(row), Capacities.model_validate({"shear_model": shear_model})
    pushing = partial(load_column, section, 2 * row["span"], row["compression"], capacities=capacities)
    test = last = pushing([PUSHED_TO])
    if test.axial_failure is None and np.isfinite(row["measured_axial_drift"]):
        last = pushing([PUSHED_ON_TO])
    return np.array([test.peak, MODES.index(test.mode), np.inf if last.axial_failure is None else last.drift[-1]])


def _highway(row: pd.Series) -> float:
    """What the replications' members would carry: the highway code's shear capacity, or the bending strength."""
    rectangle = section_of(row).rectangle
    bending = backbone(rectangle, min(row["compression"], 0.8 * rectangle.concrete_strength * rectangle.area))[1, -1]
    return min(shear_capacity(rectangle, cyclic_factor=0.8), bending / row["span"])


def predictions(columns: pd.DataFrame, shear_model: str = "biskinis") -> pd.DataFrame:
    """Each column under a steady push. The measurements decide only which columns are pushed on to their collapse."""

    def push_all() -> Floats:
        with local_pool() as pool:
            rows = (row for _, row in columns.iterrows())
            return np.array(list(pool.map(partial(_pushover, shear_model), rows, chunksize=8)))

    peak, mode, drift = store.memoize(
        push_all, "columns", store.code_version("studies"), shear_model, columns.to_csv()
    ).T
    found = {
        "predicted_shear_kn": peak,
        "predicted_mode": np.take(MODES, mode.astype(int)),
        "predicted_axial_drift": drift,
    }
    measured = columns.filter(regex="^(measured|aci)_")
    return pd.DataFrame(found, columns.index).join(measured).assign(shear_critical=shear_critical(columns))


def shear_critical(columns: pd.DataFrame) -> pd.Series:
    """By the table's own values."""
    return columns["aci_bending_kn"] > columns["aci_shear_kn"]


def baselines(columns: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "the table's ACI 369 values": columns[["aci_bending_kn", "aci_shear_kn"]].min(axis=1),
        "the table's bending strength alone": columns["aci_bending_kn"],
        "the replications' highway formula": columns.apply(_highway, axis=1),
    }


def scatter(ratios: pd.Series) -> dict[str, float]:
    return {"median": float(ratios.median()), "log deviation": float(np.log(ratios).std())}


def strength_scores(columns: pd.DataFrame, predicted: dict[str, pd.Series]) -> pd.DataFrame:
    """Measured over predicted, for each model."""
    rows, critical = {}, shear_critical(columns)
    for name, values in predicted.items():
        ratios = columns["measured_shear_kn"] / values
        parts = {f"all {len(ratios)}": ratios, f"{critical.sum()} shear-critical": ratios[critical]}
        rows[name] = {f"{part}: {key}": value for part, own in parts.items() for key, value in scatter(own).items()}
    return pd.DataFrame(rows).T


def modes(found: pd.DataFrame) -> pd.DataFrame:
    """Each predicted mode beside ASCE 41's class, from the table's values, and beside how brittle the tests were."""
    classes = pd.cut(found["aci_bending_kn"] / found["aci_shear_kn"], [0, 0.6, 1, np.inf], labels=MODES)
    table = pd.crosstab(found["predicted_mode"], classes).reindex(MODES, fill_value=0).add_prefix("classed as ")
    drifts = 100 * found.groupby("predicted_mode")["measured_loss_drift"].median()
    return table.assign(**{"measured drift at 20 % loss, median (%)": drifts}).rename_axis(
        index="predicted", columns=None
    )


def axial_scores(found: pd.DataFrame) -> pd.DataFrame:
    """Measured over predicted drift, among the tests that reached axial failure and that the model fails too."""
    tested = found.dropna(subset="measured_axial_drift")
    both = tested[np.isfinite(tested["predicted_axial_drift"])]
    measured, rows = both["measured_axial_drift"], {}
    for name, predicted in ("the solver", both["predicted_axial_drift"]), ("the tests' own median", measured.median()):
        rows[name] = {"tests": len(both), "of": len(tested)} | scatter(measured / predicted)
    return pd.DataFrame.from_dict(rows, orient="index")


class Cycled(NamedTuple):
    """The predicted shear is taken at the measured drifts, and is zero after an axial failure."""

    drift: Floats
    measured: Floats
    predicted: Floats
    observed_mode: str
    predicted_mode: str


def _cyclic_test(shear_model: str, test: dict) -> Cycled:
    bar, hoop, width, height = (test[name] / 1000 for name in ("dlb", "dtb_rcs", "Width", "Depth"))
    area, strength = np.pi * bar**2 / 4, MPA * test["fpc"]
    face, cover = (2 + test["nib_per"]) * area, test["cc_par"] / 1000 + hoop + bar / 2
    stirrups = test["nsl"] * np.pi * hoop**2 / 4 / (width * test["s_rcs"] / 1000)
    rectangle = Rectangle(width, height, cover, face, face, strength, _modulus(strength), MPA * test["fyl"], stirrups)
    rectangle = replace(rectangle, stirrup_spacing=test["s_rcs"] / 1000)
    section = FibreSection(rectangle, (2 * area,) * int(test["nib_par"]), MPA * test["fyt"], bar)
    drift, measured = np.array(test["data"]["disp"], float) / test["L_Measured"], np.array(test["data"]["force"], float)
    capacities = Capacities.model_validate({"shear_model": shear_model})
    run = load_column(section, 2 * test["L_Inflection"] / 1000, test["AxLoad"], drift, capacities=capacities)
    predicted = np.interp(
        np.arange(len(drift)), run.progress, run.shear, right=None if run.axial_failure is None else 0
    )
    return Cycled(drift, measured, predicted, test["FailureType"].lower(), run.mode)


def cyclic_tests(records: str | Path | None = None, shear_model: str = "biskinis") -> dict[str, Cycled]:
    """Each under its own measured history of drift; empty if they are absent."""
    tests = [json.loads(path.read_bytes()) for path in dataset_files("cyclic_tests", records).values()]
    with local_pool() as pool:
        return {
            test["Name"]: run
            for test, run in zip(tests, pool.map(partial(_cyclic_test, shear_model), tests), strict=True)
        }


def loss_of_strength(drift: Floats, shear: Floats) -> tuple[float, float]:
    """The cycle, counted in halves, and its drift: the first after the peak that goes as far as any before it, and
    turns at under 80 % of that peak. Both are infinite if there is none."""
    moving, strongest = np.flatnonzero(np.abs(drift) > 0.02 * np.abs(drift).max()), np.abs(shear).argmax()
    halves = np.split(moving, np.flatnonzero(np.diff(np.sign(drift[moving]))) + 1)
    for number, half in enumerate(halves, start=1):
        turn = half[np.abs(drift[half]).argmax()]
        as_far = turn >= strongest and abs(drift[turn]) > 0.9 * np.abs(drift[: turn + 1]).max()
        if as_far and shear[turn] * np.sign(drift[turn]) < 0.8 * abs(shear[strongest]):
            return number / 2, abs(drift[turn])
    return np.inf, np.inf


def cyclic_scores(tests: dict[str, Cycled]) -> pd.DataFrame:
    rows = {}
    for name, test in tests.items():
        peaks = np.abs(test.measured).max(), np.abs(test.predicted).max()
        losses = loss_of_strength(test.drift, test.measured), loss_of_strength(test.drift, test.predicted)
        rows[name] = {
            "peak (kN)": peaks[0],
            "our miss (%)": 100 * (peaks[1] / peaks[0] - 1),
            "loss in cycle": losses[0][0],
            "our cycle": losses[1][0],
            "its drift (%)": 100 * losses[0][1],
            "our drift (%)": 100 * losses[1][1],
            "our energy over the measured": np.trapezoid(test.predicted, test.drift)
            / np.trapezoid(test.measured, test.drift),
            "mode": test.observed_mode,
            "our mode": test.predicted_mode,
        }
    return pd.DataFrame.from_dict(rows, orient="index")
