"""Daikai station with tested strengths and members that fail by themselves."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from cutcover.cases import Case, load_case
from cutcover.motions import Motion, catalogue_motion, trim
from cutcover.motions.suites import kobe_university
from cutcover.results import Collapse
from cutcover.results.collapse import FAILS_AXIALLY, FAILS_IN_SHEAR, LANDS, YIELDS
from cutcover.runs import Analysis, run_analyses
from cutcover.runs.cache import COLLAPSE
from cutcover.runs.parallel import batch_table
from cutcover.studies import sampling
from cutcover.studies.as_built.collapse_levels import (
    SCATTER,
    Shaken,
    as_velocity,
    piloted_search,
    until_collapse,
    with_capacities,
)
from cutcover.studies.sakai.daikai import QUICK
from cutcover.units import Floats

Pairs = Mapping[str, tuple[Motion, Motion | None]]
FORMULAS = {"Biskinis": "biskinis", "Sezen-Moehle": "sezen_moehle"}
RATIO = "column's shear over strength"
WEAK = -1.645  # deviations: the level that one column in twenty falls below
# Each way to strengthen the column: its field, the factor to the unit in its name, and the values tried.
CHANGES = {
    "hoops (%)": ("box.partition.stirrup_ratio", 100, (0.0007, 0.001, 0.0015, 0.002, 0.003, 0.0045, 0.007, 0.012)),
    "thickness (m)": ("box.partition.thickness_m", 1, (0.5, 0.6, 0.8, 1.0)),
    "width along the tunnel (m)": ("box.partition.width_m", 1, (1.25, 1.5, 2.0, 3.5)),
}
# 9.0 m by 6.4 m outside. Its steel and its haunches are unknown, so it has the station's. The station's hoops, of
# 9 mm at 350 mm, are a larger share of its narrower column.
_TUNNEL: dict[str, Any] = {
    "box.cover_m": 5.2,
    "box.spans_m": [4.3, 4.3],
    "box.height_m": 6.0,
    **{f"box.{member}.thickness_m": 0.4 for member in ("roof", "base", "wall")},
    "box.partition.width_m": 0.6,
    "box.partition.spacing_m": 2.5,
    "box.partition.stirrup_ratio": 0.00061,
}
EVENTS = {"fails in shear": "shear failure (s)", "loses its load": "axial failure (s)"}  # of the column


def _running_tunnel(station: Case) -> Case:
    origins = {path: origin.model_dump() for path, origin in station.origins.items() if path not in _TUNNEL}
    recalled = {path: {"origin": "assumed", "note": "recalled for the tunnel, not checked"} for path in _TUNNEL}
    return station.override(_TUNNEL | {"name": "The running tunnel next to Daikai", "origins": recalled | origins})


def _restored(station: Case) -> Case:
    """Give the station the steel-cased column and the stirrups of `daikai_restored`."""
    box = load_case("daikai_restored").box
    changes: dict[str, Any] = {"name": "Daikai station, as restored", "box.partition.bar_diameter_mm": 0}
    for name in "bar_cover_m", "steel_cased", "steel_ratio", "stirrup_ratio", "thickness_m", "width_m":
        changes[f"box.partition.{name}"] = getattr(box.partition, name)
    for member in "roof", "base", "wall":
        changes[f"box.{member}.stirrup_ratio"] = getattr(box, member).stirrup_ratio
    restored = station.override(changes)
    return restored.replace({"acknowledged": [*restored.acknowledged, "box.partition.stirrup_ratio"]})


def station(section: str = "original", *, coarse: bool = False) -> Case:
    """Give a section of Daikai with its tested strengths, in hysteretic soil.

    Parameters
    ----------
    section : str
        The `original` station, the `restored` one, or the `running tunnel` beside them.
    coarse : bool
        Whether to halve the resolution.

    Returns
    -------
    Case
        It is ready for `analyze_collapse`.
    """
    case = load_case("daikai_as_built")
    if section == "running tunnel":
        case = _running_tunnel(case)
    if section == "restored":
        case = _restored(case)
    return case.refined(0.5).replace(QUICK) if coarse else case


def with_formula(case: Case, name: str) -> Case:
    """Choose the formula for the members' shear strength.

    Parameters
    ----------
    case : Case
        A case for collapse analysis.
    name : str
        `Biskinis` or `Sezen-Moehle`.

    Returns
    -------
    Case
        With that `collapse.shear_model`.
    """
    return case.replace({"collapse.shear_model": FORMULAS[name]})


def kobe_motions(*, records: str = "", seed: int = 0, quick: bool = False) -> dict[str, tuple[Motion, Motion | None]]:
    """Give the records of the Kobe earthquake, from JMA, from Takatori and from Kobe University.

    Parameters
    ----------
    records : str
        The folder of the real records. An absent one gets a synthetic stand-in.
    seed : int
        The seed of those stand-ins.
    quick : bool
        Whether to take only the first 8 s of JMA NS and of Takatori NS.

    Returns
    -------
    dict
        Each horizontal component by its name, with its station's vertical if there is one.
    """
    pairs: dict[str, tuple[Motion, Motion | None]] = {}
    for site, axis in product(["jma", "takatori"], ["ns"] if quick else ["ns", "ew"]):
        across = catalogue_motion(f"{site}_{axis}", records=records, seed=seed)
        up = catalogue_motion(f"{site}_ud", records=records, seed=seed)
        pairs[across.label] = (trim(across, 0, 8, taper=0.5), trim(up, 0, 8, taper=0.5)) if quick else (across, up)
    if not quick:
        pairs |= {name: (motion, None) for name, motion in kobe_university(records).items()}
    return pairs


def outcome(result: Collapse) -> dict[str, Any]:
    """Say what happens to the column, and to the roof. A time is NaN if its event never comes."""
    data = result.data
    in_column = data["site"].str.startswith("partition").values
    walls_yield = filter(None, [result.time_of(YIELDS, "left"), result.time_of(YIELDS, "right")])
    return {
        RATIO: float(data["peak_shear_ratio"][in_column].max()),
        "column's drift (%)": 100 * float(data["peak_drift"][in_column].max()),
        "mode": result.mode("partition"),
        "shear failure (s)": result.time_of(FAILS_IN_SHEAR, "partition") or np.nan,
        "axial failure (s)": result.time_of(FAILS_AXIALLY, "partition") or np.nan,
        "roof lands (s)": result.time_of(LANDS) or np.nan,
        "walls yield (s)": min(walls_yield, default=np.nan),
        "collapses": result.collapsed,
        "clearance lost (cm)": 100 * float(data["sag_m"]),
        "energy error (%)": 100 * float(data["energy_error"]),
    }


def _each_under_each(cases: Mapping[str, Case], motions: Pairs) -> dict[tuple[str, str], Shaken]:
    return {(name, motion): (case, *pair) for name, case in cases.items() for motion, pair in motions.items()}


def whole_runs(cases: Mapping[str, Case], motions: Pairs) -> dict[tuple[str, str], Collapse]:
    """Run each case under each motion, until its roof lands or rests.

    Parameters
    ----------
    cases : mapping
        The cases, by their names.
    motions : mapping
        A horizontal motion, and a vertical one or None, under each name.

    Returns
    -------
    dict
        The `Collapse` for each name of a case and of a motion.
    """
    shaken = _each_under_each(cases, motions)
    analyses = {key: Analysis(case, COLLAPSE, across, up) for key, (case, across, up) in shaken.items()}
    results: Any = run_analyses(analyses)
    return results


def outcomes(results: Mapping[tuple[str, str], Collapse]) -> pd.DataFrame:
    """Tabulate what happens to the column and to the roof.

    Parameters
    ----------
    results : mapping
        The runs of `whole_runs`.

    Returns
    -------
    DataFrame
        A row for each run. The time of an event that never comes is blank.
    """
    return pd.DataFrame(map(outcome, results.values()), pd.MultiIndex.from_tuples(results))


def _stages_reached(runs: pd.DataFrame) -> pd.DataFrame:
    """Say whether each run gets to each stage of failure. A roof that stays up may rest on a crushed column."""
    reached = {f"column {stage}": runs[time].notna() for stage, time in EVENTS.items()}
    return pd.DataFrame(reached | {"roof falls": runs["collapses"].astype(bool)})


def failures(table: pd.DataFrame) -> pd.DataFrame:
    """Count the motions under which each case reaches each of the three stages of failure.

    Parameters
    ----------
    table : DataFrame
        The table of `outcomes`.

    Returns
    -------
    DataFrame
        A row for each case, and a column for each stage.
    """
    return _stages_reached(table).groupby(level=0, sort=False).sum()


def column_drifts(cases: Mapping[str, Case], motions: Pairs, velocity: float, scheduler: str = "") -> pd.DataFrame:
    """Compare the column's largest drift among cases, under motions of one strength.

    Parameters
    ----------
    cases : mapping
        The cases, by their names.
    motions : mapping
        A horizontal motion, and a vertical one or None, under each name.
    velocity : float
        The peak velocity to which each motion is scaled, in m/s.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    DataFrame
        The drift in percent, with a row for each case and a column for each motion.
    """
    analyses = {
        key: until_collapse(case, across, up, velocity / across.pgv)
        for key, (case, across, up) in _each_under_each(cases, motions).items()
    }
    runs = batch_table(analyses, outcome, ["box", "motion"], scheduler)
    return runs["column's drift (%)"].unstack(sort=False)


def _short_runs(cases: Mapping[tuple, Case], motions: Pairs, names: list[str], scheduler: str) -> pd.DataFrame:
    """Give the outcome of each case under each motion. `names` are those of the parts of the cases' keys."""
    analyses = {
        (*key, name): until_collapse(case, *pair) for key, case in cases.items() for name, pair in motions.items()
    }
    return batch_table(analyses, outcome, [*names, "motion"], scheduler)


