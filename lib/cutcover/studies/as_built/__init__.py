"""Daikai station with tested strengths and members that fail by themselves."""

from collections.abc import Mapping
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
    first_collapse,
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


def station(section: str = "original", *, coarse: bool = False) -> Case:
    """The `original` or the `restored` section, or the `running tunnel` beside them, with the tested strengths and in
    hysteretic soil. A coarse one has half the resolution."""
    case = load_case("daikai_as_built")
    if section == "running tunnel":
        origins = {path: {"origin": "assumed", "note": "recalled for the tunnel, not checked"} for path in _TUNNEL}
        origins |= {path: origin.model_dump() for path, origin in case.origins.items() if path not in origins}
        case = case.override(_TUNNEL | {"name": "The running tunnel next to Daikai", "origins": origins})
    if section == "restored":
        box = load_case("daikai_restored").box
        kept = {"thickness_m", "width_m", "steel_ratio", "bar_cover_m", "stirrup_ratio", "steel_cased"}
        changes = {f"box.partition.{name}": getattr(box.partition, name) for name in sorted(kept)}
        changes |= {f"box.{name}.stirrup_ratio": getattr(box, name).stirrup_ratio for name in ("roof", "base", "wall")}
        case = case.override(changes | {"name": "Daikai station, as restored", "box.partition.bar_diameter_mm": 0})
        case = case.replace({"acknowledged": [*case.acknowledged, "box.partition.stirrup_ratio"]})
    return case.refined(0.5).replace(QUICK) if coarse else case


def with_formula(case: Case, name: str) -> Case:
    return case.replace({"collapse.shear_model": FORMULAS[name]})


def kobe_motions(*, records: str = "", seed: int = 0, quick: bool = False) -> dict[str, tuple[Motion, Motion | None]]:
    """Each horizontal component, with its station's vertical if there is one. A quick run takes 8 s of two."""
    pairs: dict[str, tuple[Motion, Motion | None]] = {}
    for site in "jma", "takatori":
        for axis in ("ns",) if quick else ("ns", "ew"):
            across, up = (catalogue_motion(f"{site}_{part}", records=records, seed=seed) for part in (axis, "ud"))
            pairs[across.label] = (trim(across, 0, 8, taper=0.5), trim(up, 0, 8, taper=0.5)) if quick else (across, up)
    return pairs | ({} if quick else {name: (motion, None) for name, motion in kobe_university(records).items()})


def outcome(result: Collapse) -> dict[str, Any]:
    """What happens to the column, and to the roof. A time is blank if its event never comes."""
    data, column = result.data, result.data["site"].str.startswith("partition").values
    return {
        RATIO: float(data["peak_shear_ratio"][column].max()),
        "column's drift (%)": 100 * float(data["peak_drift"][column].max()),
        "mode": result.mode("partition"),
        "shear failure (s)": result.time_of(FAILS_IN_SHEAR, "partition") or np.nan,
        "axial failure (s)": result.time_of(FAILS_AXIALLY, "partition") or np.nan,
        "roof lands (s)": result.time_of(LANDS) or np.nan,
        "walls yield (s)": min(
            filter(None, (result.time_of(YIELDS, side) for side in ("left", "right"))), default=np.nan
        ),
        "collapses": result.collapsed,
        "clearance lost (cm)": 100 * float(data["sag_m"]),
        "energy error (%)": 100 * float(data["energy_error"]),
    }


def whole_runs(cases: Mapping[str, Case], motions: Pairs) -> dict[tuple[str, str], Collapse]:
    """Each case under each motion, until its roof lands or rests."""
    wanted = {
        (name, motion): Analysis(case, COLLAPSE, *pair)
        for name, case in cases.items()
        for motion, pair in motions.items()
    }
    results: Any = run_analyses(wanted)
    return results


