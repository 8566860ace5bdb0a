"""The laboratory's columns, each run through the solver: 326 from a table, and six with their cycles."""

import json
from collections import defaultdict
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
PUSHED_TO = 0.04  # the drift up to which a column's strength and mode are found
PUSHED_ON_TO = 0.15  # the drift for the columns that were tested to collapse
_INCH = 0.0254  # m
_KIP = 4.448222  # kN
_PSI = 6.894757  # kPa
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
    """Give ACI's modulus of concrete, which in MPa is 4700 sqrt(fc). Here both are in kPa."""
    return float(4700 * np.sqrt(strength * MPA))


def read_columns(records: str | Path | None = None) -> pd.DataFrame:
    """Read the ACI 369 table of tests on rectangular columns.

    Parameters
    ----------
    records : str or Path, optional
        The folder of real records, if it is not the usual one.

    Returns
    -------
    pandas.DataFrame
        By the table's id, each column's section, load and measured results, in kN, m and kPa, with drifts as ratios. A
        test that did not reach axial failure has no drift for it. The table is empty if its file is absent.
    """
    for path in dataset_files("column_table", records).values():
        raw = pd.read_csv(path, skiprows=[1, 2], index_col="ID", encoding_errors="replace").rename_axis("id")
        table = pd.DataFrame({name: raw[heading] * factor for name, (heading, factor) in _FIELDS.items()})
        return table.replace({"measured_axial_drift": 0}, np.nan)
    return pd.DataFrame()


def section_of(row: pd.Series) -> FibreSection:
    """Make the section of a row of `read_columns`. The steel that is not at the two faces lies in the middle layers."""
    steel = row["steel_ratio"] * row["width"] * row["height"]
    at_face = steel / 2
    side_bars: tuple[float, ...] = ()
    if row["layers"]:
        at_face = min(row["face_bars"] * np.pi * row["bar"] ** 2 / 4, at_face)
        side_bars = ((steel - 2 * at_face) / row["layers"],) * int(row["layers"])
    rectangle = Rectangle(
        width=row["width"],
        depth=row["height"],
        cover=row["height"] - row["depth"],
        tension_steel=at_face,
        compression_steel=at_face,
        concrete_strength=row["concrete_strength"],
        concrete_modulus=_modulus(row["concrete_strength"]),
        steel_strength=row["steel_strength"],
        stirrup_ratio=row["stirrup_ratio"],
    )
    return FibreSection(rectangle, side_bars, row["stirrup_strength"], bar_diameter=row["bar"])


def _pushover(capacities: Capacities, row: pd.Series) -> tuple[float, int, float]:
    """Give the peak shear, the mode's place in MODES, and the drift at axial failure, or infinity if there is none."""
    push = partial(load_column, section_of(row), 2 * row["span"], row["compression"], capacities=capacities)
    test = last = push([PUSHED_TO])
    if test.axial_failure is None and np.isfinite(row["measured_axial_drift"]):
        last = push([PUSHED_ON_TO])
    return test.peak, MODES.index(test.mode), np.inf if last.axial_failure is None else last.drift[-1]


def _highway(row: pd.Series) -> float:
    """The replications' members would carry the highway code's shear capacity, or the bending strength if less."""
    rectangle = section_of(row).rectangle
    compression = min(row["compression"], 0.8 * rectangle.concrete_strength * rectangle.area)
    moment = backbone(rectangle, compression)[1, -1]
    return min(shear_capacity(rectangle, cyclic_factor=0.8), moment / row["span"])


def predictions(columns: pd.DataFrame, shear_model: str = "biskinis") -> pd.DataFrame:
    """Push each column steadily to a drift of 4 %, in the solver of a collapse analysis.

    The measurements decide only which columns are pushed on to their collapse.

    Parameters
    ----------
    columns : pandas.DataFrame
        The result of `read_columns`, or some of its rows.
    shear_model : str
        The formula of shear strength: ``biskinis`` or ``sezen_moehle``.

    Returns
    -------
    pandas.DataFrame
        For each column, the predicted peak shear in kN, mode of failure and drift at axial failure, which is infinite
        if there is none. The table's measured and ACI values follow, and whether it is `shear_critical`.
    """
    push = partial(_pushover, Capacities.model_validate({"shear_model": shear_model}))

    def push_all() -> Floats:
        rows = (row for _, row in columns.iterrows())
        with local_pool() as pool:
            return np.transpose(list(pool.map(push, rows, chunksize=8)))

    peak, mode, drift = store.memoize(push_all, "columns", store.code_version("studies"), shear_model, columns.to_csv())
    found = {
        "predicted_shear_kn": peak,
        "predicted_mode": np.take(MODES, mode.astype(int)),
        "predicted_axial_drift": drift,
    }
    measured = columns.filter(regex="^(measured|aci)_")
    return pd.DataFrame(found, columns.index).join(measured).assign(shear_critical=shear_critical(columns))