def _velocities(shaken: Mapping[tuple[str, str], Shaken], levels: Floats, scheduler: str) -> pd.DataFrame:
    """Find the velocity at collapse by variant (rows) and motion. The first variant is the pilot for the others."""
    first_variant, _ = next(iter(shaken))
    places = piloted_search(shaken, levels, scheduler, pilots_of=lambda key: [(first_variant, key[1])])
    return pd.Series({key: as_velocity(levels, place) for key, place in places.items()}).unstack(sort=False)


def collapse_velocities(cases: Mapping[str, Case], motions: Pairs, levels: Floats, scheduler: str = "") -> pd.DataFrame:
    """Find the peak velocity to which each motion must be scaled to bring each case down.

    Parameters
    ----------
    cases : mapping
        The cases, by their names.
    motions : mapping
        A horizontal motion, and a vertical one or None, under each name.
    levels : ndarray
        The peak velocities to try, in m/s, in rising order.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    DataFrame
        In m/s, with a row for each case and a column for each motion. It is infinite where the box stands at the
        highest level, and blank where a run failed.
    """
    return _velocities(_each_under_each(cases, motions), levels, scheduler)


def sampled_runs(
    case: Case, motions: Pairs, count: int, seed: int, scheduler: str = ""
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run a Latin hypercube of the uncertain inputs and of the two capacities, by both formulas.

    Parameters
    ----------
    case : Case
        Its `origins` give the inputs' ranges.
    motions : mapping
        A horizontal motion, and a vertical one or None, under each name.
    count : int
        The number of samples.
    seed : int
        The seed of the samples.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    shares : DataFrame
        Where in its range each input lies, from 0 to 1, with a row for each sample.
    runs : DataFrame
        The outcomes, by formula, sample and motion.
    """
    names = [*sampling.draw([case], 1, seed), *SCATTER]
    shares = pd.DataFrame(stats.qmc.LatinHypercube(len(names), seed=seed).random(count), columns=names)
    cases = {}
    for formula, (sample, row) in product(FORMULAS, shares.iterrows()):
        shear, drift = stats.norm.ppf(row[list(SCATTER)])
        cases[formula, sample] = with_capacities(with_formula(sampling.sampled(case, row), formula), shear, drift)
    return shares, _short_runs(cases, motions, ["formula", "sample"], scheduler)


def chances(runs: pd.DataFrame) -> pd.DataFrame:
    """Count the samples that fail in each way.

    Parameters
    ----------
    runs : DataFrame
        The outcomes of `sampled_runs`. Those that did not finish are left out.

    Returns
    -------
    DataFrame
        The counts, by formula and motion.
    """
    done = runs[runs["error"] == ""]
    flags = {
        "samples": True,
        "column fails in shear": done["mode"] == "shear",
        "in flexure-shear": done["mode"] == "flexure-shear",
        "loses its load": done[EVENTS["loses its load"]].notna(),
        "roof follows": done["collapses"].astype(bool),
    }
    return pd.DataFrame(flags).groupby(["formula", "motion"], sort=False).sum()


def strengthened(
    case: Case, motions: Pairs, every: int = 1, scheduler: str = "", changes: Mapping[str, tuple] = CHANGES
) -> pd.DataFrame:
    """Try ways to strengthen the column, on an ordinary column and on a weak one.

    Both have Sezen and Moehle's strength, which is the lower. A larger column keeps its ratios of steel.

    Parameters
    ----------
    case : Case
        The box to strengthen.
    motions : mapping
        A horizontal motion, and a vertical one or None, under each name.
    every : int
        Only every so many of each change's values are tried, counting from the last.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.
    changes : mapping
        For each way, the case's field, the factor to the unit in the way's name, and the values to try.

    Returns
    -------
    DataFrame
        Under how many of the motions the column loses its load or the roof comes down. It is blank if a run failed.
    """
    ordinary = with_formula(case, "Sezen-Moehle")
    columns = {"ordinary column": ordinary, "weak column": with_capacities(ordinary, WEAK, WEAK)}
    cases = {}
    for name, (path, factor, values) in changes.items():
        for value, kind in product(reversed(values[::-every]), columns):
            cases[name, round(factor * value, 4), kind] = columns[kind].override({path: value})
    runs = _short_runs(cases, motions, ["change", "to", "column"], scheduler)
    lost = _stages_reached(runs)[["column loses its load", "roof falls"]].any(axis=1)
    lost = lost.astype(float).where(runs["error"] == "")
    return lost.groupby(["change", "to", "column"], sort=False).sum(skipna=False).unstack(sort=False)


def least_changes(table: pd.DataFrame) -> pd.DataFrame:
    """Find, for each way to strengthen the column, the least value tried from which on the box always stands.

    Parameters
    ----------
    table : DataFrame
        The counts of `strengthened`. A failed run counts as a fall.

    Returns
    -------
    DataFrame
        A row for each way. It is blank where the box falls even at the last value.
    """
    largest_first = table.fillna(1)[::-1]
    stands_from_here_on = largest_first.groupby("change").cummax()[::-1] == 0
    values = stands_from_here_on.mul(table.index.get_level_values("to"), axis=0)
    return values.where(stands_from_here_on).groupby("change", sort=False).min()


def vertical_effect(
    case: Case, motions: Mapping[str, tuple[Motion, Any]], levels: Floats, scheduler: str = ""
) -> pd.DataFrame:
    """Compare each record without and with its vertical component, which is scaled with the horizontal one.

    Parameters
    ----------
    case : Case
        The box.
    motions : mapping
        A horizontal and a vertical motion under each name.
    levels : ndarray
        The peak velocities to try, in m/s, in rising order.
    scheduler : str
        The address of a Dask cluster, or empty for local processes.

    Returns
    -------
    DataFrame
        For each record, the column's shear over its strength as recorded, and the peak velocity in m/s at which the
        roof comes down. That velocity is infinite beyond the levels.
    """
    horizontals = {name: (across, None) for name, (across, _) in motions.items()}
    shaken = _each_under_each({"without": case}, horizontals) | _each_under_each({"with": case}, motions)
    as_recorded = {key: until_collapse(*own) for key, own in shaken.items()}
    ratios = batch_table(as_recorded, outcome, ["way", "record"], scheduler)[RATIO].unstack(sort=False)
    velocities = _velocities(shaken, levels, scheduler)
    peaks = {name: (across.pgv, 100 * up.pga) for name, (across, up) in motions.items()}
    parts = [
        pd.DataFrame(peaks, index=["PGV (m/s)", "vertical peak (gal)"]),
        ratios.rename("shear over strength, {}".format),
        velocities.rename("PGV at collapse, {} (m/s)".format),
    ]
    return pd.concat(parts).T


def vertical_in_words(table: pd.DataFrame) -> str:
    """Say what the vertical component changes.

    Parameters
    ----------
    table : DataFrame
        The table of `vertical_effect`.

    Returns
    -------
    str
        Up to three sentences. One that the records are too few to bear out is left out.
    """
    ratio_without, ratio_with = table.filter(like="shear over").to_numpy().T
    velocity_without, velocity_with = table.filter(like="at collapse").to_numpy().T
    sentences = []

    gains = 100 * (ratio_with / ratio_without - 1)[ratio_without < 1]
    if len(gains):
        sentences.append(
            "As recorded, where the column does not fail anyway, the vertical changes its shear over strength by "
            f"{gains.mean():+.1f} % on average, and {gains.max():+.1f} % at most."
        )

    sooner = (velocity_with < velocity_without).sum()
    later = (velocity_with > velocity_without).sum()
    sentences.append(
        f"Scaled up, the vertical brings the collapse on sooner under {sooner} of {len(table)} records, and later "
        f"under {later}."
    )

    falls_both_ways = np.isfinite(velocity_without + velocity_with)
    changes = 100 * np.log(velocity_with[falls_both_ways] / velocity_without[falls_both_ways])
    if len(changes) >= sampling.FEWEST["standard error"]:
        standard_error = stats.sem(changes)
        sentences.append(
            f"Among the {len(changes)} that bring the roof down both ways, the velocity that it takes changes by "
            f"{changes.mean():+.1f} % on average, with a standard error of {standard_error:.1f} %."
        )
    return " ".join(sentences)