def outcomes(results: Mapping[tuple[str, str], Collapse]) -> pd.DataFrame:
    return pd.DataFrame([outcome(result) for result in results.values()], pd.MultiIndex.from_tuples(results))


def _stages_reached(runs: pd.DataFrame) -> pd.DataFrame:
    """Whether each run gets to each stage of failure. A roof that stays up may rest on a crushed column."""
    reached = {f"column {stage}": runs[time].notna() for stage, time in EVENTS.items()}
    return pd.DataFrame(reached | {"roof falls": runs["collapses"].astype(bool)})


def failures(table: pd.DataFrame) -> pd.DataFrame:
    """From `outcomes`: under how many motions each case reaches each of the three stages of failure."""
    return _stages_reached(table).groupby(level=0, sort=False).sum()


def column_drifts(cases: Mapping[str, Case], motions: Pairs, velocity: float, scheduler: str = "") -> pd.DataFrame:
    """The column's largest drift, in percent, with each motion (columns) scaled to a peak `velocity` in m/s."""
    analyses = {
        (name, motion): until_collapse(case, across, up, velocity / across.pgv)
        for name, case in cases.items()
        for motion, (across, up) in motions.items()
    }
    return batch_table(analyses, outcome, ["box", "motion"], scheduler)["column's drift (%)"].unstack(sort=False)


def _short_runs(cases: Mapping[tuple, Case], motions: Pairs, names: list[str], scheduler: str) -> pd.DataFrame:
    analyses = {
        (*key, name): until_collapse(case, *pair) for key, case in cases.items() for name, pair in motions.items()
    }
    return batch_table(analyses, outcome, [*names, "motion"], scheduler)


def _places(
    shaken: Mapping[tuple[str, str], Shaken], levels: Floats, scheduler: str
) -> dict[tuple[str, str], int | None]:
    """`first_collapse` by variant and motion. The first variant's answers are the guesses for the others."""
    first = next(iter(shaken))[0]
    known = first_collapse({key: own for key, own in shaken.items() if key[0] == first}, levels, scheduler)
    others = {key: own for key, own in shaken.items() if key not in known}
    return known | first_collapse(others, levels, scheduler, guesses={key: known[first, key[1]] for key in others})


def collapse_velocities(cases: Mapping[str, Case], motions: Pairs, levels: Floats, scheduler: str = "") -> pd.DataFrame:
    """The peak velocity, in m/s, to which each motion (columns) must be scaled to bring each case (rows) down."""
    shaken = {(name, motion): (case, *pair) for name, case in cases.items() for motion, pair in motions.items()}
    places = _places(shaken, levels, scheduler)
    return pd.Series({key: as_velocity(levels, place) for key, place in places.items()}).unstack(sort=False)


