"""Beyond Sakai and Kiyomiya: does the damage to walls and roof follow from losing the column?"""

import numpy as np
import pandas as pd

from cutcover.analysis.column_loss import ColumnLoss, lose_columns
from cutcover.cases import Case
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs.executors import local_pool

# Each group of members has a pattern for its members' names.
GROUPS = {"column": "partition", "roof": "roof", "walls": "(left|right)_wall", "base": "base"}
CRUSHING_MU_M = 3


def failure_time(response: Response, mu_q: float) -> float:
    """Find when the column's shear index first reaches a value, at its foot, its middle or its top.

    Parameters
    ----------
    response : Response
        The result of a dynamic analysis.
    mu_q : float
        The index at which the column is taken to fail. It is 1 at the shear capacity.

    Returns
    -------
    float
        The time in s. It is infinite if the index is never reached.
    """
    data = response.data
    column = data["mu_q"].sel(station=data["station"].str.startswith("partition"))
    has_failed = column.max("station").values >= mu_q
    return float(data["time"].values[has_failed].min(initial=np.inf))


def scenarios(
    sections: dict[str, Case], motions: tuple[Motion, Motion], start: float, duration: float
) -> dict[str, ColumnLoss]:
    """Shake each section twice: with its column lost, and with it kept.

    Parameters
    ----------
    sections : dict of str to Case
        The sections, by their names.
    motions : (Motion, Motion)
        The horizontal and the vertical component.
    start : float
        The time at which the column starts to shed its load, in s.
    duration : float
        The time that the shedding takes, in s.

    Returns
    -------
    dict of str to ColumnLoss
        The keys are such as `original, column lost` and `original, column kept`.
    """
    with local_pool() as pool:
        futures = {
            f"{name}, column {fate}": pool.submit(lose_columns, case, *motions, start=time, duration=duration)
            for name, case in sections.items()
            for fate, time in (("lost", start), ("kept", np.inf))
        }
        return {name: future.result() for name, future in futures.items()}


def in_group(loss: ColumnLoss, group: str) -> np.ndarray:
    """Mark the beams that belong to one of the `GROUPS`."""
    return loss.response.data["member"].str.match(GROUPS[group]).values


def damage(losses: dict[str, ColumnLoss]) -> pd.DataFrame:
    """Tabulate the peak indices until each run ends, and when each group of members first passes its capacities.

    Parameters
    ----------
    losses : dict of str to ColumnLoss
        The runs from `scenarios`.

    Returns
    -------
    DataFrame
        The rows are by scenario and group. The times are in s, and blank if the limit is never reached. A column that
        is switched off has no index that means anything, and no row.
    """
    rows = {}
    for name, loss in losses.items():
        for group in GROUPS:
            if group == "column" and np.isfinite(loss.start):
                continue
            beams = in_group(loss, group)
            data = loss.response.data.isel(beam=beams)
            passages = data["first_passage_s"].min("beam").to_series()
            is_crushed = loss.mu_m[:, beams].max(axis=1) >= CRUSHING_MU_M
            rows[name, group] = {
                "mu_Q": float(data["peak_mu_q"].max()),
                "mu_M": float(data["peak_mu_m"].max()),
                "shear capacity at (s)": passages["shear capacity"],
                "yield at (s)": passages["yield"],
                "crushing at (s)": loss.times[is_crushed].min(initial=np.inf),
            }
    return pd.DataFrame(rows).T.replace(np.inf, np.nan)


def outcome(name: str, loss: ColumnLoss, table: pd.DataFrame) -> str:
    """Put one scenario into words.

    Parameters
    ----------
    name : str
        The scenario's key in `scenarios`.
    loss : ColumnLoss
        Its run.
    table : DataFrame
        The table from `damage`.

    Returns
    -------
    str
        Markdown that says how far roof and base close, and which groups of members pass their capacities.
    """
    groups = table.loc[name]
    sheared = ", ".join(groups.index[groups["mu_Q"] >= 1]) or "none"
    crushed = ", ".join(groups.index[groups["mu_M"] >= CRUSHING_MU_M]) or "none"
    if loss.stopped:
        ending = (
            f"Roof and base have closed by {loss.sag[-1]:.2f} m at the column by {loss.times[-1]:.2f} s, where "
            "small-displacement theory stops"
        )
    else:
        ending = (
            f"At the column, roof and base close by {100 * loss.sag.max():.2f} cm at most, through the whole motion"
        )
    lead = "Past shear capacity" if "column" in groups.index else "Of the other members, past shear capacity"
    return f"**{name.capitalize()}.** {ending}. {lead}: {sheared}. Past crushing in bending: {crushed}."