def shear_critical(columns: pd.DataFrame) -> pd.Series:
    """Say which columns are weaker in shear than in bending, by the table's own values."""
    return columns["aci_bending_kn"] > columns["aci_shear_kn"]


def baselines(columns: pd.DataFrame) -> dict[str, pd.Series]:
    """Predict each column's strength by three simple rules, against which the solver is scored.

    Parameters
    ----------
    columns : pandas.DataFrame
        The result of `read_columns`, or some of its rows.

    Returns
    -------
    dict of str to pandas.Series
        Each rule's peak shears, in kN.
    """
    return {
        "the table's ACI 369 values": columns[["aci_bending_kn", "aci_shear_kn"]].min(axis=1),
        "the table's bending strength alone": columns["aci_bending_kn"],
        "the replications' highway formula": columns.apply(_highway, axis=1),
    }


def scatter(ratios: pd.Series) -> dict[str, float]:
    """Give the median of these ratios, and the standard deviation of their natural logarithms."""
    return {"median": float(ratios.median()), "log deviation": float(np.log(ratios).std())}


def strength_scores(columns: pd.DataFrame, predicted: dict[str, pd.Series]) -> pd.DataFrame:
    """Score each model by the measured strength over its predicted one.

    Parameters
    ----------
    columns : pandas.DataFrame
        The result of `read_columns`, or some of its rows.
    predicted : dict of str to pandas.Series
        Each model's peak shears, in kN.

    Returns
    -------
    pandas.DataFrame
        By model, the median and the log deviation of that ratio: first of all the columns, and then of the
        shear-critical ones.
    """
    critical = shear_critical(columns)
    rows: dict[str, dict] = defaultdict(dict)
    for model, shears in predicted.items():
        ratios = columns["measured_shear_kn"] / shears
        for part, own in (f"all {len(ratios)}", ratios), (f"{critical.sum()} shear-critical", ratios[critical]):
            for statistic, value in scatter(own).items():
                rows[model][f"{part}: {statistic}"] = value
    return pd.DataFrame(rows).T


def modes(found: pd.DataFrame) -> pd.DataFrame:
    """Set each predicted mode of failure beside ASCE 41's class, and beside how brittle the tests were.

    Parameters
    ----------
    found : pandas.DataFrame
        The result of `predictions`.

    Returns
    -------
    pandas.DataFrame
        By predicted mode: the number of columns in each class, which follows from the table's own values, and the
        median drift in percent at which the tests lost a fifth of their strength.
    """
    classes = pd.cut(found["aci_bending_kn"] / found["aci_shear_kn"], [0, 0.6, 1, np.inf], labels=MODES)
    table = pd.crosstab(found["predicted_mode"], classes).reindex(MODES, fill_value=0).add_prefix("classed as ")
    drifts = found.groupby("predicted_mode")["measured_loss_drift"].median()
    table["measured drift at 20 % loss, median (%)"] = 100 * drifts
    return table.rename_axis(index="predicted", columns=None)


def axial_scores(found: pd.DataFrame) -> pd.DataFrame:
    """Score the drift at axial failure, among the tests that reached it and that the model fails too.

    Parameters
    ----------
    found : pandas.DataFrame
        The result of `predictions`.

    Returns
    -------
    pandas.DataFrame
        The number of those tests, of how many that reached it, and the median and the log deviation of measured over
        predicted drift. One row is the solver's, and the other predicts the tests' own median for them all.
    """
    tested = found.dropna(subset="measured_axial_drift")
    both = tested[np.isfinite(tested["predicted_axial_drift"])]
    measured = both["measured_axial_drift"]
    counts = {"tests": len(both), "of": len(tested)}
    rows = {
        "the solver": counts | scatter(measured / both["predicted_axial_drift"]),
        "the tests' own median": counts | scatter(measured / measured.median()),
    }
    return pd.DataFrame.from_dict(rows, orient="index")


class Cycled(NamedTuple):
    """This holds a cyclic test beside its prediction.

    Attributes
    ----------
    drift : numpy.ndarray
        The measured drifts, as ratios.
    measured, predicted : numpy.ndarray
        The shear at each of those drifts, in kN. The predicted one is zero after an axial failure.
    observed_mode, predicted_mode : str
        The mode of failure.
    """

    drift: Floats
    measured: Floats
    predicted: Floats
    observed_mode: str
    predicted_mode: str