def sampled_runs(
    case: Case, motions: Pairs, count: int, seed: int, scheduler: str = ""
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The draws, of the uncertain inputs and of the two capacities, and the outcomes by formula, sample and motion."""
    names = [*sampling.draw([case], 1, seed), *SCATTER]
    shares = pd.DataFrame(stats.qmc.LatinHypercube(len(names), seed=seed).random(count), columns=names)
    cases = {
        (formula, sample): with_capacities(
            with_formula(sampling.sampled(case, row), formula), *stats.norm.ppf(row[list(SCATTER)])
        )
        for formula in FORMULAS
        for sample, row in shares.iterrows()
    }
    return shares, _short_runs(cases, motions, ["formula", "sample"], scheduler)


def chances(runs: pd.DataFrame) -> pd.DataFrame:
    """Counts of the samples, by formula and motion."""
    done = runs[runs["error"] == ""]
    flags = {
        "samples": done["error"] == "",
        "column fails in shear": done["mode"] == "shear",
        "in flexure-shear": done["mode"] == "flexure-shear",
        "loses its load": done[EVENTS["loses its load"]].notna(),
        "roof follows": done["collapses"].astype(bool),
    }
    return pd.DataFrame(flags).groupby(["formula", "motion"], sort=False).sum()


def strengthened(
    case: Case, motions: Pairs, every: int = 1, scheduler: str = "", changes: Mapping[str, tuple] = CHANGES
) -> pd.DataFrame:
    """Under how many of the motions the column loses its load or the roof comes down, for each change, in an ordinary
    column and in a weak one.

    Both have Sezen and Moehle's strength, which is the lower. A larger column keeps its ratios of steel.
    """
    ordinary = with_formula(case, "Sezen-Moehle")
    columns = {"ordinary column": ordinary, "weak column": with_capacities(ordinary, WEAK, WEAK)}
    cases = {
        (name, round(factor * value, 4), kind): column.override({path: value})
        for name, (path, factor, values) in changes.items()
        for value in values[::-every][::-1]
        for kind, column in columns.items()
    }
    runs = _short_runs(cases, motions, ["change", "to", "column"], scheduler)
    lost = _stages_reached(runs)[["column loses its load", "roof falls"]].any(axis=1)
    lost = lost.astype(float).where(runs["error"] == "")
    return lost.groupby(["change", "to", "column"], sort=False).sum(skipna=False).unstack(sort=False)


def least_changes(table: pd.DataFrame) -> pd.DataFrame:
    """The least value tried from which on the box always stands; blank if there is none."""
    safe = table.groupby("change", sort=False).transform(lambda counts: counts.fillna(1)[::-1].cummax()[::-1]) == 0
    values = safe.mul(table.index.get_level_values("to"), axis=0).where(safe)
    return values.groupby("change", sort=False).min()


def vertical_effect(
    case: Case, motions: Mapping[str, tuple[Motion, Any]], levels: Floats, scheduler: str = ""
) -> pd.DataFrame:
    """Without and with the vertical: the column's shear over its strength as recorded, and the peak velocity at which
    the roof comes down, which is infinite beyond the levels. The vertical is scaled with the horizontal."""
    shaken = {
        (way, name): (case, across, up if way == "with" else None)
        for way in ("without", "with")
        for name, (across, up) in motions.items()
    }
    recorded = batch_table(
        {key: until_collapse(*own) for key, own in shaken.items()}, outcome, ["way", "record"], scheduler
    )
    needed = {key: as_velocity(levels, place) for key, place in _places(shaken, levels, scheduler).items()}
    parts = {"shear over strength, {}": recorded[RATIO], "PGV at collapse, {} (m/s)": pd.Series(needed)}
    table = pd.concat([part.unstack(sort=False).rename(label.format).T for label, part in parts.items()], axis=1)
    table.insert(0, "PGV (m/s)", [motions[name][0].pgv for name in table.index])
    table.insert(1, "vertical peak (gal)", [100 * motions[name][1].pga for name in table.index])
    return table


def vertical_in_words(table: pd.DataFrame) -> str:
    ratios, needed = table.filter(like="shear over").to_numpy().T, table.filter(like="at collapse").to_numpy().T
    gain, both = 100 * (ratios[1] / ratios[0] - 1)[ratios[0] < 1], np.isfinite(needed).all(axis=0)
    words = (
        f"Scaled up, the vertical brings the collapse on sooner under {(needed[1] < needed[0]).sum()} of {len(table)} "
        f"records, and later under {(needed[1] > needed[0]).sum()}."
    )
    if len(gain):
        words = (
            "As recorded, where the column does not fail anyway, the vertical changes its shear over strength by "
            f"{gain.mean():+.1f} % on average, and {gain.max():+.1f} % at most. {words}"
        )
    if both.sum() < sampling.FEWEST["standard error"]:
        return words
    changes = 100 * np.log(needed[1, both] / needed[0, both])
    return (
        f"{words} Among the {both.sum()} that bring the roof down both ways, the velocity that it takes changes by "
        f"{changes.mean():+.1f} % on average, with a standard error of {stats.sem(changes):.1f} %."
    )