def _tested_section(test: dict) -> FibreSection:
    """Make the section of a cyclic test, whose file is in mm and MPa."""
    bar, hoop, width, depth, spacing, clear_cover = (
        test[name] / 1000 for name in ("dlb", "dtb_rcs", "Width", "Depth", "s_rcs", "cc_par")
    )
    bar_area = np.pi * bar**2 / 4
    at_face = (2 + test["nib_per"]) * bar_area  # the two corner bars, and those between them
    strength = MPA * test["fpc"]
    rectangle = Rectangle(
        width=width,
        depth=depth,
        cover=clear_cover + hoop + bar / 2,
        tension_steel=at_face,
        compression_steel=at_face,
        concrete_strength=strength,
        concrete_modulus=_modulus(strength),
        steel_strength=MPA * test["fyl"],
        stirrup_ratio=test["nsl"] * np.pi * hoop**2 / 4 / (width * test["s_rcs"] / 1000),
        stirrup_spacing=spacing,
    )
    side_bars = (2 * bar_area,) * int(test["nib_par"])
    return FibreSection(rectangle, side_bars, stirrup_strength=MPA * test["fyt"], bar_diameter=bar)


def _cyclic_test(capacities: Capacities, test: dict) -> Cycled:
    drift = np.array(test["data"]["disp"], float) / test["L_Measured"]
    measured = np.array(test["data"]["force"], float)
    height = 2 * test["L_Inflection"] / 1000
    run = load_column(_tested_section(test), height, test["AxLoad"], drift, capacities=capacities)
    after_the_end = None if run.axial_failure is None else 0
    predicted = np.interp(np.arange(len(drift)), run.progress, run.shear, right=after_the_end)
    return Cycled(drift, measured, predicted, test["FailureType"].lower(), run.mode)


def cyclic_tests(records: str | Path | None = None, shear_model: str = "biskinis") -> dict[str, Cycled]:
    """Take each of the six cyclic tests through its own measured history of drift.

    Parameters
    ----------
    records : str or Path, optional
        The folder of real records, if it is not the usual one.
    shear_model : str
        The formula of shear strength: ``biskinis`` or ``sezen_moehle``.

    Returns
    -------
    dict of str to Cycled
        The tests by name, or none if their files are absent.
    """
    tests = [json.loads(path.read_bytes()) for path in dataset_files("cyclic_tests", records).values()]
    cycle = partial(_cyclic_test, Capacities.model_validate({"shear_model": shear_model}))
    with local_pool() as pool:
        return {test["Name"]: run for test, run in zip(tests, pool.map(cycle, tests), strict=True)}


def loss_of_strength(drift: Floats, shear: Floats) -> tuple[float, float]:
    """Give the cycle in which a column loses its strength, counted in halves, and the size of its drift.

    It is the first half cycle after the peak that goes about as far as any before it, and turns at under 80 % of that
    peak. Both values are infinite if there is none.
    """
    reach = np.abs(drift)
    strongest = np.abs(shear).argmax()
    moving = np.flatnonzero(reach > 0.02 * reach.max())  # noise about zero must not count as a cycle
    crossings = np.flatnonzero(np.diff(np.sign(drift[moving]))) + 1
    for number, half in enumerate(np.split(moving, crossings), start=1):
        turn = half[reach[half].argmax()]
        as_far = turn >= strongest and reach[turn] > 0.9 * reach[: turn + 1].max()
        if as_far and shear[turn] * np.sign(drift[turn]) < 0.8 * abs(shear[strongest]):
            return number / 2, reach[turn]
    return np.inf, np.inf


def cyclic_scores(tests: dict[str, Cycled]) -> pd.DataFrame:
    """Compare each cyclic test with its prediction.

    Parameters
    ----------
    tests : dict of str to Cycled
        The result of `cyclic_tests`.

    Returns
    -------
    pandas.DataFrame
        By test: the peak shear, the cycle and the drift of the `loss_of_strength`, the dissipated energy and the mode
        of failure. The columns' names give the units.
    """
    rows = {}
    for name, (drift, measured, predicted, mode, our_mode) in tests.items():
        peak = abs(measured).max()
        cycle, loss_drift = loss_of_strength(drift, measured)
        our_cycle, our_drift = loss_of_strength(drift, predicted)
        rows[name] = {
            "peak (kN)": peak,
            "our miss (%)": 100 * (abs(predicted).max() / peak - 1),
            "loss in cycle": cycle,
            "our cycle": our_cycle,
            "its drift (%)": 100 * loss_drift,
            "our drift (%)": 100 * our_drift,
            "our energy over the measured": np.trapezoid(predicted, drift) / np.trapezoid(measured, drift),
            "mode": mode,
            "our mode": our_mode,
        }
    return pd.DataFrame.from_dict(rows, orient="index")
